package conformance

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// checkSubSamples requires sub-samples to be whole NAL units, with the flags of
// their headers (ISO/IEC 14496-15 §5.3.16, §A.6.10).
func (t *AVCTrack) checkSubSamples(s *AVCSample) {
	e, clause := &t.Records[s.Entry], SVCClause+"A.6.10"
	if e.SVC == nil {
		clause = SVCClause + "5.3.16"
	}
	rest := s.Stored
	for _, sub := range s.SubSamples {
		if sub.Size > int64(len(rest)) {
			t.Violate("sub-samples", clause, "the sub-samples are longer than the sample")
			return
		}
		whole, described := e.describes(box.ParseSVCSubSample(sub.Parameters), rest[:sub.Size], true)
		switch rest = rest[sub.Size:]; {
		case !whole:
			t.Violate("sub-samples", clause, "a sub-sample ends inside a NAL unit, or between a prefix unit and its slice")
			return
		case !described:
			t.Violate("sub-sample-flags", clause, "a sub-sample is labelled %#08x, which is not true of all its NAL units", sub.Parameters)
			return
		}
	}
}

// describes reports whether data is whole NAL units, and whether the label is
// true of them. What extractors stand for is judged in its own track.
func (e *AVCRecords) describes(label box.SVCSubSample, data []byte, outermost bool) (whole, described bool) {
	var prefix avc.Header
	for len(data) > 0 {
		nal, rest, ok := box.CutNAL(data, e.LengthSize)
		if !ok {
			return false, false
		}
		h, _ := avc.ParseHeader(nal)
		switch data = rest; {
		case len(nal) == 0, h.Type == box.TypeExtractor, h.Type == avc.TypePrefix:
		case h.Type == box.TypeAggregator:
			if a, err := box.ParseAggregator(nal, e.LengthSize); err == nil && outermost {
				if whole, described = e.describes(label, a.Included, false); !described {
					return whole, false
				}
			}
		case label.RefPic != (h.RefIDC > 0), label.VCL != h.Type.IsSlice():
			return true, false
		case e.SVC == nil:
		case h.Type == avc.TypeSliceExtension && !hasIDs(label, h), isAVCSlice(h.Type) && prefix.Extended && !hasIDs(label, prefix):
			return true, false
		}
		if prefix = (avc.Header{}); h.Type == avc.TypePrefix {
			prefix = h
		}
	}
	whole = !prefix.Extended || e.SVC == nil
	return whole, whole
}

func hasIDs(label box.SVCSubSample, h avc.Header) bool {
	return label.IDR == h.IDR && label.Priority == h.Priority &&
		label.Dependency == h.Dependency && label.Quality == h.Quality && label.Temporal == h.Temporal &&
		label.UseRefBase == h.UseRefBase && label.Discardable == h.Discardable
}
