package demux

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// pcrTail tells PCRs that stop too early from a capture that merely ends between two of
// them. No PCR times the bytes after the last one, so two things must both hold: there
// are more of those bytes than 100 ms carry at the highest rate so far, and their decoding
// times go on.
type pcrTail struct {
	// count is the number of PCRs so far.
	count int
	// offset is that of the last one's packet in the input.
	offset int64
	// position is that of the same packet in the multiplex.
	position int64
	// fastest is the shortest time that paceBytes have taken between two PCRs, in ticks of 27 MHz.
	fastest int64
	// slowest is the longest such time, or zero before the first is known.
	slowest int64
	// progress is the furthest that one PID's decoding times have come since the last
	// PCR, in ticks of 90 kHz.
	progress int64
}

// dtsMark is a PID's first decoding time after a PCR.
type dtsMark struct {
	// dts is as coded, at 90 kHz.
	dts int64
	// pcrCount is pcrTail.count at that time.
	pcrCount int
}

// paceBytes is the amount of the multiplex by whose duration rates are compared.
const paceBytes = 1000 * tspacket.Size

func (w *pcrTail) addPCR(p *packet, tick timeline.Tick) {
	if w.count > 0 && !tick.NewBase && tick.Step > 0 {
		pace := sdk.Rescale(tick.Step, p.position-w.position, paceBytes)
		if w.slowest == 0 {
			w.fastest = pace
		}
		w.fastest, w.slowest = min(w.fastest, pace), max(w.slowest, pace)
	}
	w.count, w.offset, w.position, w.progress = w.count+1, p.offset, p.position, 0
}

// addDTS takes a coded decoding time of the PID that first belongs to.
func (w *pcrTail) addDTS(first *dtsMark, dts int64) {
	if first.pcrCount != w.count {
		first.pcrCount, first.dts = w.count, dts
	}
	w.progress = max(w.progress, timeline.Nearest(dts, first.dts)-first.dts)
}

// checkLastPCR checks that the PCRs have gone on to the end of the input.
func (s *source) checkLastPCR() {
	// The rate counts as constant if enoughPCRs agree on it within 1%. A variable rate may
	// burst, so there the decoding times must have gone on for a second.
	const enoughPCRs = 8
	w := &s.pcrTail
	if w.slowest == 0 || s.tables.pcrPID == tspacket.PIDNull {
		return
	}
	leastProgress := int64(timeline.Second)
	if w.count >= enoughPCRs && w.slowest-w.fastest <= w.slowest/100 {
		leastProgress = 1
	}
	elapsed := sdk.Rescale(s.position-w.position-tspacket.Size, paceBytes, w.fastest)
	// No stream may be sent more than ten seconds ahead, whatever the rate.
	elapsed = max(elapsed, (w.progress-10*timeline.Second)*pes.ClockTicks)
	if elapsed > maxPCRSpacing && w.progress >= leastProgress {
		s.program.ViolateBy(rulePCRSpacing, nil, w.offset, elapsed-maxPCRSpacing, "%s: the PCRs stop %v or more before the end of the input",
			pidName(s.tables.pcrPID), time.Duration(sdk.Rescale(elapsed, sdk.ClockRate, 1000))*time.Millisecond)
	}
}
