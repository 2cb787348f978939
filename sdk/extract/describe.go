package extract

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// describeThinned returns the description of layer i after thinning by the filters.
func (v *video) describeThinned(i int, filters []filter) sdk.Stream {
	s, f := v.layers[i], &filters[i]
	if !f.inspects {
		return s
	}
	l := &s.Layer
	if f.removesFrom(l) {
		s.AvgBitrate, s.MaxBitrate = 0, 0
		s.Buffering.ConstantRate = false
	}
	if !f.slowdown.IsZero() {
		s.Video.FrameRate = f.frameRate
		l.GOP = int((int64(l.GOP)*f.slowdown.Den + f.slowdown.Num - 1) / f.slowdown.Num)
	}
	// The headers of a VC-4 layer stay as they are, and still announce refinement.
	l.QualityRefinement = l.QualityRefinement || s.Codec == sdk.VC4 && l.MaxQuality > 0 && f.quality == 0
	l.MaxTemporal, l.MaxQuality = min(l.MaxTemporal, f.temporal), min(l.MaxQuality, f.quality)
	l.MinTemporal, l.MinQuality = min(l.MinTemporal, l.MaxTemporal), min(l.MinQuality, l.MaxQuality)
	l.Tiers = slices.DeleteFunc(slices.Clone(l.Tiers), func(t sdk.Tier) bool { return !f.allowsTier(t) })
	if i > 0 && l.Scalability == sdk.ScalabilityCombined && !f.slowdown.IsZero() {
		l.Scalability = remainingScalability(&s, &v.layers[v.referenceLayer(i)])
	}
	s.Extensions = slices.DeleteFunc(slices.Clone(s.Extensions), func(e sdk.Extension) bool {
		// seib repeats the scalability information, and svcP explains priority ids.
		// MVC has vsib and mvcP for those, and boxes for its cameras.
		listsLayers, needsLayers := e.Type == "seib" || e.Type == "vsib", slices.Contains([]string{"svcP", "mvcP", "icam", "ecam"}, e.Type)
		return e.Family == "mp4" && (listsLayers && (f.videoIsReduced || f.makesPlain) || needsLayers && f.makesPlain)
	})
	switch {
	case f.makesPlain && f.isHEVC:
		makePlainHEVC(&s)
	case f.makesPlain:
		s.Layer = sdk.Layer{GOP: l.GOP}
		s.Config = new(configuration).prune(s.Config, f)
	}
	return s
}

// remainingScalability returns how a thinned layer improves on its reference layer, when
// before thinning it did so in frame rate and in something else.
func remainingScalability(s, ref *sdk.Stream) sdk.Scalability {
	switch {
	case s.Layer.MaxTemporal > ref.Layer.MaxTemporal:
		return sdk.ScalabilityCombined
	case s.Video.Width != ref.Video.Width || s.Video.Height != ref.Video.Height:
		return sdk.ScalabilitySpatial
	}
	return sdk.ScalabilitySNR
}

// slowdownAt returns by what factor a layer's frame rate falls if it is kept up to a
// temporal id, and the rate that is left. Both are zero if it loses no picture. Each id is
// taken to double the rate, unless a tier says otherwise.
func slowdownAt(s *sdk.Stream, temporal int) (slower, frameRate sdk.Ratio) {
	highest := s.Layer.MaxTemporal
	var stated sdk.Ratio
	for _, t := range s.Layer.Tiers {
		if highest = max(highest, t.Temporal); t.Temporal == temporal {
			stated = t.FrameRate
		}
	}
	if temporal >= highest {
		return sdk.Ratio{}, sdk.Ratio{}
	}
	slower = sdk.NewRatio(1<<min(highest-temporal, maxTemporalID), 1)
	full := s.Video.FrameRate
	frameRate = sdk.NewRatio(full.Num, full.Den*slower.Num)
	switch {
	case stated.IsZero() || stated.Num <= 0:
	case full.IsZero() || full.Num <= 0:
		frameRate = stated
	case !withinOne(stated, frameRate): // MP4 tiers have whole numbers only.
		slower, frameRate = sdk.NewRatio(full.Num*stated.Den, full.Den*stated.Num), stated
	}
	return slower, frameRate
}

// withinOne reports whether two rates differ by less than one.
func withinOne(a, b sdk.Ratio) bool {
	difference := a.Num*b.Den - b.Num*a.Den
	return max(difference, -difference) < a.Den*b.Den
}
