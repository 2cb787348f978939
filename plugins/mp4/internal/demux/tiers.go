package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// readTiers reads the scif group of a track (ISO/IEC 14496-15 §C.2.11). Each
// states what it holds of a tier, so that is taken from the one that holds most.
func (c *nalCoder) readTiers(t *nalTrack) {
	const mostGroups = 256 // A group id has 8 bits.
	warn := c.g.d.opts.Warn
	sgpd, entries := t.Track.GroupDescriptions("scif")
	t.tierOf = map[uint8]uint16{}
	for i, entry := range entries[:min(len(entries), mostGroups)] {
		g, err := box.ParseScalableGroup(entry)
		if err != nil {
			warn.Damagef(sgpd.Place, "scalable group %d is left out: %v", i+1, err)
			continue
		}
		t.groups = append(t.groups, g)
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
	for _, g := range t.groups {
		if tier, ok := t.tierOf[g.PrimaryGroupID]; ok {
			t.tierOf[g.GroupID] = tier
		}
	}
	slices.SortFunc(c.tiers, func(a, b sdk.Tier) int { return a.ID - b.ID })
}

// addTiers gives a layer the tiers that end in it.
func (c *nalCoder) addTiers(s *sdk.Stream) {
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
	paired := len(ids) != int(t.stored)
	if err != nil || (paired && len(ids) != int(t.stored-t.prefixes)) {
		if t.g.d.checking() {
			t.violate("map-count", svcClause+"C.3.2", "a sample of %d NAL units has a map of %d", t.stored-t.prefixes, len(ids))
		}
		return
	}
	var passed int32
	for i := range t.units {
		n := &t.units[i]
		if at := int(n.stored - passed); at < len(ids) {
			n.tier, n.hasTier = t.tierOf[ids[at]]
			n.group = t.groupByID(ids[at])
		}
		if paired && n.loosePrefix {
			passed++
		}
	}
}

func (t *nalTrack) groupByID(id uint8) *box.ScalableGroup {
	for i := range t.groups {
		if t.groups[i].GroupID == id {
			return &t.groups[i]
		}
	}
	return nil
}

// label gives p what the map says of n. Of a group of switching points, those of
// the highest temporal id are meant (§C.2.11.2.3), which only the tier's shows.
func (c *nalCoder) label(p *sdk.Part, n *nalUnit) {
	p.Tier, p.HasTier = n.tier, n.hasTier
	if !n.hasTier || n.group.Flags&box.GroupSwitchingPoint == 0 || p.Kind != sdk.PartPicture {
		return
	}
	if slices.ContainsFunc(c.tiers, func(t sdk.Tier) bool { return t.ID == int(n.tier) && t.Temporal == int(p.Temporal) }) {
		p.Switching, p.SwitchingDistance = true, n.group.SwitchingDistance
	}
}

// labelTiers returns the parts of one layer's unit, with their tiers.
func (c *nalCoder) labelTiers(data []byte) []sdk.Part {
	// So much of a NAL unit, with its length, tells it from its neighbours.
	const enough = 16
	first, rest := len(c.parts), c.merged
	for _, run := range avc.Runs(data) {
		c.parts = append(c.parts, avc.AppendParts(c.parts[len(c.parts):], run)...)
		last := len(c.parts) - 1
		nal, _, _ := avc.CutNAL(run)
		same := func(n nalUnit) bool {
			return len(n.data) == len(nal) && bytes.HasPrefix(n.data, nal[:min(len(nal), enough)])
		}
		if i := slices.IndexFunc(rest, same); i >= 0 {
			c.label(&c.parts[last], &rest[i])
			rest = rest[i+1:]
		}
		if last > first {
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
func (c *nalCoder) retiming() []sdk.Retiming {
	const mostRemembered = 1024
	for _, t := range slices.Backward(c.tracks) {
		if t.sample == nil || len(t.sample.Retiming) == 0 {
			continue
		}
		retiming, known := c.retimings[string(t.sample.Retiming)]
		if !known {
			var err error
			if retiming, err = box.ParseRetiming(t.sample.Retiming); err != nil {
				t.damaged(err, "is not retimed")
				return nil
			}
			if len(c.retimings) == mostRemembered {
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
