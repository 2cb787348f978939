package avc

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Describe fills in the profile, level, buffering and picture facts that
// s.Config states, and leaves the rest of s as it is.
func Describe(s *sdk.Stream) error {
	var best *sequence
	for data := s.Config; len(data) > 0; {
		nal, rest, err := CutNAL(data)
		if err != nil {
			return err
		}
		if data = rest; TypeOf(nal) != TypeSPS && TypeOf(nal) != TypeSubsetSPS {
			continue
		}
		seq, err := parseSequence(nal)
		if err != nil {
			return err
		}
		best = representative(best, seq, s.Codec == sdk.SVC || s.Codec == sdk.MVC)
	}
	if best == nil {
		return sdk.Errorf(sdk.ErrMalformed, "the H.264 configuration of %d bytes has no SPS", len(s.Config))
	}
	best.describe(s)
	return nil
}

// representative chooses the SPS that speaks for a layer: for the base the one
// that plain decoders read, and above it the subset SPS that asks the most.
func representative(best, next *sequence, enhancement bool) *sequence {
	switch {
	case best == nil:
		return next
	case best.Subset != next.Subset:
		if next.Subset == enhancement {
			return next
		}
	case next.Subset && next.Level >= best.Level:
		return next
	}
	return best
}

func (s *sequence) describe(stream *sdk.Stream) {
	stream.Profile, stream.Level, stream.Buffering = int(s.Profile), int(s.Level), s.Buffering
	v := &stream.Video
	v.Width, v.Height, v.Fields = s.Video.Width, s.Video.Height, s.Video.Fields
	v.FrameRate = cmp.Or(s.Video.FrameRate, v.FrameRate)
	v.PixelAspect = cmp.Or(s.Video.PixelAspect, v.PixelAspect)
	v.Color = cmp.Or(s.Video.Color, v.Color)
}

// Describe implements codec.Framer.
func (p *parser) Describe(layer int, s *sdk.Stream) bool {
	if layer < 0 || layer >= maxLayers || p.layers[layer].config.data == nil {
		return false
	}
	p.describe(layer, p.layers[layer].config.sets, s)
	return true
}

func (p *parser) describe(id int, sets []*parameterSet, s *sdk.Stream) {
	s.Kind, s.Codec, s.Config = sdk.KindVideo, sdk.H264, p.layers[id].config.data
	if id > 0 {
		s.Codec = sdk.SVC
	}
	if s.Config == nil {
		s.Config = joinSets(sets)
	}
	seq := sequenceOf(sets, id)
	seq.describe(s)
	if rate := p.video.announced[id].frameRate; seq.Video.FrameRate.IsZero() && s.Video.FrameRate.IsZero() {
		s.Video.FrameRate = rate
	}
	l, ids := &s.Layer, p.video.ranges(id)
	l.ID, l.SVC = id, p.layers[id].scalable
	l.MinQuality, l.MaxQuality = ids.minQuality, ids.maxQuality
	l.MinTemporal, l.MaxTemporal = ids.minTemporal, ids.maxTemporal
	l.Ref, l.Scalability = p.reference(id, seq)
	if id > 0 && id < len(seq.views) {
		s.Codec, l.Ref = sdk.MVC, viewReference(seq.views, id)
		if l.Scalability != sdk.ScalabilityBase {
			l.Scalability = sdk.ScalabilityView
		}
	}
}

func sequenceOf(sets []*parameterSet, layer int) (best *sequence) {
	for _, set := range sets {
		if set.sequence != nil {
			best = representative(best, set.sequence, layer > 0)
		}
	}
	return best
}

// referenceID returns the layer that another builds on, or -1. Slices show only
// what their own picture predicts from. So without an announcement, a layer that
// has shown no inter-layer prediction is taken to build on the next below.
func (p *parser) referenceID(id int) (ref int) {
	l, announced := &p.layers[id], &p.video.announced[id]
	switch {
	case announced.hasRef && p.video.sequence(announced.ref) != nil:
		return max(announced.ref, l.refLayer)
	case l.predictsFromLayer:
		return l.refLayer
	}
	for ref = id - 1; ref >= 0 && p.video.sequence(ref) == nil; {
		ref--
	}
	return ref
}

// reference returns the id of the layer that layer id builds on, and how it improves on that.
func (p *parser) reference(id int, seq *sequence) (int, sdk.Scalability) {
	ref := p.referenceID(id)
	below := p.video.sequence(max(ref, 0))
	switch {
	case ref < 0 && (id == 0 || p == p.video.parsers[0]):
		return 0, sdk.ScalabilityBase
	case below == nil:
		return max(ref, 0), sdk.ScalabilityUnknown
	}
	// Only an announcement is trusted on the rates. The ids seen so far depend on
	// how far each stream has been read.
	own, lower := p.video.announced[id].ids, p.video.announced[ref].ids
	faster := lower.known && own.maxTemporal > lower.maxTemporal
	switch larger := !seq.sameSize(below); {
	case larger && faster:
		return ref, sdk.ScalabilityCombined
	case larger:
		return ref, sdk.ScalabilitySpatial
	case faster && own.minTemporal > lower.maxTemporal:
		return ref, sdk.ScalabilityTemporal
	case faster:
		return ref, sdk.ScalabilityCombined
	}
	return ref, sdk.ScalabilitySNR
}

// sequence returns a layer's SPS from whichever stream has it, or nil.
func (v *video) sequence(layer int) *sequence {
	for _, p := range v.parsers {
		l := &p.layers[layer]
		if seq := cmp.Or(sequenceOf(l.config.sets, layer), l.sequence); seq != nil {
			return seq
		}
	}
	return nil
}

// ranges returns the ids that a layer has shown or that were announced for it.
func (v *video) ranges(layer int) idRanges {
	ids := v.announced[layer].ids
	for _, p := range v.parsers {
		if seen := p.layers[layer].ids; seen.known {
			ids.include(seen.minQuality, seen.minTemporal)
			ids.include(seen.maxQuality, seen.maxTemporal)
		}
	}
	return ids
}

func (p *parser) firstSPS() *parameterSet {
	all := p.sets.all(TypeSPS)
	if i := slices.IndexFunc(all, func(set *parameterSet) bool { return set != nil }); i >= 0 {
		return all[i]
	}
	return nil
}
