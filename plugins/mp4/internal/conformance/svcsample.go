package conformance

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// CheckSample judges a sample of one of the video's tracks.
func (v *AVCVideo) CheckSample(t *AVCTrack, s *AVCSample) {
	has := func(kind avc.NALType) bool {
		return slices.ContainsFunc(s.Units, func(n NALUnit) bool { return n.kind() == kind })
	}
	if t.isPlain(s.Entry) && (len(s.Spans) > 0 || has(avc.TypeSliceExtension)) {
		t.Violate("svc-in-plain-track", SVCClause+"A.6.3.1.1", "an avc1 track without svcC holds SVC slices, aggregators or extractors")
	}
	if t.Entries[s.Entry].Type == "avc2" && !t.Records[s.Entry].isLayered() && has(avc.TypeSliceExtension) {
		t.Violate("svc-in-plain-track", SVCClause+"A.6.3.1.1", "an avc2 track without svcC holds SVC slices")
	}
	for _, span := range s.Spans {
		t.checkSpan(s, span)
	}
	t.checkSubSamples(s)
	t.checkMap(s)
	t.checkFiller(s)
	if s.BaseEntry >= 0 { // Only all slices can show which of them use which PPS.
		for _, n := range s.Units {
			v.Tracks[0].Records[s.BaseEntry].ppsUsers.Note(n.Data)
		}
	}
	if t.Records[s.Entry].SVC == nil {
		return
	}
	if kind := t.Entries[s.Entry].Type; has(avc.TypeSubsetSPS) && (kind == "avc1" || kind == "avc2" || kind == "svc1") {
		t.Violate("parameter-set-in-sample", SVCClause+"A.3", "it holds a subset SPS")
	}
	t.checkSlices(s)
}

func (t *AVCTrack) checkSlices(s *AVCSample) {
	var top avc.Header
	hasSlice, predictedBase := false, false
	for i := range s.Units {
		kind := s.Units[i].kind()
		followed := i+1 < len(s.Units) && (isAVCSlice(s.Units[i+1].kind()) || s.Units[i+1].kind() == avc.TypeFiller)
		if kind == avc.TypePrefix && !followed {
			t.Violate("prefix-unit", SVCClause+"A.5.2.1", "a prefix NAL unit has no slice of the AVC base after it")
		}
		if (kind == avc.TypeSlice || kind == avc.TypeIDR) && (i == 0 || s.Units[i-1].kind() != avc.TypePrefix) {
			t.Violate("prefix-unit", SVCClause+"A.3", "a slice of the AVC base has no prefix NAL unit before it")
		}
		if kind.IsSlice() {
			top, _ = avc.ParseHeader(s.Units[i].Data)
			hasSlice, predictedBase = true, predictedBase || isAVCSlice(kind) && kind != avc.TypeIDR
		}
	}
	switch {
	case !hasSlice:
		t.Violate("empty-sample", SVCClause+"A.5.2.1", "it holds no slice")
	case s.Sync && !top.IDR && top.Type != avc.TypeIDR:
		t.Violate("sync-sample", SVCClause+"A.6.5", "it is a sync sample, but its highest layer is no IDR picture")
	case s.Sync && predictedBase && t.Records[s.Entry].AVC != nil:
		t.Violate("sync-sample", SVCClause+"A.6.5", "it is a sync sample, but its AVC base is no IDR picture")
	}
}

// checkMap requires each unit to be in a tier whose boxes are true of it (§C.2).
func (t *AVCTrack) checkMap(s *AVCSample) {
	if len(t.Groups) == 0 {
		return
	}
	for i := range s.Units {
		n := &s.Units[i]
		if n.Group == nil {
			t.Violate("unmapped-unit", SVCClause+"C.2.11.1", "no map puts a NAL unit of type %d in a tier", n.kind())
			return
		}
		t.usedTiers[n.Tier] = true
		h, _ := avc.ParseHeader(n.Data)
		tier := t.groupByID(n.Group.PrimaryGroupID)
		if !h.Extended || tier == nil || !tier.IsPrimary() {
			continue
		}
		if h.Priority < tier.Priorities.Min || h.Priority > tier.Priorities.Max {
			t.Violate("tier-priorities", SVCClause+"C.2.3.3", "priority id %d is outside the range of tier %d", h.Priority, n.Tier)
		}
		if !inRange(h, tier.Range) {
			t.Violate("tier-range", SVCClause+"C.2.4.3", "dependency id %d, quality id %d, temporal id %d is outside the range of tier %d",
				h.Dependency, h.Quality, h.Temporal, n.Tier)
		}
		if d := tier.Info.Discardable; d == box.NoneDiscardable && h.Discardable || d == box.AllDiscardable && !h.Discardable {
			t.Violate("tier-discardable", SVCClause+"C.2.1.3", "a discardable_flag is not as tier %d states", n.Tier)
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
func (t *AVCTrack) checkSpan(s *AVCSample, span Span) {
	stated, err := avc.ParseHeader(span.NAL)
	if err != nil || span.First >= span.End || t.Records[s.Entry].MVC != nil {
		return
	}
	var want avc.Header
	extended, refIDC, base := 0, uint8(0), false
	for i := span.First; i < span.End; i++ {
		h, _ := avc.ParseHeader(s.Units[i].Data)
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
	if base && stated.Type == box.TypeExtractor && t.Entries[s.Entry].Type == "avc1" {
		t.Violate("extracted-base", SVCClause+"A.6.3.1.1", "an extractor in an avc1 track takes a slice of the AVC base")
	}
	if extended == 0 {
		want = stated // Units without the extension give nothing more to compare.
	}
	// The rule for output_flag is only a recommendation.
	want.Type, want.RefIDC, want.Output, want.Extended = stated.Type, refIDC, stated.Output, stated.Extended
	if stated != want {
		t.Violate("header-values", SVCClause+"B.4", "the header of an aggregator or extractor does not sum up those of its NAL units")
	}
}

func (t *AVCTrack) groupByID(id uint8) *box.ScalableGroup {
	if i := slices.IndexFunc(t.Groups, func(g box.ScalableGroup) bool { return g.GroupID == id }); i >= 0 {
		return &t.Groups[i]
	}
	return nil
}

// checkFiller finds what only takes up room (§5.2.2). The entries that later editions have
// added, such as avc3, are not held to that.
func (t *AVCTrack) checkFiller(s *AVCSample) {
	if kind := t.Entries[s.Entry].Type; kind != "avc1" && kind != "avc2" && kind != "svc1" {
		return
	}
	if slices.ContainsFunc(s.Units, func(n NALUnit) bool {
		_, inSEI := t.filler.Remove(n.Data)
		return inSEI || n.kind() == avc.TypeFiller
	}) {
		t.Violate("filler-data", SVCClause+"5.2.2", "it holds filler data")
	}
}
