package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// totals measures what the boxes state of a whole video.
type totals struct {
	// partial says that samples were lost or passed over.
	partial bool
	// layers has the VC-4 layers by id, and all of the base as layer 0.
	layers map[int]*layerTotal
	tiers  map[tierLayer]tierTotal
	// used has each tier that a track has mapped a unit to.
	used map[trackTier]bool
	// unmapped says that some unit is in no tier.
	unmapped bool
}

type layerTotal struct {
	meter   *bitrate.Meter
	cadence bitrate.Cadence
}

// tierTotal counts bytes with the NAL units' lengths, and without. The standard
// does not say which a rate is of.
type tierTotal struct{ framed, bare int64 }

// tierLayer is what one dependency layer has of a tier.
type tierLayer struct{ tier, layer int }

type trackTier struct {
	track *track
	tier  uint16
}

func (v *totals) use(t *track, tier uint16) {
	if v.used == nil {
		v.used = map[trackTier]bool{}
	}
	v.used[trackTier{t, tier}] = true
}

func (g *group) isBroken() bool {
	return slices.ContainsFunc(g.layers, func(l *layer) bool { return l.broken })
}

// measure counts the current access unit.
func (g *group) measure() {
	v := &g.totals
	if v.layers == nil {
		v.layers, v.tiers = map[int]*layerTotal{}, map[tierLayer]tierTotal{}
	}
	v.partial = v.partial || g.isBroken()
	for i := range g.out {
		s, id := &g.out[i].Sample, 0
		if stream := &g.out[i].layer.stream; stream.Codec == sdk.VC4 {
			id = stream.Layer.ID
		} else if stream.Kind == sdk.KindData {
			continue
		} else {
			v.countTiers(s, stream.Layer.ID)
		}
		if v.layers[id] == nil {
			v.layers[id] = &layerTotal{meter: bitrate.NewMeter(g.timescale)}
		}
		size := len(s.Data)
		if base := g.tracks[0].sample; id == 0 && i == 0 && base != nil {
			size = int(base.Size) // as stored, with any headers that are no part of Data
		}
		v.layers[id].meter.Add(s.DTS, s.Duration, size)
		v.layers[id].cadence.Add(s)
	}
}

func (v *totals) countTiers(s *sdk.Sample, layer int) {
	data := s.Data
	for _, p := range s.Parts {
		if v.unmapped = v.unmapped || !p.HasTier; v.unmapped {
			return
		}
		key := tierLayer{int(p.Tier), layer}
		total := v.tiers[key]
		for nal := range avc.NALs(data[:p.Size]) {
			total.bare += int64(len(nal))
		}
		total.framed += int64(p.Size)
		v.tiers[key], data = total, data[p.Size:]
	}
}

// checkTotals judges the stated figures, once every sample has been measured. A
// moov box that went out ahead of fragments of unknown length could only guess.
func (g *group) checkTotals() {
	mvex := g.d.movie.Moov.Find("mvex")
	if g.totals.layers[0] == nil || g.totals.partial || g.isBroken() || mvex.Exists() && !mvex.Find("mehd").Exists() {
		return
	}
	for _, coder := range g.coders {
		switch c := coder.(type) {
		case *vc4Coder:
			c.checkFigures()
		case *nalCoder:
			for _, t := range c.tracks {
				if !c.codec.checked {
					break
				}
				t.checkTierTotals()
				t.checkBaseSets()
			}
		}
	}
}

// agrees reports whether a rate is from low to high, give or take a tenth, since
// writers differ in where they take a stream to end. A rate of 0 states nothing.
func agrees(stated uint32, low, high int64) bool {
	return stated == 0 || high == 0 || int64(stated) >= low-low/10 && int64(stated) <= high+high/10
}

// checkFigures compares the layer table with the samples (RP 2058-4 §7.2.3).
func (c *vc4Coder) checkFigures() {
	check := c.g.d.checkOf(vc4Clause, nil).in(c.g.d.movie.Moov.Find("ltbl"))
	for _, info := range c.table {
		id := int(info.LayerID)
		total := c.g.totals.layers[id]
		if total == nil {
			continue
		}
		if check.stream = c.g.layers[0].stream.ID; id > 0 {
			check.stream = c.layers[id].stream.ID
		}
		m := total.meter
		check.require(agrees(info.AvgBitrate, m.Average(), m.Average()), "average-rate", "7.2.3",
			"layer %d is said to average %d bit/s, and averages %d", id, info.AvgBitrate, m.Average())
		check.require(agrees(info.MaxBitrate, m.Peak(), m.Max()), "peak-rate", "7.2.3",
			"layer %d is said to peak at %d bit/s, and has %d bits in one second", id, info.MaxBitrate, m.Peak())
		if rate := total.cadence.Rate(c.g.timescale); !rate.IsZero() && info.FrameRate != box.UnknownFrameRate {
			if id > 0 && c.layers[id].stream.Video.Fields == sdk.SeparatedFields && rate.Float() > 1.5*float64(info.FrameRate) {
				rate = sdk.NewRatio(rate.Num, 2*rate.Den) // Its samples are single fields.
			}
			off := int64(info.FrameRate) - sdk.Rescale(rate.Num, rate.Den, 1)
			check.require(off >= -1 && off <= 1, "frame-rate", "7.2.3", "layer %d is said to have %d frames a second, and has %v", id, info.FrameRate, rate)
		}
	}
}

// checkTierTotals requires each tier to be used, at the average rates that it
// states (ISO/IEC 14496-15 §C.2.11.1, §C.2.2.3).
func (t *nalTrack) checkTierTotals() {
	v := &t.g.totals
	if v.unmapped {
		return
	}
	sgpd, _ := t.Track.Groups("scif")
	c := t.g.d.checkOf(svcClause, t.track).in(sgpd)
	length := v.layers[0].cadence.Length(v.layers[0].meter.Span())
	rate := func(bytes int64) int64 { return sdk.Rescale(8*bytes, length, int64(t.g.timescale)) }
	tiers := map[int]tierTotal{} // as far as the track reaches
	for key, total := range v.tiers {
		if sum := tiers[key.tier]; key.layer <= t.topLayer {
			tiers[key.tier] = tierTotal{sum.framed + total.framed, sum.bare + total.bare}
		}
	}
	for _, g := range t.groups {
		if !g.IsPrimary() {
			continue
		}
		tier := g.Tier()
		c.require(v.used[trackTier{t.track, g.Info.TierID}], "unused-tier", "C.2.11.1", "no NAL unit of the track is in tier %d", tier.ID)
		if g.BitRate == nil {
			continue
		}
		own := tiers[tier.ID]
		c.require(agrees(g.BitRate.TierAvg, rate(own.bare), rate(own.framed)), "tier-rate", "C.2.2.3",
			"tier %d alone is said to average %d bit/s, and averages %d", tier.ID, g.BitRate.TierAvg, rate(own.framed))
		// Without ldep, the tier may need any of the lower ones.
		least, most := own.bare, own.framed
		for id, lower := range tiers {
			if slices.Contains(tier.DependsOn, id) {
				least, most = least+lower.bare, most+lower.framed
			} else if tier.DependsOn == nil && id < tier.ID {
				most += lower.framed
			}
		}
		c.require(agrees(g.BitRate.Avg, rate(least), rate(most)), "tier-rate", "C.2.2.3",
			"tier %d and those that it needs are said to average %d bit/s, and average %d", tier.ID, g.BitRate.Avg, rate(most))
	}
}
