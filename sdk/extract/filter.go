package extract

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

const unbounded = math.MaxInt

// filter says what to keep of one layer.
type filter struct {
	// keep is false if the layer is dropped whole.
	keep bool
	// inspects says that the target has a bound, so that samples must be looked into.
	inspects bool
	// videoIsReduced says that the plan removes something from this layer or another.
	videoIsReduced bool
	// makesPlain says that the layer is to become plain H.264 or HEVC, without the NAL
	// units that only a decoder of layers reads.
	makesPlain bool
	isHEVC     bool
	// temporal is the highest temporal id to keep. It and the next three may be unbounded.
	temporal int
	// quality is the highest quality id to keep.
	quality int
	// priority is the highest priority id to keep.
	priority int
	// priorityLayer is the highest priority layer of the timed metadata to keep.
	priorityLayer int
	// tiers, if not nil, are the only ones to keep.
	tiers []sdk.Tier
	// retimingTier is the ID of the tier whose decoding times apply, or -1 for the input's.
	retimingTier int
	// slowdown is by what factor the layer's frame rate falls, or zero if it does not.
	slowdown sdk.Ratio
	// frameRate is the frame rate after a slowdown, or zero if that is not known.
	frameRate sdk.Ratio
}

// maxID returns the highest id that a bound allows.
func maxID(b sdk.Bound) int {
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
		if tierHolds(&f.tiers[i], layer, p) {
			return true
		}
	}
	return f.tiers == nil
}

// tierHolds reports whether a part is in a tier: by the file's map of NAL units to tiers
// if there is one, or else by its ids.
func tierHolds(t *sdk.Tier, layer int, p sdk.Part) bool {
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

// removesFrom reports whether the filter takes pictures or parts of them from a layer.
func (f *filter) removesFrom(l *sdk.Layer) bool {
	return f.temporal < l.MaxTemporal || f.quality < l.MaxQuality || f.priority != unbounded || f.priorityLayer != unbounded ||
		slices.ContainsFunc(l.Tiers, func(t sdk.Tier) bool { return !f.allowsTier(t) })
}

// keepsSameSlices reports whether two filters keep the same of a picture that both keep.
func (f *filter) keepsSameSlices(other *filter) bool {
	return f.quality == other.quality && f.priority == other.priority && f.priorityLayer == other.priorityLayer &&
		(f.tiers == nil) == (other.tiers == nil) &&
		slices.EqualFunc(f.tiers, other.tiers, func(a, b sdk.Tier) bool { return a.ID == b.ID })
}
