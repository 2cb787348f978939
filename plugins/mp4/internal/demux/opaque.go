package demux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// opaqueCarriage is that of a track which is carried unparsed: see package opaque.
var opaqueCarriage = &carriage{
	findBase:   func(t *track, _ []*track) (*track, string) { return t, "" },
	newBuilder: newOpaqueBuilder,
}

// opaqueBuilder delivers the samples of a carried track as they are.
type opaqueBuilder struct {
	track *track
	layer *layer
	// configs has the decoder configuration of each sample entry.
	configs [][]byte
}

func newOpaqueBuilder(g *trackGroup) layerBuilder {
	t := g.tracks[0]
	c, s := &opaqueBuilder{track: t}, describeTrack(t)
	for i := range t.Track.Entries {
		c.configs = append(c.configs, opaqueConfig(&t.Track.Entries[i]))
	}
	first := &t.Track.Entries[0]
	s.AvgBitrate, s.MaxBitrate = first.AvgBitrate, first.MaxBitrate
	s.Config, s.Extensions = bytes.Clone(c.configs[0]), t.format.signalling.Extensions()
	if s.Kind == sdk.KindVideo {
		s.Video.FrameRate = frameRate(t, 1, sdk.Ratio{})
	}
	// A text track may end in a sample of no duration, which only the edit list hides.
	// ApplyEdits drops a list that trims nothing, so it is told that the media never ends.
	const never = -minTime
	if v, lastPTS := &t.survey, t.survey.Start+t.survey.PTSRange; v.Complete && v.End == lastPTS {
		_, g.edits = g.demux.movie.ApplyEdits(t.Track, v.Start, never)
	}
	c.layer = g.addLayer(t, s)
	return c
}

// opaqueConfig returns the body of the box that a decoder needs, if that is known.
func opaqueConfig(e *movie.Entry) []byte {
	if pcm, ok := e.Sound.PCM(); ok {
		return pcm.Config()
	}
	for _, name := range []string{opaque.Name(e.Type, e.ObjectType).ConfigBox, "glbl"} {
		if b := e.Child(name); b.Exists() {
			return b.Body
		}
	}
	return e.DecoderInfo
}

func (*opaqueBuilder) restart()              {}
func (*opaqueBuilder) needsProbing(int) bool { return false }
func (*opaqueBuilder) finishProbe()          {}

func (c *opaqueBuilder) build() error {
	t := c.track
	if t.sample == nil {
		return nil
	}
	u := codec.Unit{Data: t.data}
	if len(c.configs) > 1 {
		u.Config = c.configs[t.sample.Entry]
	}
	if t.sample.Sync {
		u.Flags = sdk.RandomAccess
	}
	t.group.emit(c.layer, &u, t).Extension = t.sample.Labels
	return nil
}
