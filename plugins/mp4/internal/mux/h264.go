package mux

import (
	"bytes"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// entryParam is the parameter that names the sample entry of upper SVC tracks.
const entryParam = "mp4-svc-entry"

// h264Video packs H.264 video with its SVC layers, if it has any (ISO/IEC
// 14496-15 Annex A).
type h264Video struct {
	movie  *movie
	line   *timeline
	layers []*h264Layer
	tracks []*h264Track
	units  *gatherer
	// avc2 says that the tracks above the base offer it too, by their extractors.
	// It is off unless asked for: FFmpeg takes such tracks for damaged H.264.
	avc2 bool
	// tiers is nil unless the video is scalable.
	tiers *tierSet
	// scalability is the SEI NAL unit for the seib box.
	scalability []byte
	out         sample
	// groupIDs maps the units of out to scalable groups.
	groupIDs []uint8
}

type h264Layer struct {
	stream *sdk.Stream
	config []byte
	// version counts the changes of config.
	version int
	slices  avc.SliceReader
	home    *h264Track
	begun   bool

	// The rest is of the access unit in hand.
	sample *sdk.Sample
	spans  []span
}

func newH264Video(m *movie, s *sdk.Stream) *h264Video {
	v := &h264Video{movie: m, line: newTimeline(s), scalability: keptBox(s, "seib")}
	v.avc2 = m.opts.Params[entryParam] == "avc2"
	v.units = m.newGatherer(v.pack)
	return v
}

func (v *h264Video) addLayer(in *input) {
	s, layout := &in.stream, v.movie.opts.Tracks
	if len(v.tracks) == 0 || layout == sdk.TracksPerLayer || layout == sdk.TracksExtractors {
		t := &h264Track{video: v}
		t.track = v.movie.newTrack(s, v.line, t)
		t.track.enhancement = len(v.tracks) > 0
		v.tracks = append(v.tracks, t)
	}
	home := v.tracks[len(v.tracks)-1]
	layer := &h264Layer{stream: s, home: home}
	layer.configure(s.Config)
	v.layers = append(v.layers, layer)
	home.layerCount = len(v.layers)
	if !home.hasAVCBase() { // §A.6.4
		home.shown = len(v.layers) - 1
	}
	home.track.stream = v.layers[home.shown].stream
	in.pack, in.track = v.units.addLayer(), home.track

	if v.tiers == nil && (s.Codec == sdk.SVC || s.Layer.SVC) {
		v.tiers = newTierSet(v)
	}
	for _, t := range v.tracks {
		if v.tiers != nil {
			t.track.appendTiers = t.appendTiers
		}
		if len(v.tracks) > 1 { // Each track can be played in place of the others (§5.3.3).
			t.track.alternateGroup = v.tracks[0].track.id
		}
	}
}

// pack writes the access unit that has been gathered.
func (v *h264Video) pack() error {
	for i, layer := range v.layers {
		if layer.sample = v.units.unit[i]; layer.sample != nil {
			v.take(layer)
		}
	}
	if v.tiers != nil {
		v.tiers.measure(lowest(v.units.unit))
	}
	for _, t := range v.tracks {
		if first := lowest(v.units.unit[:t.layerCount]); first != nil {
			if err := t.pack(first); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *h264Video) take(layer *h264Layer) {
	s := layer.sample
	layer.begun = true
	if len(s.Config) > 0 && !bytes.Equal(s.Config, layer.config) {
		layer.configure(s.Config)
	}
	if v.tiers != nil && v.scalability == nil && s.Flags.Has(sdk.RandomAccess) {
		v.scalability = bytes.Clone(avcsyntax.ScalabilityInfo(s.Data))
	}
	layer.divide(v.tiers)
}

func (l *h264Layer) configure(config []byte) {
	l.config = append(l.config[:0], config...)
	l.slices.Configure(config)
	l.version++
}
