package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// opaqueCarriage is that of a track which is carried unparsed: see package opaque.
var opaqueCarriage = &carriage{
	base:     func(t *track, _ []*track) (*track, string) { return t, "" },
	newCoder: newOpaqueCoder,
}

// opaqueCoder delivers the samples of a track as they are.
type opaqueCoder struct {
	t     *track
	layer *layer
	// configs has the configuration of each entry.
	configs [][]byte
}

func newOpaqueCoder(g *group) coder {
	t := g.tracks[0]
	c, s := &opaqueCoder{t: t}, describeTrack(t)
	for i := range t.Track.Entries {
		c.configs = append(c.configs, opaqueConfig(&t.Track.Entries[i]))
	}
	first := &t.Track.Entries[0]
	s.AvgBitrate, s.MaxBitrate = first.AvgBitrate, first.MaxBitrate
	s.Config, s.Extensions = bytes.Clone(c.configs[0]), t.format.signalling.Extensions()
	if s.Kind == sdk.KindVideo {
		s.Video.FrameRate = frameRate(t, 1, sdk.Ratio{})
	}
	// A last sample of no length, as ends a text track, is hidden only by an edit that is kept.
	if v := &t.survey; v.Complete && v.End == v.Start+v.PTSRange {
		_, g.edits = g.d.movie.ApplyEdits(t.Track, v.Start, -never)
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

func (*opaqueCoder) restart()           {}
func (*opaqueCoder) wantsMore(int) bool { return false }
func (*opaqueCoder) finishProbe()       {}

func (c *opaqueCoder) decode() error {
	t := c.t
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
	t.g.emit(c.layer, &u, t).Extension = t.sample.Labels
	return nil
}

// layerReferences are the types of track reference that the model's layers stand for.
var layerReferences = []string{"sbas", "scal", "oref", "avcp", "vbas", "vext"}

// linkReferences gives the first stream of each track the references that neither its
// layers nor its Describes stand for.
func (d *demuxer) linkReferences(tracks []*track) {
	streamOf := map[uint32]int{}
	for _, t := range tracks {
		if t.g != nil {
			streamOf[t.Track.ID] = t.firstStreamID()
		}
	}
	for _, t := range tracks {
		if t.g == nil {
			continue
		}
		s := &d.streams[t.firstStreamID()]
		for b := range t.Track.Trak.Find("tref").Children() {
			known := func(r sdk.Reference) bool { return r.Type == b.Type }
			if t.standsFor(b.Type) || len(s.References) == maxReferenceTypes || slices.ContainsFunc(s.References, known) {
				continue
			}
			r := sdk.Reference{Type: b.Type}
			for _, id := range t.Track.References(b.Type) {
				if stream, ok := streamOf[id]; ok {
					r.Streams = append(r.Streams, stream)
				}
			}
			if len(r.Streams) > 0 {
				s.References = append(s.References, r)
			}
		}
	}
}

// maxReferenceTypes bounds the work that a tref box can ask for.
const maxReferenceTypes = 64

// standsFor reports whether the description of t's streams tells its references of a type.
func (t *track) standsFor(reference string) bool {
	if reference == "cdsc" {
		return t.format.kind == sdk.KindData
	}
	return t.format.signalling == nil &&
		(slices.Contains(layerReferences, reference) || reference == t.format.definition.MP4.BaseReference)
}

// firstStreamID returns the stream of the lowest layer that is read from t, or else of
// the lowest in its group.
func (t *track) firstStreamID() int {
	i := slices.IndexFunc(t.g.layers, func(l *layer) bool { return l.track == t })
	return t.g.layers[max(i, 0)].stream.ID
}
