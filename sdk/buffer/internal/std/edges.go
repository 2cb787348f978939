package std

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// edges is what lies before the first PCR and after the last. The standard times
// only the bytes between two PCRs (ISO/IEC 13818-1 §2.4.2.2), and where the rate
// varies, that of the next interval is no guide.
type edges struct {
	// ended says that the input has ended, so that no PCR is to follow.
	ended bool
	// before and after count the packets with payload that were left out.
	before, after int64
}

// dropEarlyRuns leaves out the runs that have ended before the first PCR.
func (s *stream) dropEarlyRuns() {
	m := s.model
	for !m.program && s.runs.Len() > 0 && s.runs.At(0).end() <= m.clock.timedFrom {
		r := s.dropRun(&m.edges.before)
		s.firstTimed = r.payloadBefore(r.end())
	}
}

// dropLateRuns leaves out the runs after the last PCR, once all others are sent. A
// unit that needs them is late all the same if it was due before that PCR.
func (s *stream) dropLateRuns() {
	m, d := s.model, &s.decoder
	for s.runs.Len() > 0 {
		s.dropRun(&m.edges.after)
	}
	now := m.clock.current.time
	check := func(u *unit) {
		if !u.discard && !d.variableDelay && u.end > max(d.delivered, s.firstTimed) && u.time < now {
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

func (s *stream) dropRun(count *int64) run {
	r := s.runs.Pop()
	s.model.waiting--
	if r.payload > 0 && !s.isSystem() {
		*count += r.count
	}
	return r
}

func (e *edges) report(r *sdk.Report) {
	if e.before > 0 || e.after > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"T-STD: packets before the first PCR (%d) and after the last (%d) have no arrival time, and are not judged.", e.before, e.after))
	}
}
