package demux

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// pcrWatch tells PCRs that stop from a capture that ends between two of them.
// Nothing times the bytes after the last, so it takes two witnesses: there are more
// of them than 100 ms hold at the highest rate so far, and their timestamps go on.
type pcrWatch struct {
	// count is the number of PCRs so far.
	count int
	// offset and position are of the last one's packet.
	offset, position int64
	// fastest and slowest are the ticks of 27 MHz that a thousand packets have taken.
	fastest, slowest int64
	// progress is the furthest that one PID's decoding times have come since the last
	// PCR, in ticks of 90 kHz.
	progress int64
}

// paceBytes is the bytes by which a pcrWatch measures the rate.
const paceBytes = 1000 * packetSize

func (w *pcrWatch) addPCR(p *packet, tick timeline.Tick) {
	if w.count > 0 && !tick.NewBase && tick.Step > 0 {
		pace := sdk.Rescale(tick.Step, p.position-w.position, paceBytes)
		if w.slowest == 0 {
			w.fastest = pace
		}
		w.fastest, w.slowest = min(w.fastest, pace), max(w.slowest, pace)
	}
	w.count, w.offset, w.position, w.progress = w.count+1, p.offset, p.position, 0
}

// addTimestamp takes a coded decoding time of the PID that c belongs to.
func (w *pcrWatch) addTimestamp(c *pidChecks, dts int64) {
	if c.pcrCount != w.count {
		c.pcrCount, c.firstDTS = w.count, dts
	}
	w.progress = max(w.progress, timeline.Nearest(dts, c.firstDTS)-c.firstDTS)
}

// checkLastPCR sees that the PCRs have gone on to the end of the input.
func (s *source) checkLastPCR() {
	// So many PCRs within a hundredth of one rate show that it is constant. A variable
	// rate may burst, so there the timestamps must have gone on for a second.
	const enoughPCRs = 8
	w := &s.lastPCR
	if w.slowest == 0 || s.tables.pcrPID == nullPID {
		return
	}
	leastProgress := int64(timeline.Second)
	if w.count >= enoughPCRs && w.slowest-w.fastest <= w.slowest/100 {
		leastProgress = 1
	}
	elapsed := sdk.Rescale(s.position-w.position-packetSize, paceBytes, w.fastest)
	// No stream may be sent more than ten seconds ahead, whatever the rate.
	elapsed = max(elapsed, (w.progress-10*timeline.Second)*pes.ClockTicks)
	if elapsed > maxPCRSpacing && w.progress >= leastProgress {
		s.program.ViolateBy(rulePCRSpacing, nil, w.offset, elapsed-maxPCRSpacing, "%s: the PCRs stop %v or more before the end of the input",
			pidName(s.tables.pcrPID), time.Duration(sdk.Rescale(elapsed, sdk.ClockRate, 1000))*time.Millisecond)
	}
}
