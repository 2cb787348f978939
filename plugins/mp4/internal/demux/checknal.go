package demux

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// checkSample judges the current sample of an H.264 track, once it is resolved.
func (t *nalTrack) checkSample() {
	if t.format.parameterSets || t.cutShort {
		return
	}
	has := func(kind avc.NALType) bool {
		return slices.ContainsFunc(t.units, func(n nalUnit) bool { return n.kind() == kind })
	}
	if t.isPlain(t.sample.Entry) && (len(t.spans) > 0 || has(avc.TypeSliceExtension)) {
		t.violate("svc-in-plain-track", svcClause+"A.6.3.1.1", "an avc1 track without svcC holds SVC slices, aggregators or extractors")
	}
	if t.entry().Type == "avc2" && !t.entries[t.sample.Entry].layered && has(avc.TypeSliceExtension) {
		t.violate("svc-in-plain-track", svcClause+"A.6.3.1.1", "an avc2 track without svcC holds SVC slices")
	}
	for _, s := range t.spans {
		t.checkSpan(s)
	}
	t.checkSubSamples()
	t.checkMap()
	t.checkFiller()
	t.notePPSUsers()
	if t.entries[t.sample.Entry].svc == nil {
		return
	}
	if kind := t.entry().Type; has(avc.TypeSubsetSPS) && (kind == "avc1" || kind == "avc2" || kind == "svc1") {
		t.violate("parameter-set-in-sample", svcClause+"A.3", "it holds a subset SPS")
	}
	t.checkSlices()
}

func (t *nalTrack) checkSlices() {
	var top avc.Header
	hasSlice, predictedBase := false, false
	for i := range t.units {
		kind := t.units[i].kind()
		followed := i+1 < len(t.units) && (isAVCSlice(t.units[i+1].kind()) || t.units[i+1].kind() == avc.TypeFiller)
		if kind == avc.TypePrefix && !followed {
			t.violate("prefix-unit", svcClause+"A.5.2.1", "a prefix NAL unit has no slice of the AVC base after it")
		}
		if (kind == avc.TypeSlice || kind == avc.TypeIDR) && (i == 0 || t.units[i-1].kind() != avc.TypePrefix) {
			t.violate("prefix-unit", svcClause+"A.3", "a slice of the AVC base has no prefix NAL unit before it")
		}
		if kind.IsSlice() {
			top, _ = avc.ParseHeader(t.units[i].data)
			hasSlice, predictedBase = true, predictedBase || isAVCSlice(kind) && kind != avc.TypeIDR
		}
	}
	switch {
	case !hasSlice:
		t.violate("empty-sample", svcClause+"A.5.2.1", "it holds no slice")
	case t.sample.Sync && !top.IDR && top.Type != avc.TypeIDR:
		t.violate("sync-sample", svcClause+"A.6.5", "it is a sync sample, but its highest layer is no IDR picture")
	case t.sample.Sync && predictedBase && t.entries[t.sample.Entry].avc != nil:
		t.violate("sync-sample", svcClause+"A.6.5", "it is a sync sample, but its AVC base is no IDR picture")
	}
}

// checkMap requires each unit to be in a tier whose boxes are true of it (§C.2).
func (t *nalTrack) checkMap() {
	if len(t.groups) == 0 {
		return
	}
	for i := range t.units {
		n := &t.units[i]
		if !n.hasTier {
			t.violate("unmapped-unit", svcClause+"C.2.11.1", "no map puts a NAL unit of type %d in a tier", n.kind())
			return
		}
		t.g.totals.use(t.track, n.tier)
		h, _ := avc.ParseHeader(n.data)
		tier := t.groupByID(n.group.PrimaryGroupID)
		if !h.Extended || tier == nil || !tier.IsPrimary() {
			continue
		}
		if h.Priority < tier.Priorities.Min || h.Priority > tier.Priorities.Max {
			t.violate("tier-priorities", svcClause+"C.2.3.3", "priority id %d is outside the range of tier %d", h.Priority, n.tier)
		}
		if !inRange(h, tier.Range) {
			t.violate("tier-range", svcClause+"C.2.4.3", "dependency id %d, quality id %d, temporal id %d is outside the range of tier %d",
				h.Dependency, h.Quality, h.Temporal, n.tier)
		}
		if d := tier.Info.Discardable; d == box.NoneDiscardable && h.Discardable || d == box.AllDiscardable && !h.Discardable {
			t.violate("tier-discardable", svcClause+"C.2.1.3", "a discardable_flag is not as tier %d states", n.tier)
		}
	}
}

// inRange bounds the temporal and quality ids in the outermost layers only (§C.2.4.1).
func inRange(h avc.Header, r box.DependencyRange) bool {
	low, high := r.Min, r.Max
	return (h.Dependency > low.Dependency || h.Dependency == low.Dependency && h.Temporal >= low.Temporal && h.Quality >= low.Quality) &&
		(h.Dependency < high.Dependency || h.Dependency == high.Dependency && h.Temporal <= high.Temporal && h.Quality <= high.Quality)
}

// checkSpan compares the header of an aggregator or extractor with those of the
// units that it stands for (§B.4).
func (t *nalTrack) checkSpan(s span) {
	stated, err := avc.ParseHeader(s.nal)
	if err != nil || s.first >= s.end || t.entries[t.sample.Entry].mvc != nil {
		return
	}
	var want avc.Header
	extended, refIDC, base := 0, uint8(0), false
	for i := s.first; i < s.end; i++ {
		h, _ := avc.ParseHeader(t.units[i].data)
		refIDC, base = max(refIDC, h.RefIDC), base || isAVCSlice(h.Type)
		if !h.Extended {
			continue
		}
		if extended++; extended == 1 {
			want = h
		}
		want.Priority, want.Temporal = min(want.Priority, h.Priority), min(want.Temporal, h.Temporal)
		want.Dependency, want.Quality = min(want.Dependency, h.Dependency), min(want.Quality, h.Quality)
		want.IDR, want.UseRefBase = want.IDR || h.IDR, want.UseRefBase || h.UseRefBase
		want.Discardable, want.NoInterLayerPred = want.Discardable && h.Discardable, want.NoInterLayerPred && h.NoInterLayerPred
	}
	if base && stated.Type == box.TypeExtractor && t.entry().Type == "avc1" {
		t.violate("extracted-base", svcClause+"A.6.3.1.1", "an extractor in an avc1 track takes a slice of the AVC base")
	}
	if extended == 0 {
		want = stated // Units without the extension give nothing more to compare.
	}
	// The rule for output_flag is only a recommendation.
	want.Type, want.RefIDC, want.Output, want.Extended = stated.Type, refIDC, stated.Output, stated.Extended
	if stated != want {
		t.violate("header-values", svcClause+"B.4", "the header of an aggregator or extractor does not sum up those of its NAL units")
	}
}
