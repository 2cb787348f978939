package extract

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// chooseTiers returns the tiers that a target's tier and bit rate keep, or nil
// if it has neither.
func (v *video) chooseTiers(t sdk.Target) ([]sdk.Tier, error) {
	if !t.Tier.Set && t.MaxBitrate <= 0 {
		return nil, nil
	}
	all := v.tiers()
	if len(all) == 0 {
		return nil, invalid("choosing by tier or bit rate needs the video's tiers, which the input does not state; they can be measured only in a file that can be read twice")
	}
	chosen := all
	if t.Tier.Set {
		if !hasTier(all, t.Tier.Max) {
			return nil, invalid("the video has no tier %d; its tiers are %s",
				t.Tier.Max, listIDs(all, func(t sdk.Tier) int { return t.ID }))
		}
		chosen = withDependencies(all, t.Tier.Max)
	}
	if t.MaxBitrate <= 0 {
		return chosen, nil
	}
	best, err := v.bestTierWithin(chosen, t)
	if err != nil {
		return nil, err
	}
	return withDependencies(all, best), nil
}

// bestTierWithin returns the ID of the tier with the highest bit rate that meets a target.
func (v *video) bestTierWithin(tiers []sdk.Tier, t sdk.Target) (int, error) {
	var best, lowest *sdk.Tier
	for i := range tiers {
		tier := &tiers[i]
		layer := v.indexOfLayer(tier.Layer)
		if layer < 0 || !t.Layer.Allows(tier.Layer) || !t.Temporal.Allows(tier.Temporal) ||
			!t.Quality.Allows(tier.Quality) || !t.Priority.Allows(tier.MinPriority) {
			continue
		}
		switch fits, err := fitsSize(t, &v.layers[layer]); {
		case err != nil:
			return 0, err
		case !fits:
			continue
		case tier.AvgBitrate <= 0:
			return 0, invalid("a bit rate limit needs the rate of tier %d, which the input does not state; it can be measured only in a file that can be read twice", tier.ID)
		}
		if lowest == nil || tier.AvgBitrate < lowest.AvgBitrate {
			lowest = tier
		}
		if tier.AvgBitrate <= t.MaxBitrate && (best == nil || tier.AvgBitrate >= best.AvgBitrate) {
			best = tier
		}
	}
	switch {
	case best != nil:
		return best.ID, nil
	case lowest != nil:
		return 0, invalid("no operating point fits %d bits a second; the lowest takes %d", t.MaxBitrate, lowest.AvgBitrate)
	}
	return 0, invalid("no operating point of the video meets all bounds of the target")
}

// withDependencies returns a tier and all that it needs, by rising ID.
func withDependencies(all []sdk.Tier, id int) []sdk.Tier {
	needed := map[int]bool{id: true}
	for size := 0; size < len(needed); {
		size = len(needed)
		for _, t := range slices.Backward(all) {
			if needed[t.ID] {
				markDependencies(needed, all, t)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(t sdk.Tier) bool { return !needed[t.ID] })
}

// markDependencies marks the tiers that t needs directly. If t does not list them, those
// are all of lower ID.
func markDependencies(needed map[int]bool, all []sdk.Tier, t sdk.Tier) {
	for _, id := range t.DependsOn {
		needed[id] = true
	}
	for i := 0; t.DependsOn == nil && all[i].ID < t.ID; i++ {
		needed[all[i].ID] = true
	}
}

// highestTier returns the ID of the highest tier that the filters keep whole, or -1.
func (v *video) highestTier(filters []filter) int {
	id := -1
	for i := range v.layers {
		for _, t := range v.layers[i].Layer.Tiers {
			if filters[i].keep && filters[i].allowsTier(t) {
				id = max(id, t.ID)
			}
		}
	}
	return id
}
