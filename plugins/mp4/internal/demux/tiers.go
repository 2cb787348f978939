package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// An SVC track may sort its NAL units into tiers (ISO/IEC 14496-15 Annex C), by three sample groups:
//
//	scif   describes the scalable groups; a primary one defines a tier, and others join one
//	scnm   gives each stored NAL unit of a sample its scalable group
//	dtrt   moves a sample's decoding time where only some tiers are kept

// tierState is what a nalBuilder keeps about tiers.
type tierState struct {
	// tiers are those of all its tracks, by rising id.
	tiers []sdk.Tier
	// parts is the memory for the parts of one access unit's samples.
	parts []sdk.Part
	// retimings caches the parsed dtrt descriptions by their bytes, so that a sample allocates none.
	retimings map[string][]sdk.Retiming
}

// readTiers reads the scif descriptions of a track (§C.2.11). A track describes only what
// it holds of a tier, so of several descriptions the one with the highest layer counts.
func (c *nalBuilder) readTiers(t *nalTrack) {
	const maxGroups = 256 // A group id has 8 bits.
	warn := c.group.demux.opts.Warn
	sgpd, entries := t.Track.GroupDescriptions("scif")
	t.tierOf = map[uint8]uint16{}
	for i, entry := range entries[:min(len(entries), maxGroups)] {
		g, err := box.ParseScalableGroup(entry)
		if err != nil {
			warn.Damagef(sgpd.Place, "scalable group %d is left out: %v", i+1, err)
			continue
		}
		t.scalableGroups = append(t.scalableGroups, g)
		if !g.IsPrimary() {
			continue
		}
		t.tierOf[g.GroupID] = g.Info.TierID
		tier := g.Tier()
		if i := slices.IndexFunc(c.tiers, func(o sdk.Tier) bool { return o.ID == tier.ID }); i >= 0 {
			if known := &c.tiers[i]; tier.Layer > known.Layer {
				*known = tier
			}
			continue
		}
		if c.tiers = append(c.tiers, tier); tier.Protected {
			warn.Notef(sgpd.Place, "tier %d is protected: its NAL units are passed on still encrypted", tier.ID)
		}
	}
	for _, g := range t.scalableGroups {
		if tier, ok := t.tierOf[g.PrimaryGroupID]; ok {
			t.tierOf[g.GroupID] = tier
		}
	}
	slices.SortFunc(c.tiers, func(a, b sdk.Tier) int { return a.ID - b.ID })
}

// addTiers gives a layer the tiers that end in it.
func (c *nalBuilder) addTiers(s *sdk.Stream) {
	l := &s.Layer
	for _, tier := range c.tiers {
		if tier.Layer == l.ID {
			l.Tiers = append(l.Tiers, tier)
			l.MaxQuality, l.MaxTemporal = max(l.MaxQuality, tier.Quality), max(l.MaxTemporal, tier.Temporal)
		}
	}
}

// mapTiers gives the units of the current sample the tiers of its map (§C.3.2).
// A prefix unit and its slice are one unit (§A.3), but some writers count two.
func (t *nalTrack) mapTiers() {
	if len(t.sample.NALUMap) == 0 || t.cutShort {
		return
	}
	ids, err := box.ParseNALUMap(t.sample.NALUMap)
	// skipsPrefixes says that the map has no item for the prefix units.
	skipsPrefixes := len(ids) != int(t.storedUnits)
	if err != nil || (skipsPrefixes && len(ids) != int(t.storedUnits-t.loosePrefixes)) {
		if t.group.demux.checking() {
			t.violate("map-count", svcClause+"C.3.2", "a sample of %d NAL units has a map of %d", t.storedUnits-t.loosePrefixes, len(ids))
		}
		return
	}
	var prefixesSeen int32
	for i := range t.units {
		n := &t.units[i]
		if at := int(n.mapIndex - prefixesSeen); at < len(ids) {
			n.tier, n.hasTier = t.tierOf[ids[at]]
			n.scalableGroup = t.groupByID(ids[at])
		}
		if skipsPrefixes && n.loosePrefix {
			prefixesSeen++
		}
	}
}

func (t *nalTrack) groupByID(id uint8) *box.ScalableGroup {
	for i := range t.scalableGroups {
		if t.scalableGroups[i].GroupID == id {
			return &t.scalableGroups[i]
		}
	}
	return nil
}

// labelPart gives p the tier of n, and marks it if it is a temporal switching point. In a
// group of switching points, only the units of the tier's highest temporal id are such
// (§C.2.11.2.3).
func (c *nalBuilder) labelPart(p *sdk.Part, n *nalUnit) {
	p.Tier, p.HasTier = n.tier, n.hasTier
	if !n.hasTier || n.scalableGroup.Flags&box.GroupSwitchingPoint == 0 || p.Kind != sdk.PartPicture {
		return
	}
	if slices.ContainsFunc(c.tiers, func(t sdk.Tier) bool { return t.ID == int(n.tier) && t.Temporal == int(p.Temporal) }) {
		p.Switching, p.SwitchingDistance = true, n.scalableGroup.SwitchingDistance
	}
}

// labelTiers returns the parts of one layer's unit, with their tiers.
func (c *nalBuilder) labelTiers(data []byte) []sdk.Part {
	// data may be a copy, so each unit is found again in c.merged by its length and
	// its first bytes.
	const comparedBytes = 16
	first, rest := len(c.parts), c.merged
	for _, run := range avc.Runs(data) {
		c.parts = append(c.parts, avc.AppendParts(c.parts[len(c.parts):], run)...)
		last := len(c.parts) - 1
		nal, _, _ := avc.CutNAL(run)
		same := func(n nalUnit) bool {
			return len(n.data) == len(nal) && bytes.HasPrefix(n.data, nal[:min(len(nal), comparedBytes)])
		}
		if i := slices.IndexFunc(rest, same); i >= 0 {
			c.labelPart(&c.parts[last], &rest[i])
			rest = rest[i+1:]
		}
		if last > first { // Neighbours with equal labels make one part.
			before, label := &c.parts[last-1], c.parts[last]
			if label.Size = before.Size; label == *before {
				before.Size += c.parts[last].Size
				c.parts = c.parts[:last]
			}
		}
	}
	return c.parts[first:]
}

// retiming returns the dtrt entry of the access unit (§C.4), from the highest
// track that has one.
func (c *nalBuilder) retiming() []sdk.Retiming {
	const maxCached = 1024
	for _, t := range slices.Backward(c.tracks) {
		if t.sample == nil || len(t.sample.Retiming) == 0 {
			continue
		}
		retiming, known := c.retimings[string(t.sample.Retiming)]
		if !known {
			var err error
			if retiming, err = box.ParseRetiming(t.sample.Retiming); err != nil {
				t.warnDamaged(err, "is not retimed")
				return nil
			}
			if len(c.retimings) == maxCached {
				clear(c.retimings)
			}
			c.retimings[string(t.sample.Retiming)] = retiming
		}
		if !slices.IsSortedFunc(retiming, func(a, b sdk.Retiming) int { return a.Tier - b.Tier }) {
			t.violate("retiming-order", svcClause+"C.4.1", "the tiers of a dtrt entry do not rise")
		}
		return retiming
	}
	return nil
}
