package std

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// untimedPackets counts the packets before the first PCR and after the last, which are
// not judged. The standard times only the bytes between two PCRs (ISO/IEC 13818-1
// §2.4.2.2), and where the rate varies, that of the nearest interval is no guide.
type untimedPackets struct {
	// inputEnded says that the demuxer has reported the end, so that no PCR is to follow.
	// Without that, the last packets are timed at the last rate.
	inputEnded bool
	// beforeFirstPCR counts the packets with payload before the first PCR.
	beforeFirstPCR int64
	// afterLastPCR counts those after the last.
	afterLastPCR int64
}

// dropEarlyRuns leaves out the runs that have ended before the first PCR.
func (s *stream) dropEarlyRuns() {
	m := s.model
	for !m.isPSTD && s.runs.Len() > 0 && s.runs.At(0).end() <= m.arrivalClock.timedFrom {
		r := s.dropRun(&m.untimed.beforeFirstPCR)
		s.firstTimedIndex = r.payloadBefore(r.end())
	}
}

// dropLateRuns leaves out the runs after the last PCR, once all others are sent. An access
// unit that ends in them is still reported as late if it was due before that PCR.
func (s *stream) dropLateRuns() {
	m, d := s.model, &s.decoder
	for s.runs.Len() > 0 {
		s.dropRun(&m.untimed.afterLastPCR)
	}
	now := m.arrivalClock.current.time
	check := func(u *accessUnit) {
		if !u.discard && !d.variableDelay && u.end > max(d.pastTB, s.firstTimedIndex) && u.time < now {
			d.late.Add(max(u.time, 0), u.offset, now-u.time)
		}
	}
	for i := range d.units.Len() {
		check(d.units.At(i))
	}
	for i := range s.units.Len() {
		check(s.units.At(i))
	}
}

// dropRun removes the first pending run, and adds its packets to count if they have payload.
func (s *stream) dropRun(count *int64) packetRun {
	r := s.runs.Pop()
	s.model.pendingCount--
	if r.payloadSize > 0 && !s.isSystem() {
		*count += r.count
	}
	return r
}

func (p *untimedPackets) report(r *sdk.Report) {
	if p.beforeFirstPCR > 0 || p.afterLastPCR > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"T-STD: packets before the first PCR (%d) and after the last (%d) have no arrival time, and are not judged.", p.beforeFirstPCR, p.afterLastPCR))
	}
}
