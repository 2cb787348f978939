package demux

import (
	"bytes"
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

// layer is the state of one stream.
type layer struct {
	// stream is the description that the builder works on. Once published, the one that
	// callers see is demuxer.streams[stream.ID].
	stream    sdk.Stream
	published bool
	// track is the one that the layer is read from.
	track *track
	// probedSamples counts its samples in the access units that were probed.
	probedSamples int64
	// hasFieldSamples says that the track stores each of its H.264 fields as a sample.
	hasFieldSamples bool

	// config is the decoder configuration in force.
	config []byte
	// configChanged says that config has not always been the stream's, so a seek must resend it.
	configChanged bool
	// resendConfig says that the next sample must carry config.
	resendConfig bool
	// discontinuity says that the next sample does not follow on.
	discontinuity bool
	// lastDTS is the stream time of the last sample that was delivered.
	lastDTS int64
}

// output is a sample that waits to be delivered.
type output struct {
	sdk.Sample
	layer *layer
}

// addLayer adds a layer that is read from t. It becomes a stream when it is published.
func (g *trackGroup) addLayer(t *track, s sdk.Stream) *layer {
	l := &layer{stream: s, track: t, lastDTS: minTime}
	g.layers, g.hasNewLayers = append(g.layers, l), true
	return l
}

// deliver copies the sample to s, and adds what depends on the layer's earlier samples: a
// DTS that rises, the configuration only where it changes, and a discontinuity.
func (o *output) deliver(s *sdk.Sample) {
	l := o.layer
	*s = o.Sample
	s.Stream = l.stream.ID
	s.DTS = max(s.DTS, l.lastDTS+1)
	s.PTS, l.lastDTS = max(s.PTS, s.DTS), s.DTS
	if len(s.Config) > 0 && !bytes.Equal(s.Config, l.config) {
		l.config, l.configChanged, l.resendConfig = append(l.config[:0], s.Config...), true, true
	}
	if s.Config = nil; l.resendConfig {
		s.Config, l.resendConfig = l.config, false
	}
	if l.discontinuity {
		s.Flags, l.discontinuity = s.Flags|sdk.Discontinuity, false
	}
}

// markDiscontinuity marks the next sample of each layer as not following on.
func (g *trackGroup) markDiscontinuity() {
	for _, l := range g.layers {
		l.discontinuity = true
	}
}

// isSeparate reports whether l is of another codec than the base, on which it builds.
func (l *layer) isSeparate() bool { return l.track.format.definition.IsSeparateLayer() }

// compareLayers orders the base codec's layers before separate ones, and each by id.
func compareLayers(a, b *layer) int {
	switch {
	case a.isSeparate() == b.isSeparate():
		return cmp.Compare(a.stream.Layer.ID, b.stream.Layer.ID)
	case a.isSeparate():
		return 1
	}
	return -1
}
