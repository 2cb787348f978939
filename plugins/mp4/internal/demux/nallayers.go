package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// addLayer describes a layer by its first unit. It is read from the lowest track that has one
// of its slices.
func (c *nalBuilder) addLayer(u *codec.Unit, first *nalTrack) *layer {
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
	l := c.group.addLayer(t.track, s)
	c.layers[u.Layer], l.hasFieldSamples = l, u.Flags.Has(sdk.FirstField)
	if !c.group.demux.probing {
		c.describeFromBoxes(l)
	}
	return l
}

func (c *nalBuilder) finishProbe() {
	if len(c.layers) == 0 {
		// With no sample to go by, the sample entry must do.
		t := c.tracks[0]
		s := describeTrack(t.track)
		if c.splitter.Configure(t.entries[0].parameterSets) == nil && c.splitter.Describe(0, &s) {
			s.Config = bytes.Clone(s.Config)
		}
		c.layers[0] = c.group.addLayer(t.track, s)
	}
	slices.SortStableFunc(c.group.layers, compareLayers)
	for _, l := range c.group.layers {
		if l.isSeparate() {
			continue
		}
		// Later units may have shown higher temporal and quality ids than the first.
		if latest := l.stream; c.splitter.Describe(l.stream.Layer.ID, &latest) {
			l.stream.Layer = latest.Layer
		}
		c.describeFromBoxes(l)
	}
}

// describeFromBoxes adds what its track's boxes say to the description of a layer.
func (c *nalBuilder) describeFromBoxes(l *layer) {
	s, t, e := &l.stream, l.track, &l.track.Track.Entries[0]
	inTrack := slices.DeleteFunc(slices.Clone(c.group.layers), func(o *layer) bool { return o.track != t })
	if l == inTrack[0] {
		applyEntry(s, e)
		var more []string
		if c.codec.keptBoxes != nil {
			more = c.codec.keptBoxes(e)
		}
		keepBoxes(s, e, c.group.layers, more...)
	}
	if len(inTrack) == 1 && len(t.extractorSources) == 0 {
		s.AvgBitrate, s.MaxBitrate = e.AvgBitrate, e.MaxBitrate
	}
	s.Video.Matrix = t.Track.Matrix
	samplesPerFrame := int64(1)
	if l.hasFieldSamples {
		samplesPerFrame = 2
	}
	// A layer may be absent from some of its track's samples.
	if len(inTrack) > 1 && l.probedSamples > 1 {
		samplesPerFrame *= (c.probedAccessUnits + l.probedSamples/2) / l.probedSamples
	}
	s.Video.FrameRate = frameRate(t, samplesPerFrame, s.Video.FrameRate)
	c.addTiers(s)
}
