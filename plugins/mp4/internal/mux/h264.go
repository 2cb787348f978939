package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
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
	// multiview says that the layers are views of MVC.
	multiview bool
	// tiers is nil unless the video is scalable.
	tiers   *tierSet
	started bool
	// scalability is the latest SEI NAL unit for a seib box.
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
	// topTemporal is the highest temporal id so far, if the layer is a view.
	topTemporal uint8
	// dormant says that the layer is absent, and that its sets clash with the others'.
	dormant bool
	filler  avcsyntax.FillerRemover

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
		t.setTracker = setTracker{owner: t, syntax: nal.H264}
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
		if len(v.tracks) > 1 && (!v.multiview || v.avc2) { // Each track can be played in place of the others (§5.3.3).
			t.track.alternateGroup = v.tracks[0].track.id
		}
	}
}

// pack writes the access unit that has been gathered.
func (v *h264Video) pack() error {
	if !v.started {
		v.start()
	}
	for i, layer := range v.layers {
		if layer.sample = v.units.unit[i]; layer.sample != nil {
			v.take(layer)
		}
	}
	v.restClashingLayers()
	var sorted *tierSet
	for _, t := range v.tracks {
		if tiers := t.tierSet(); tiers != sorted {
			tiers.sort(lowest(v.units.unit))
			sorted = tiers
		}
		own := v.units.unit[:t.layerCount]
		if t.isImplicit() {
			own = own[t.layerCount-1:]
		}
		if first := lowest(own); first != nil {
			if err := t.pack(first); err != nil {
				return err
			}
		}
	}
	return nil
}

// start makes the choices that need all streams to have been added.
func (v *h264Video) start() {
	v.started = true
	if v.movie.opts.MetadataTrack {
		v.deriveMetadata()
	}
	spansLayers := func(l *h264Layer) bool {
		return slices.ContainsFunc(l.stream.Layer.Tiers, func(t sdk.Tier) bool { return t.MinLayer < t.Layer })
	}
	if v.tiers != nil && slices.ContainsFunc(v.layers, spansLayers) {
		for _, t := range v.tracks[:len(v.tracks)-1] {
			t.ownTiers = newTierSet(v)
			t.ownTiers.within = t
		}
	}
}

// restClashingLayers lets go of the parameter sets of layers that a new sequence
// lacks, where it uses their ids for others. Joined streams have such layers.
func (v *h264Video) restClashingLayers() {
	first := lowest(v.units.unit)
	if first.Flags&(sdk.RandomAccess|sdk.Recovery) != sdk.RandomAccess || !slices.Contains(v.units.unit, nil) {
		return
	}
	present := slices.DeleteFunc(slices.Clone(v.layers), func(l *h264Layer) bool { return l.sample == nil })
	for _, l := range v.layers {
		if l.sample != nil || l.dormant {
			continue
		}
		if _, clash := mergeSets(nil, append(slices.Clip(present), l)); clash {
			l.dormant = true
			l.version++
		}
	}
}

func (v *h264Video) take(layer *h264Layer) {
	s := layer.sample
	layer.begun = true
	if len(s.Config) > 0 && !bytes.Equal(s.Config, layer.config) {
		layer.configure(s.Config)
	}
	if layer.dormant {
		layer.dormant = false
		layer.version++
	}
	if v.tiers != nil && s.Flags.Has(sdk.RandomAccess) {
		if sei := avcsyntax.ScalabilityInfo(s.Data); sei != nil && !bytes.Equal(sei, v.scalability) {
			v.scalability = bytes.Clone(sei)
		}
	}
	if layer.divide() {
		v.movie.noteOnce(layer.stream, "filler data is left out, as MP4 stores none (ISO/IEC 14496-15 §5.2.2)")
	}
	if n := len(layer.spans); v.multiview && n > 0 {
		layer.topTemporal = max(layer.topTemporal, layer.spans[n-1].Temporal)
	}
	if v.tiers != nil && slices.ContainsFunc(layer.spans, span.lacksPrefix) {
		v.movie.noteOnce(layer.stream, "base slices lack the prefix NAL units that SVC requires, so the file does not conform")
	}
}

func (l *h264Layer) configure(config []byte) {
	l.config = append(l.config[:0], config...)
	l.slices.Configure(config)
	l.version++
}
