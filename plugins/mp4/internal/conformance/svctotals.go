package conformance

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// tierTotal counts the bytes of a tier both with and without the NAL units' lengths, since
// the standard does not say which of the two its rates measure.
type tierTotal struct{ withLengths, withoutLengths int64 }

// tierLayer names the part of a tier that is in one dependency layer.
type tierLayer struct{ tier, layer int }

func (v *Totals) countTiers(s *sdk.Sample, layer int) {
	data := s.Data
	for _, p := range s.Parts {
		if v.unmapped = v.unmapped || !p.HasTier; v.unmapped {
			return
		}
		key := tierLayer{int(p.Tier), layer}
		total := v.tiers[key]
		for nal := range avc.NALs(data[:p.Size]) {
			total.withoutLengths += int64(len(nal))
		}
		total.withLengths += int64(p.Size)
		v.tiers[key], data = total, data[p.Size:]
	}
}

// CheckAVCTotals judges what only all of a video's samples can show.
func (f *File) CheckAVCTotals(v *AVCVideo, totals *Totals) {
	if !f.canCompareTotals(totals) {
		return
	}
	for _, t := range v.Tracks {
		f.checkTierTotals(t, totals)
		f.checkBaseSets(t)
	}
}

// checkBaseSets requires the avcC box of a scalable track to hold only what the base
// needs (ISO/IEC 14496-15 §A.5.2.2).
func (f *File) checkBaseSets(t *AVCTrack) {
	for i := range t.Records {
		if e := &t.Records[i]; e.AVC != nil && e.SVC != nil {
			c := f.checkOf(SVCClause, t.Track).in(t.Entries[i].Box)
			c.require(!slices.ContainsFunc(e.AVC.PPS, e.ppsUsers.OnlyExtensions), "base-configuration", "A.5.2.2",
				"avcC holds a PPS that only SVC slices use")
		}
	}
}

// checkTierTotals requires each tier to be used, at the average rates that it
// states (ISO/IEC 14496-15 §C.2.11.1, §C.2.2.3).
func (f *File) checkTierTotals(t *AVCTrack, v *Totals) {
	if v.unmapped {
		return
	}
	sgpd, _ := t.GroupDescriptions("scif")
	c := f.checkOf(SVCClause, t.Track).in(sgpd)
	length := v.layers[0].cadence.Length(v.layers[0].meter.Span())
	rate := func(bytes int64) int64 { return sdk.Rescale(8*bytes, length, int64(v.Timescale)) }
	tiers := map[int]tierTotal{} // as far as the track reaches
	for key, total := range v.tiers {
		if sum := tiers[key.tier]; key.layer <= t.HighestLayerID() {
			tiers[key.tier] = tierTotal{sum.withLengths + total.withLengths, sum.withoutLengths + total.withoutLengths}
		}
	}
	for _, g := range t.Groups {
		if !g.IsPrimary() {
			continue
		}
		tier := g.Tier()
		c.require(t.usedTiers[g.Info.TierID], "unused-tier", "C.2.11.1", "no NAL unit of the track is in tier %d", tier.ID)
		if g.BitRate == nil {
			continue
		}
		own := tiers[tier.ID]
		c.require(agrees(g.BitRate.TierAvg, rate(own.withoutLengths), rate(own.withLengths)), "tier-rate", "C.2.2.3",
			"tier %d alone is said to average %d bit/s, and averages %d", tier.ID, g.BitRate.TierAvg, rate(own.withLengths))
		// Without ldep, the tier may need any of the lower ones.
		least, most := own.withoutLengths, own.withLengths
		for id, lower := range tiers {
			if slices.Contains(tier.DependsOn, id) {
				least, most = least+lower.withoutLengths, most+lower.withLengths
			} else if tier.DependsOn == nil && id < tier.ID {
				most += lower.withLengths
			}
		}
		c.require(agrees(g.BitRate.Avg, rate(least), rate(most)), "tier-rate", "C.2.2.3",
			"tier %d and those that it needs are said to average %d bit/s, and average %d", tier.ID, g.BitRate.Avg, rate(most))
	}
}
