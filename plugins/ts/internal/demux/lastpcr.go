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
// times go on. Before the second PCR no rate is known, and only the decoding times can tell.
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
	// PCR, or before the first since the start, in ticks of 90 kHz.
	progress int64
}

// dtsMark follows a PID's decoding times from one PCR to the next.
type dtsMark struct {
	// seen says that the PID has had a decoding time.
	seen bool
	// dts is the latest, as coded, at 90 kHz.
	dts int64
	// pcrCount is pcrTail.count at that time.
	pcrCount int
	// progress is how far they have come since that PCR, in ticks of 90 kHz.
	progress int64
}

const (
	// paceBytes is the amount of the multiplex by whose duration rates are compared.
	paceBytes = 1000 * tspacket.Size
	// maxLead is the most that any stream may be sent ahead, in ticks of 90 kHz.
	maxLead = 10 * timeline.Second
)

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

// addDTS takes a coded decoding time of the PID that mark belongs to. A step of over maxLead
// is a wrong stamp or a jump, and does not show that time has passed.
func (w *pcrTail) addDTS(mark *dtsMark, dts int64) {
	switch step := timeline.Nearest(dts, mark.dts) - mark.dts; {
	case !mark.seen || mark.pcrCount != w.count:
		mark.progress = 0
	case max(step, -step) <= maxLead:
		mark.progress += step
	}
	mark.seen, mark.dts, mark.pcrCount = true, dts, w.count
	w.progress = max(w.progress, mark.progress)
}

// leastElapsed returns the time without a PCR that the decoding times prove, whatever
// the rate, in ticks of 27 MHz.
func (w *pcrTail) leastElapsed() int64 { return (w.progress - maxLead) * pes.ClockTicks }

// checkFirstPCR checks that the input has not gone on for long before its first PCR, which
// is at offset. That is -1 if the input has ended without any.
func (s *source) checkFirstPCR(offset int64) {
	if w := &s.pcrTail; w.leastElapsed() > maxPCRSpacing {
		s.program.ViolateBy(rulePCRSpacing, nil, offset, w.leastElapsed()-maxPCRSpacing, "%s: there is no PCR in the first %v of the program's timestamps",
			pidName(s.tables.pcrPID), time.Duration(sdk.Rescale(w.progress, timeline.Second, 1000))*time.Millisecond)
	}
}

// checkLastPCR checks that the PCRs have gone on to the end of the input.
func (s *source) checkLastPCR() {
	// The rate counts as constant if enoughPCRs agree on it within 1%. A variable rate may
	// burst, so there the decoding times must have gone on for a second.
	const enoughPCRs = 8
	w := &s.pcrTail
	if s.tables.pcrPID == tspacket.PIDNull {
		return
	}
	if w.count == 0 {
		s.checkFirstPCR(-1)
		return
	}
	leastProgress := int64(timeline.Second)
	if w.count >= enoughPCRs && w.slowest-w.fastest <= w.slowest/100 {
		leastProgress = 1
	}
	elapsed := sdk.Rescale(s.position-w.position-tspacket.Size, paceBytes, w.fastest)
	elapsed = max(elapsed, w.leastElapsed())
	if elapsed > maxPCRSpacing && w.progress >= leastProgress {
		s.program.ViolateBy(rulePCRSpacing, nil, w.offset, elapsed-maxPCRSpacing, "%s: the PCRs stop %v or more before the end of the input",
			pidName(s.tables.pcrPID), time.Duration(sdk.Rescale(elapsed, sdk.ClockRate, 1000))*time.Millisecond)
	}
}
