package extract

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// plan is a target worked out for one video. It never changes.
type plan struct {
	target sdk.Target
	// top is the index of the highest layer that is kept.
	top int
	// filters has one for each layer of the video, kept or not.
	filters []filter
	// streams describes the layers that are kept, as they are after thinning.
	streams []sdk.Stream
}

func invalid(format string, args ...any) error { return sdk.Errorf(sdk.ErrInvalid, format, args...) }

// newPlan works out a target, or says why the video cannot meet it.
func (v *video) newPlan(t sdk.Target) (*plan, error) {
	if err := v.check(t); err != nil {
		return nil, err
	}
	tiers, err := v.chooseTiers(t)
	if err != nil {
		return nil, err
	}
	top, err := v.chooseTop(t, tiers)
	if err != nil {
		return nil, err
	}
	p := &plan{target: t, top: top, filters: make([]filter, len(v.layers))}
	reduced := false
	for i := range v.layers {
		f := &p.filters[i]
		*f = v.newFilter(t, tiers, top, i)
		reduced = reduced || !f.keep || f.removesFrom(&v.layers[i].Layer)
	}
	retimeTo := -1
	if reduced {
		retimeTo = v.highestTier(p.filters)
	}
	for i := range p.filters {
		if f := &p.filters[i]; f.keep {
			f.videoIsReduced, f.retimingTier = reduced, retimeTo
			p.streams = append(p.streams, v.describeThinned(i, p.filters))
		}
	}
	return p, nil
}

// check refuses a target that means nothing for this video.
func (v *video) check(t sdk.Target) error {
	for _, b := range []struct {
		name string
		sdk.Bound
		applies bool
	}{
		{"layer", t.Layer, true},
		{"tier", t.Tier, true},
		{"temporal", t.Temporal, v.isSVC() || isHEVC(&v.layers[0])},
		{"quality", t.Quality, v.isSVC() || v.isVC4},
		{"priority", t.Priority, v.isSVC()},
		{"priority layer", t.PriorityLayer, v.isH264},
	} {
		switch {
		case !b.Set:
		case b.Max < 0:
			return invalid("the %s id %d is negative", b.name, b.Max)
		case !b.applies:
			return invalid("%v has no %s ids to choose by", v, b.name)
		}
	}
	if t.Layer.Set && v.indexOfLayer(t.Layer.Max) < 0 {
		return invalid("the video has no layer %d; its layers are %s",
			t.Layer.Max, listIDs(v.layers, func(s sdk.Stream) int { return s.Layer.ID }))
	}
	return nil
}

// chooseTop returns the index of the highest layer that meets the target.
func (v *video) chooseTop(t sdk.Target, tiers []sdk.Tier) (int, error) {
	var reason error
	for i := len(v.layers) - 1; i >= 0; i-- {
		s := &v.layers[i]
		inTiers := slices.ContainsFunc(tiers, func(t sdk.Tier) bool { return spansLayer(&t, s.Layer.ID) })
		if !t.Layer.Allows(s.Layer.ID) || tiers != nil && !inTiers {
			continue
		}
		fits, err := fitsSize(t, s)
		switch {
		case err != nil:
			return 0, err
		case !fits:
			reason = invalid("no layer fits the size limit of %dx%d; the lowest is %dx%d",
				t.MaxWidth, t.MaxHeight, s.Video.Width, s.Video.Height)
		case i > 0 && !t.Temporal.Allows(s.Layer.MinTemporal):
			// The layer would have no pictures.
		default:
			return i, nil
		}
	}
	if reason == nil {
		reason = invalid("no layer of the video meets all bounds of the target")
	}
	return 0, reason
}

func fitsSize(t sdk.Target, s *sdk.Stream) (bool, error) {
	if t.MaxWidth <= 0 && t.MaxHeight <= 0 {
		return true, nil
	}
	if s.Video.Width == 0 || s.Video.Height == 0 {
		return false, invalid("a size limit needs the picture size of %v, which is not known; a layer description can give it", s)
	}
	return (t.MaxWidth <= 0 || s.Video.Width <= t.MaxWidth) && (t.MaxHeight <= 0 || s.Video.Height <= t.MaxHeight), nil
}

// newFilter returns what to keep of layer i, given the chosen tiers and the index of the
// highest layer that is kept. Target.Quality bounds only that highest layer.
func (v *video) newFilter(t sdk.Target, tiers []sdk.Tier, top, i int) filter {
	s := &v.layers[i]
	f := filter{
		keep: v.buildsOn(top, i), inspects: t != sdk.Target{}, tiers: tiers,
		temporal: maxID(t.Temporal), quality: unbounded, priority: maxID(t.Priority), priorityLayer: maxID(t.PriorityLayer),
	}
	if i == top {
		f.quality = maxID(t.Quality)
	}
	if tiers != nil {
		temporal, quality := 0, -1
		for _, tier := range tiers {
			temporal = max(temporal, tier.Temporal)
			if spansLayer(&tier, s.Layer.ID) {
				quality = max(quality, tier.Quality)
			}
		}
		f.temporal = min(f.temporal, temporal)
		if quality >= 0 {
			f.keep = i <= top
			// With any bound on quality, thinVC4 fails on samples whose parts are not
			// labelled. So VC-4 gets none that would remove nothing.
			if quality < s.Layer.MaxQuality || !v.isVC4 {
				f.quality = min(f.quality, quality)
			}
		}
	}
	f.makesPlain = f.inspects && v.isSVC() && i == top && isAVCBase(s) && min(f.quality, highestQuality(&s.Layer)) == 0
	if f.isHEVC = isHEVC(s); f.isHEVC {
		f.makesPlain = f.inspects && i == top && i == 0 && s.Layer.ID == 0
	}
	f.slowdown, f.frameRate = slowdownAt(s, f.temporal)
	return f
}

func highestQuality(l *sdk.Layer) int {
	quality := l.MaxQuality
	for _, t := range l.Tiers {
		quality = max(quality, t.Quality)
	}
	return quality
}
