package avc

import (
	"bytes"
	"slices"
)

// configuration is the parameter sets of one layer.
//
// Nothing in a PPS says which layer it is for, so a layer takes the sets that its slices
// use, and every PPS of their SPS that no other layer has used. That choice stands until a
// slice needs a set outside it, or one inside it gets new content. So neither a repeated
// set nor the late first use of a PPS changes the configuration.
type configuration struct {
	// data is the sets in the form of [sdk.Stream.Config]. It is never written to, so that
	// streams and units can share it.
	data []byte
	// sets lists the sets in data.
	sets []*parameterSet
	// used lists the sets that slices have referred to since the last update.
	used []*parameterSet
	// changed says that no unit has carried data yet.
	changed bool
}

// use notes a set that a slice of the layer refers to.
func (c *configuration) use(set *parameterSet, layer uint8) {
	set.users |= 1 << layer
	c.used = appendNew(c.used, set)
}

// update brings the configuration in line with the slices that were noted.
func (c *configuration) update(layer uint8) {
	if len(c.used) > 0 && c.outdated() {
		c.sets = chooseSets(c.used, c.sets, layer)
		if data := joinSets(c.sets); !bytes.Equal(data, c.data) {
			c.data, c.changed = data, true
		}
	}
	c.used = c.used[:0]
}

func (c *configuration) outdated() bool {
	return slices.ContainsFunc(c.sets, func(set *parameterSet) bool { return set.replaced }) ||
		slices.ContainsFunc(c.used, func(set *parameterSet) bool { return !slices.Contains(c.sets, set) })
}

// chooseSets returns a layer's sets in order, given those that it uses now and
// those that it had.
func chooseSets(used, had []*parameterSet, layer uint8) []*parameterSet {
	sets := slices.Clone(used)
	active := used[slices.IndexFunc(used, func(set *parameterSet) bool { return set.sequence != nil })]
	for _, set := range had {
		// A quality layer keeps its subset SPS through pictures that lack it.
		if set.kind == TypeSubsetSPS && !set.replaced && set.sequence.sameSize(active.sequence) {
			sets = appendNew(sets, set)
		}
	}
	for _, sps := range sets { // Those appended meanwhile are not visited.
		if sps.sequence == nil {
			continue
		}
		if extension := sps.owner.all(TypeSPSExtension)[sps.id]; extension != nil && sps.kind == TypeSPS {
			sets = append(sets, extension)
		}
		for _, set := range used {
			sets = appendCandidates(sets, set.owner, sps, layer)
		}
	}
	slices.SortStableFunc(sets, func(a, b *parameterSet) int { return a.compare(b.setKey) })
	return slices.CompactFunc(sets, func(a, b *parameterSet) bool { return a.setKey == b.setKey })
}

// appendCandidates appends each PPS of owner that the layer may yet use with sps.
func appendCandidates(sets []*parameterSet, owner *parameterSets, sps *parameterSet, layer uint8) []*parameterSet {
	for _, set := range owner.all(TypePPS) {
		if set == nil || set.pps.spsID != sps.id {
			continue
		}
		leftOver := owner == sps.owner && set.lastDeclared < sps.firstDeclared // from an earlier SPS of that id
		if claimed := set.users != 0 && set.users&(1<<layer) == 0; !claimed && !leftOver {
			sets = appendNew(sets, set)
		}
	}
	return sets
}

func appendNew(sets []*parameterSet, set *parameterSet) []*parameterSet {
	if slices.Contains(sets, set) {
		return sets
	}
	return append(sets, set)
}

func joinSets(sets []*parameterSet) (data []byte) {
	for _, set := range sets {
		data = AppendNAL(data, set.nal)
	}
	return slices.Clip(data)
}
