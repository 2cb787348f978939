package demux

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// addLayer describes a layer by its first unit.
func (c *nalCoder) addLayer(u *codec.Unit, first *nalTrack) *layer {
	t := first
	for _, other := range c.tracks {
		if other.sample != nil && slices.ContainsFunc(other.units, func(n nalUnit) bool { return c.codec.layerOf(&n) == u.Layer }) {
			t = other
			break
		}
	}
	s := describeTrack(t.track)
	s.Layer.ID = u.Layer
	c.splitter.Describe(u.Layer, &s)
	s.Config = bytes.Clone(s.Config)
	l := c.g.addLayer(t.track, s)
	c.byID[u.Layer], l.fields = l, u.Flags.Has(sdk.FirstField)
	if !c.g.d.probing {
		c.complete(l)
	}
	return l
}

func (c *nalCoder) finishProbe() {
	if len(c.byID) == 0 {
		// With no sample to go by, the sample entry must do.
		t := c.tracks[0]
		s := describeTrack(t.track)
		if c.splitter.Configure(t.entries[0].sets) == nil && c.splitter.Describe(0, &s) {
			s.Config = bytes.Clone(s.Config)
		}
		c.byID[0] = c.g.addLayer(t.track, s)
	}
	slices.SortStableFunc(c.g.layers, func(a, b *layer) int {
		return cmp.Or(cmp.Compare(c.rank(a), c.rank(b)), a.stream.Layer.ID-b.stream.Layer.ID)
	})
	for _, l := range c.g.layers {
		if c.rank(l) > 0 {
			continue
		}
		// The ranges of ids have grown since the layer's first unit.
		if latest := l.stream; c.splitter.Describe(l.stream.Layer.ID, &latest) {
			l.stream.Layer = latest.Layer
		}
		c.complete(l)
	}
}

// rank is 0 for the coder's own layers, and 1 for those of a codec that builds on them.
func (*nalCoder) rank(l *layer) int {
	if l.track.format.definition.IsSeparateLayer() {
		return 1
	}
	return 0
}

// complete adds what the boxes say of a layer.
func (c *nalCoder) complete(l *layer) {
	s, t, e := &l.stream, l.track, &l.track.Track.Entries[0]
	inTrack := slices.DeleteFunc(slices.Clone(c.g.layers), func(o *layer) bool { return o.track != t })
	if l == inTrack[0] {
		applyEntry(s, e)
		var more []string
		if c.codec.keptBoxes != nil {
			more = c.codec.keptBoxes(e)
		}
		keepBoxes(s, e, c.g.layers, more...)
	}
	if len(inTrack) == 1 && len(t.sources) == 0 {
		s.AvgBitrate, s.MaxBitrate = e.AvgBitrate, e.MaxBitrate
	}
	s.Video.Matrix = t.Track.Matrix
	samplesPerFrame := int64(1)
	if l.fields {
		samplesPerFrame = 2
	}
	// A layer may be absent from some of its track's samples.
	if len(inTrack) > 1 && l.probed > 1 {
		samplesPerFrame *= (c.accessUnits + l.probed/2) / l.probed
	}
	s.Video.FrameRate = frameRate(t, samplesPerFrame, s.Video.FrameRate)
	c.addTiers(s)
}
