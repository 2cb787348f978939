package conformance

import (
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/svcmeta"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// CheckAVCVideo judges the boxes of a video's tracks by ISO/IEC 14496-15 Annexes A to C, and
// F. It comes before the checks of their samples.
func (f *File) CheckAVCVideo(v *AVCVideo) {
	for _, t := range v.Tracks {
		t.usedTiers = map[uint16]bool{}
		check := f.checkOf(SVCClause, t.Track)
		v.checkTrack(t, check)
		v.checkEntries(t, check)
		v.checkTiers(t, check)
	}
}

// CheckMetadataTrack judges the boxes of a metadata track (Annex D). linked says that its
// cdsc reference names a track.
func (f *File) CheckMetadataTrack(t Track, linked bool) {
	c := f.checkOf(SVCClause, t)
	c.require(t.Handler == "meta", "metadata-handler", "D.1", "the handler type is %s, not meta", movie.Printable(t.Handler))
	c.require(linked, "metadata-link", "D.1", "no cdsc reference names the track that it describes")
	for i := range t.Entries {
		c := c.in(t.Entries[i].Box)
		e, err := svcmeta.ParseEntry(t.Entries[i].Body)
		if c.require(err == nil, "metadata-configuration", "D.3.2", "%v", err); err == nil {
			e.Check(func(f svcmeta.Fault) { c.require(false, f.Rule, f.Clause, "%s", f.Message) })
		}
	}
}

func (v *AVCVideo) checkTrack(t *AVCTrack, c boxCheck) {
	base := v.Tracks[0]
	switch {
	case t.IsParameterSets:
	case t == base:
		c.require(!slices.ContainsFunc(t.Records, func(e AVCRecords) bool { return e.SVC != nil && !e.SVC.Complete }),
			"complete-representation", "A.6.1", "the scalable base track does not have complete_representation set")
	default:
		c.require(slices.Contains(t.References("sbas"), base.ID), "base-reference", "A.6.1", "no sbas reference names %s", base.Track.Track)
		c.require(t.Timescale == base.Timescale, "timescale", "A.6.1",
			"the timescale is %d, and that of the base track %d", t.Timescale, base.Timescale)
	}
	c.require(t.Entries[0].Type != "svc1" || !t.Stbl.Find("stsh").Exists(), "shadow-sync", "A.6.6", "an svc1 track has a stsh box")
}

func (v *AVCVideo) checkEntries(t *AVCTrack, c boxCheck) {
	hasStream := len(t.References("avcp")) > 0
	for i := range t.Records {
		a, e := &t.Records[i], &t.Entries[i]
		c := c.in(e.Box)
		switch {
		case a.MVC != nil || isMVCEntry(e.Type):
			a.checkMVCEntry(c, e)
		case e.Type == "svc1":
			c.require(a.SVC != nil, "configuration", "A.6.3.1.1", "the entry has no svcC box")
		default:
			c.require(a.AVC != nil || e.Type == "svc2", "configuration", "A.6.3.1.1", "the entry has no avcC box")
		}
		if svcP := e.Find("svcP"); svcP.Exists() {
			c.require(len(svcP.Body) > 0 && svcP.Body[0] == 1, "priority-method", "A.6.3.1.3", "svcP does not name exactly one method")
		}
		if seib := e.Find("seib"); seib.Exists() {
			c.require(avcsyntax.ScalabilityInfo(avc.AppendNAL(nil, seib.Body)) != nil, "scalability-box", "A.6.3.1.3",
				"seib holds no scalability information SEI")
		}
		c.require(!hasStream || !a.HasParameterSets, "parameter-sets", "A.5.2.2", "the entry has parameter sets beside a parameter set stream")
		if a.SVC == nil {
			continue
		}
		c.require(len(a.SVC.SPS) <= avcsyntax.MaxSVCSequenceSets, "sequence-set-count", "A.5.2.2", "svcC lists %d sequence parameter sets", len(a.SVC.SPS))
		c.require(slices.IsSortedFunc(a.SVC.SPS, avcsyntax.CompareParameterSets), "sequence-set-order", "A.5.2.2",
			"svcC does not list the SPS and then the subset SPS, each by rising id")
		c.require(!slices.ContainsFunc(a.SVC.SPS, func(nal []byte) bool {
			sps, err := avc.ParseSPS(nal)
			return err == nil && sps.Level > a.SVC.Level
		}), "record-level", "A.5.2.2", "svcC states level %d, and one of its sets a higher one", a.SVC.Level)
		if a.AVC != nil {
			c.require(a.AVC.LengthSize == a.SVC.LengthSize, "length-size", "A.6.3.1.1",
				"NAL unit lengths have %d bytes by avcC, and %d by svcC", a.AVC.LengthSize, a.SVC.LengthSize)
			c.require(!slices.ContainsFunc(a.AVC.SPS, func(nal []byte) bool { return avc.TypeOf(nal) == avc.TypeSubsetSPS }),
				"base-configuration", "A.5.2.2", "avcC holds a subset SPS, which the base layer does not need")
		}
		if i == 0 {
			v.checkSize(t, c, e)
		}
	}
}

// checkSize compares an entry's size with that of the AVC base, or for svc1 of
// the track's highest layer (§A.6.4).
func (v *AVCVideo) checkSize(t *AVCTrack, c boxCheck, e *movie.Entry) {
	l := v.Layers[0]
	if e.Type == "svc1" {
		l = t.HighestLayer
	}
	if l != nil {
		c.require(l.Video.Width == e.Video.Width && l.Video.Height == e.Video.Height, "entry-size", "A.6.4",
			"the size is %dx%d, and that of layer %d is %dx%d", e.Video.Width, e.Video.Height, l.Layer.ID, l.Video.Width, l.Video.Height)
	}
}

func (v *AVCVideo) checkTiers(t *AVCTrack, c boxCheck) {
	sgpd, entries := t.GroupDescriptions("scif")
	if !sgpd.Exists() {
		return
	}
	c = c.in(sgpd)
	c.require(sgpd.Body[0] >= 1, "group-version", "C.2.11.1", "the scif description has version 0, which gives no lengths")
	c.require(len(t.Groups) == len(entries), "tier-boxes", "C.2.11.1", "%d scalable groups are faulty or lack a box", len(entries)-len(t.Groups))
	c.require(!t.isPlain(0), "tiers-in-plain-track", "A.6.3.1.1", "an avc1 track without svcC has tiers")
	maps, _ := t.GroupDescriptions("scnm")
	c.require(maps.Exists() || c.file.Movie.Moov.Find("mvex").Exists(), "map-groups", "C.1", "no scnm group maps NAL units to the tiers")
	for i, g := range t.Groups {
		before := t.Groups[:i]
		c.require(!slices.ContainsFunc(before, func(o box.ScalableGroup) bool { return o.GroupID == g.GroupID }),
			"group-id", "C.2.11.2.3", "two groups have the id %d", g.GroupID)
		if !g.IsPrimary() {
			_, defined := t.TierOf[g.GroupID]
			c.require(defined, "primary-definition", "C.2.11.1", "group %d names no primary definition", g.GroupID)
			continue
		}
		tier := g.Tier()
		c.require(!slices.ContainsFunc(before, func(o box.ScalableGroup) bool { return o.IsPrimary() && o.Info.TierID == g.Info.TierID }),
			"primary-definition", "C.2.11.1", "tier %d has two primary definitions", tier.ID)
		c.require(!slices.ContainsFunc(tier.DependsOn, func(id int) bool { return id >= tier.ID }),
			"tier-dependency", "C.2.8.3", "tier %d depends on tiers %v, not all of them lower", tier.ID, tier.DependsOn)
		c.require(v.listsIndirectDependencies(tier), "tier-dependency", "C.2.8.3", "tier %d depends on tiers %v, and those on others", tier.ID, tier.DependsOn)
		c.require(!tier.Protected || t.Entries[0].Find("sinf").Exists(),
			"protection", "C.2.11.1", "tier %d is protected, and the sample entry has no sinf box", tier.ID)
		if l := v.Layers[min(tier.Layer, v.highestLayer(t))]; l != nil && l.Video.Width > 0 && len(t.Records) == 1 {
			// A tier of sub-pictures is smaller than its layer, and a coded picture is whole macroblocks.
			const mostCropped = 31
			c.require(tier.Width <= l.Video.Width+mostCropped && tier.Height <= l.Video.Height+mostCropped, "tier-size", "C.2.1.3",
				"tier %d is %dx%d, and its layer only %dx%d", tier.ID, tier.Width, tier.Height, l.Video.Width, l.Video.Height)
		}
		listsSets := slices.ContainsFunc(g.Others, func(x sdk.Extension) bool { return x.Type == "svip" })
		c.require(!listsSets || len(t.References("avcp")) == 0,
			"initial-parameter-sets", "C.2.11.1", "tier %d has an svip box beside a parameter set stream", tier.ID)
	}
}

// listsIndirectDependencies reports whether a tier's ldep box also lists every tier that the
// listed ones depend on.
func (v *AVCVideo) listsIndirectDependencies(tier sdk.Tier) bool {
	isUnlisted := func(id int) bool { return !slices.Contains(tier.DependsOn, id) }
	return !slices.ContainsFunc(v.Tiers, func(lower sdk.Tier) bool {
		return !isUnlisted(lower.ID) && slices.ContainsFunc(lower.DependsOn, isUnlisted)
	})
}

// highestLayer returns the ID of the highest layer that the track is known to hold.
func (v *AVCVideo) highestLayer(t *AVCTrack) int {
	top := t.HighestLayerID()
	if t == v.Tracks[len(v.Tracks)-1] { // Probing may not have come to all of its layers.
		for _, tier := range v.Tiers {
			top = max(top, tier.Layer)
		}
	}
	return top
}

// isPlain reports whether an entry is one that allows no SVC tool.
func (t *AVCTrack) isPlain(entry int) bool {
	return t.Entries[entry].Type == "avc1" && !t.Records[entry].isLayered()
}
