package demux

import (
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// checkSVCBoxes judges the H.264 and metadata tracks by ISO/IEC 14496-15
// Annexes A to D.
func (d *demuxer) checkSVCBoxes(tracks []*track) {
	for _, g := range d.groups {
		if c, ok := g.coders[0].(*nalCoder); ok && c.codec.checked {
			for _, t := range c.tracks {
				check := d.checkOf(svcClause, t.track)
				t.checkTrack(check)
				t.checkEntries(check)
				t.checkTiers(check)
			}
		}
	}
	for _, t := range tracks {
		if t.format.codec == sdk.SVCMetadata {
			c := d.checkOf(svcClause, t)
			c.require(t.Track.Handler == "meta", "metadata-handler", "D.1", "the handler type is %s, not meta", movie.Printable(t.Track.Handler))
			c.require(referred(t, "cdsc", tracks) != nil, "metadata-link", "D.1", "no cdsc reference names the track that it describes")
			checkStatementEntries(c, t)
		}
	}
}

func (t *nalTrack) checkTrack(c boxCheck) {
	base := t.c.tracks[0]
	switch {
	case t.format.parameterSets:
	case t == base:
		c.require(!slices.ContainsFunc(t.entries, func(e nalEntry) bool { return e.svc != nil && !e.svc.Complete }),
			"complete-representation", "A.6.1", "the scalable base track does not have complete_representation set")
	default:
		c.require(slices.Contains(t.Track.References("sbas"), base.Track.ID), "base-reference", "A.6.1", "no sbas reference names %s", base.Track)
		c.require(t.Track.Timescale == base.Track.Timescale, "timescale", "A.6.1",
			"the timescale is %d, and that of the base track %d", t.Track.Timescale, base.Track.Timescale)
	}
	c.require(t.Track.Entries[0].Type != "svc1" || !t.Track.Stbl.Find("stsh").Exists(), "shadow-sync", "A.6.6", "an svc1 track has a stsh box")
}

func (t *nalTrack) checkEntries(c boxCheck) {
	hasStream := len(t.Track.References("avcp")) > 0
	for i, a := range t.entries {
		e := &t.Track.Entries[i]
		c := c.in(e.Box)
		switch {
		case a.mvc != nil || isMVCEntry(e.Type):
			a.checkMVCEntry(c, e)
		case e.Type == "svc1":
			c.require(a.svc != nil, "configuration", "A.6.3.1.1", "the entry has no svcC box")
		default:
			c.require(a.avc != nil || e.Type == "svc2", "configuration", "A.6.3.1.1", "the entry has no avcC box")
		}
		if svcP := e.Find("svcP"); svcP.Exists() {
			c.require(len(svcP.Body) > 0 && svcP.Body[0] == 1, "priority-method", "A.6.3.1.3", "svcP does not name exactly one method")
		}
		if seib := e.Find("seib"); seib.Exists() {
			c.require(avcsyntax.ScalabilityInfo(avc.AppendNAL(nil, seib.Body)) != nil, "scalability-box", "A.6.3.1.3",
				"seib holds no scalability information SEI")
		}
		c.require(!hasStream || len(a.sets) == 0, "parameter-sets", "A.5.2.2", "the entry has parameter sets beside a parameter set stream")
		if a.svc == nil {
			continue
		}
		c.require(len(a.svc.SPS) <= avcsyntax.MaxSVCSequenceSets, "sequence-set-count", "A.5.2.2", "svcC lists %d sequence parameter sets", len(a.svc.SPS))
		c.require(slices.IsSortedFunc(a.svc.SPS, avcsyntax.CompareParameterSets), "sequence-set-order", "A.5.2.2",
			"svcC does not list the SPS and then the subset SPS, each by rising id")
		c.require(!slices.ContainsFunc(a.svc.SPS, func(nal []byte) bool {
			sps, err := avc.ParseSPS(nal)
			return err == nil && sps.Level > a.svc.Level
		}), "record-level", "A.5.2.2", "svcC states level %d, and one of its sets a higher one", a.svc.Level)
		if a.avc != nil {
			c.require(a.avc.LengthSize == a.svc.LengthSize, "length-size", "A.6.3.1.1",
				"NAL unit lengths have %d bytes by avcC, and %d by svcC", a.avc.LengthSize, a.svc.LengthSize)
			c.require(!slices.ContainsFunc(a.avc.SPS, func(nal []byte) bool { return avc.TypeOf(nal) == avc.TypeSubsetSPS }),
				"base-configuration", "A.5.2.2", "avcC holds a subset SPS, which the base layer does not need")
		}
		if i == 0 {
			t.checkSize(c, e)
		}
	}
}

// checkSize compares an entry's size with that of the AVC base, or for svc1 of
// the track's highest layer (§A.6.4).
func (t *nalTrack) checkSize(c boxCheck, e *movie.Entry) {
	l := t.c.byID[0]
	if e.Type == "svc1" {
		l = nil
		for _, own := range t.g.layers {
			if own.track == t.track {
				l = own
			}
		}
	}
	if l != nil {
		v := &l.stream.Video
		c.require(v.Width == e.Video.Width && v.Height == e.Video.Height, "entry-size", "A.6.4",
			"the size is %dx%d, and that of layer %d is %dx%d", e.Video.Width, e.Video.Height, l.stream.Layer.ID, v.Width, v.Height)
	}
}

func (t *nalTrack) checkTiers(c boxCheck) {
	sgpd, entries := t.Track.Groups("scif")
	if !sgpd.Exists() {
		return
	}
	c = c.in(sgpd)
	c.require(sgpd.Body[0] >= 1, "group-version", "C.2.11.1", "the scif description has version 0, which gives no lengths")
	c.require(len(t.groups) == len(entries), "tier-boxes", "C.2.11.1", "%d scalable groups are faulty or lack a box", len(entries)-len(t.groups))
	c.require(!t.isPlain(0), "tiers-in-plain-track", "A.6.3.1.1", "an avc1 track without svcC has tiers")
	maps, _ := t.Track.Groups("scnm")
	c.require(maps.Exists() || t.g.d.movie.Moov.Find("mvex").Exists(), "map-groups", "C.1", "no scnm group maps NAL units to the tiers")
	for i, g := range t.groups {
		before := t.groups[:i]
		c.require(!slices.ContainsFunc(before, func(o box.ScalableGroup) bool { return o.GroupID == g.GroupID }),
			"group-id", "C.2.11.2.3", "two groups have the id %d", g.GroupID)
		if !g.IsPrimary() {
			_, defined := t.tierOf[g.GroupID]
			c.require(defined, "primary-definition", "C.2.11.1", "group %d names no primary definition", g.GroupID)
			continue
		}
		tier := g.Tier()
		c.require(!slices.ContainsFunc(before, func(o box.ScalableGroup) bool { return o.IsPrimary() && o.Info.TierID == g.Info.TierID }),
			"primary-definition", "C.2.11.1", "tier %d has two primary definitions", tier.ID)
		c.require(!slices.ContainsFunc(tier.DependsOn, func(id int) bool { return id >= tier.ID }),
			"tier-dependency", "C.2.8.3", "tier %d depends on tiers %v, not all of them lower", tier.ID, tier.DependsOn)
		c.require(t.c.listsAllNeeds(tier), "tier-dependency", "C.2.8.3", "tier %d depends on tiers %v, and those on others", tier.ID, tier.DependsOn)
		c.require(!tier.Protected || t.Track.Entries[0].Find("sinf").Exists(),
			"protection", "C.2.11.1", "tier %d is protected, and the sample entry has no sinf box", tier.ID)
		if l := t.c.byID[min(tier.Layer, t.highestLayer())]; l != nil && l.stream.Video.Width > 0 && len(t.entries) == 1 {
			// A tier of sub-pictures is smaller than its layer, and a coded picture is whole macroblocks.
			const mostCropped = 31
			v := &l.stream.Video
			c.require(tier.Width <= v.Width+mostCropped && tier.Height <= v.Height+mostCropped, "tier-size", "C.2.1.3",
				"tier %d is %dx%d, and its layer only %dx%d", tier.ID, tier.Width, tier.Height, v.Width, v.Height)
		}
		listsSets := slices.ContainsFunc(g.Others, func(x sdk.Extension) bool { return x.Type == "svip" })
		c.require(!listsSets || len(t.Track.References("avcp")) == 0,
			"initial-parameter-sets", "C.2.11.1", "tier %d has an svip box beside a parameter set stream", tier.ID)
	}
}

// listsAllNeeds reports whether a tier's ldep box has what the tiers in it need too.
func (c *nalCoder) listsAllNeeds(tier sdk.Tier) bool {
	isUnlisted := func(id int) bool { return !slices.Contains(tier.DependsOn, id) }
	return !slices.ContainsFunc(c.tiers, func(lower sdk.Tier) bool {
		return !isUnlisted(lower.ID) && slices.ContainsFunc(lower.DependsOn, isUnlisted)
	})
}

// highestLayer returns the ID of the highest layer that the track is known to hold.
func (t *nalTrack) highestLayer() int {
	top := t.topLayer
	if t == t.c.tracks[len(t.c.tracks)-1] { // Probing may not have come to all of its layers.
		for _, tier := range t.c.tiers {
			top = max(top, tier.Layer)
		}
	}
	return top
}

// isPlain reports whether an entry is one that allows no SVC tool.
func (t *nalTrack) isPlain(entry int) bool {
	return t.Track.Entries[entry].Type == "avc1" && !t.entries[entry].layered
}
