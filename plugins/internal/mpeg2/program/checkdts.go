package program

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	ruleDTSMissing   = Rule{"dts-missing", "ISO/IEC 13818-1 §2.7.5"}
	ruleDTSRedundant = Rule{"dts-redundant", "ISO/IEC 13818-1 §2.7.5"}
)

// timedHeader is a PES header with a PTS.
type timedHeader struct {
	offset int64
	// pts is as coded, in timeBase.
	pts      int64
	timeBase int
	onlyPTS  bool
}

// checkTimeFields sees that a header's timestamps are possible, whatever comes before and after.
func (t *Track) checkTimeFields(offset int64, h *pes.Header) {
	switch {
	case h.LoneDTSFlag:
		t.p.Violate(RulePESHeader, t, offset, "%s: PTS_DTS_flags has the forbidden value '01'", t.name)
	case h.HasDTS && timeline.Nearest(h.PTS, h.DTS) < h.DTS && !t.IsVC4(): // VC-4 has a rule of its own.
		t.p.Violate(RulePESHeader, t, offset, "%s: PTS %d is before DTS %d", t.name, h.PTS, h.DTS)
	}
}

// checkDTS sees that a header has a DTS if and only if it differs from the PTS. A
// picture without one is decoded as it is presented, so the next in the stream cannot
// be decoded before that.
func (t *Track) checkDTS(offset int64, h *pes.Header) {
	// A longer step back is no reordering, but a jump of the clock.
	const deepestReordering = timeline.Second
	last, timeBase := t.checks.lastHeader, t.p.time.TimeBase()
	t.checks.lastHeader = timedHeader{offset: offset, pts: h.PTS, timeBase: timeBase, onlyPTS: !h.HasDTS}
	if h.HasDTS && h.DTS == h.PTS {
		t.p.Violate(ruleDTSRedundant, t, offset, "%s: a PES header has a DTS that equals its PTS", t.name)
	}
	back := last.pts - timeline.Nearest(h.DTS, last.pts)
	if last.onlyPTS && last.timeBase == timeBase && t.declared.Kind == sdk.KindVideo && back > 0 && back <= deepestReordering {
		t.p.Violate(ruleDTSMissing, t, last.offset, "%s: a picture that is presented after a later one has no DTS", t.name)
	}
}
