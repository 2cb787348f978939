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
	movie    *movie
	timeline *timeline
	// layers and tracks both have the lowest first.
	layers   []*h264Layer
	tracks   []*h264Track
	gatherer *gatherer
	// avc2 says that the tracks above the base offer it too, by their extractors.
	// It is off unless asked for: FFmpeg takes such tracks for damaged H.264.
	avc2 bool
	// multiview says that the layers are views of MVC.
	multiview bool
	// tiers is nil unless the video is scalable.
	tiers *tierSet
	// started says that an access unit has been packed.
	started bool
	// scalability is the latest SEI NAL unit for a seib box.
	scalability []byte
	// out is the memory for the sample of each track in turn.
	out sample
	// groupIDs has the scalable group of each NAL unit of out.
	groupIDs []uint8
}

// h264Layer is a dependency layer of SVC, a view of MVC, or plain H.264.
type h264Layer struct {
	stream *sdk.Stream
	// config is its parameter sets in force.
	config []byte
	// version counts the changes of config and of setsSuspended.
	version  int
	slices   avc.SliceReader
	ownTrack *h264Track
	// started says that it has had a sample.
	started bool
	// topTemporal is the highest temporal id so far, if the layer is a view.
	topTemporal uint8
	// setsSuspended says that config is left out of the track's sets: the layer is absent,
	// and the others use the same ids for other sets.
	setsSuspended bool
	filler        avcsyntax.FillerRemover

	// sample is its part of the current access unit, or nil.
	sample *sdk.Sample
	// spans divides sample.
	spans []span
}

func newH264Video(m *movie, s *sdk.Stream) *h264Video {
	v := &h264Video{movie: m, timeline: newTimeline(s), scalability: keptBox(s, "seib")}
	v.avc2 = m.opts.Params[entryParam] == "avc2"
	v.gatherer = m.newGatherer(v.pack)
	return v
}

func (v *h264Video) addLayer(in *input) {
	s, layout := &in.stream, v.movie.opts.Tracks
	if len(v.tracks) == 0 || layout == sdk.TracksPerLayer || layout == sdk.TracksExtractors {
		t := &h264Track{video: v}
		t.setTracker = setTracker{owner: t, syntax: nal.H264}
		t.track = v.movie.newTrack(s, v.timeline, t)
		t.track.enhancement = len(v.tracks) > 0
		v.tracks = append(v.tracks, t)
	}
	own := v.tracks[len(v.tracks)-1]
	layer := &h264Layer{stream: s, ownTrack: own}
	layer.configure(s.Config)
	v.layers = append(v.layers, layer)
	own.layerCount = len(v.layers)
	if !own.hasAVCBase() { // §A.6.4
		own.entryLayer = len(v.layers) - 1
	}
	own.track.stream = v.layers[own.entryLayer].stream
	in.pack, in.track = v.gatherer.addLayer(), own.track

	if v.tiers == nil && (s.Codec == sdk.SVC || s.Layer.SVC) {
		v.tiers = newTierSet(v)
	}
	for _, t := range v.tracks {
		if v.tiers != nil {
			t.track.appendLayerGroups = t.appendTiers
		}
		if len(v.tracks) > 1 && (!v.multiview || v.avc2) { // Each track can be played in place of the others (§5.3.3).
			t.track.layerGroup = v.tracks[0].track.id
		}
	}
}

// pack writes the access unit that has been gathered.
func (v *h264Video) pack() error {
	if !v.started {
		v.start()
	}
	for i, layer := range v.layers {
		if layer.sample = v.gatherer.samples[i]; layer.sample != nil {
			v.prepareLayer(layer)
		}
	}
	v.suspendClashingSets()
	var sorted *tierSet // Tracks that share a tierSet follow each other, and it takes the access unit once.
	for _, t := range v.tracks {
		if tiers := t.tierSet(); tiers != sorted {
			tiers.addAccessUnit(lowest(v.gatherer.samples))
			sorted = tiers
		}
		own := v.gatherer.samples[:t.layerCount]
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
			t.ownTiers.onlyTrack = t
		}
	}
}

// suspendClashingSets suspends, at an IDR picture, the parameter sets of absent layers
// whose ids the present ones use for other sets. That happens where streams were joined.
func (v *h264Video) suspendClashingSets() {
	first := lowest(v.gatherer.samples)
	if first.Flags&(sdk.RandomAccess|sdk.Recovery) != sdk.RandomAccess || !slices.Contains(v.gatherer.samples, nil) {
		return
	}
	present := slices.DeleteFunc(slices.Clone(v.layers), func(l *h264Layer) bool { return l.sample == nil })
	for _, l := range v.layers {
		if l.sample != nil || l.setsSuspended {
			continue
		}
		if _, clash := mergeSets(nil, append(slices.Clip(present), l)); clash {
			l.setsSuspended = true
			l.version++
		}
	}
}

// prepareLayer takes the configuration of the layer's current sample, and divides the
// sample into spans.
func (v *h264Video) prepareLayer(layer *h264Layer) {
	s := layer.sample
	layer.started = true
	if len(s.Config) > 0 && !bytes.Equal(s.Config, layer.config) {
		layer.configure(s.Config)
	}
	if layer.setsSuspended {
		layer.setsSuspended = false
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
