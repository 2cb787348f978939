package extract

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

const unbounded = math.MaxInt

// filter says what to keep of one layer.
type filter struct {
	keep bool
	// thins says that samples need looking into. reduced says that the video as a
	// whole loses something, and plain that this layer is to be plain H.264 or HEVC.
	thins, reduced, plain bool
	// hevc says that the layer is one of HEVC.
	hevc bool
	// The highest ids to keep.
	temporal, quality, priority, priorityLayer int
	// tiers, if not nil, are the only ones to keep.
	tiers []sdk.Tier
	// retimeTo is the tier whose decoding times apply, or -1.
	retimeTo int
	// slower is how many times fewer pictures there are, if fewer, and frameRate
	// their rate, if that is known.
	slower, frameRate sdk.Ratio
}

func limit(b sdk.Bound) int {
	if b.Set {
		return b.Max
	}
	return unbounded
}

// allows reports whether to keep a part of a picture of the given layer.
func (f *filter) allows(layer int, p sdk.Part) bool {
	if int(p.Temporal) > f.temporal || int(p.Quality) > f.quality || int(p.Priority) > f.priority ||
		p.HasPriorityLayer && int(p.PriorityLayer) > f.priorityLayer {
		return false
	}
	for i := range f.tiers {
		if holds(&f.tiers[i], layer, p) {
			return true
		}
	}
	return f.tiers == nil
}

// holds reports whether a part is in a tier: by the file's map, or else by its ids.
func holds(t *sdk.Tier, layer int, p sdk.Part) bool {
	if p.HasTier {
		return int(p.Tier) == t.ID
	}
	return spansLayer(t, layer) &&
		t.MinTemporal <= int(p.Temporal) && int(p.Temporal) <= t.Temporal &&
		t.MinQuality <= int(p.Quality) && int(p.Quality) <= t.Quality
}

func spansLayer(t *sdk.Tier, layer int) bool { return t.MinLayer <= layer && layer <= t.Layer }

// allowsTier reports whether the whole of a tier of this layer is kept.
func (f *filter) allowsTier(t sdk.Tier) bool {
	return t.Temporal <= f.temporal && t.Quality <= f.quality && t.MinPriority <= f.priority &&
		(f.tiers == nil || hasTier(f.tiers, t.ID))
}

func hasTier(tiers []sdk.Tier, id int) bool {
	return slices.ContainsFunc(tiers, func(t sdk.Tier) bool { return t.ID == id })
}

// cuts reports whether the filter takes pictures or parts of them from a layer.
func (f *filter) cuts(l *sdk.Layer) bool {
	return f.temporal < l.MaxTemporal || f.quality < l.MaxQuality || f.priority != unbounded || f.priorityLayer != unbounded ||
		slices.ContainsFunc(l.Tiers, func(t sdk.Tier) bool { return !f.allowsTier(t) })
}

// sameDetail reports whether two filters keep the same of a picture that both keep.
func (f *filter) sameDetail(other *filter) bool {
	return f.quality == other.quality && f.priority == other.priority && f.priorityLayer == other.priorityLayer &&
		(f.tiers == nil) == (other.tiers == nil) &&
		slices.EqualFunc(f.tiers, other.tiers, func(a, b sdk.Tier) bool { return a.ID == b.ID })
}
