package monitor

import (
	"fmt"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
)

const (
	// maxPCRGap is 100 ms: DVB dropped its 40 ms in 2005 (TR 101 290 Table 5.0b, note 2).
	maxPCRGap = 100 * millisecond
	// pcrPeriod is where a PCR wraps.
	pcrPeriod = pes.ClockTicks << 33
	// maxPCRPIDs bounds the memory for PCRs. Those of further PIDs are ignored.
	maxPCRPIDs = 256
	// maxTracePoints is as many as a page shows of one of its many plots.
	maxTracePoints = 512
)

// pcrState follows the PCRs of one PID.
type pcrState struct {
	// count is the number of its PCRs so far.
	count int64
	// value is the last PCR as coded, in ticks of 27 MHz.
	value int64
	// offset is that of its packet.
	offset int64
	// signalled says that discontinuity_indicator has been set since then.
	signalled bool
	// soloOffset is that of the PID's first PCR after the last one of the reference PID.
	soloOffset int64
	// soloTime is the ticks that its PCRs have covered since.
	soloTime int64

	// intervals has the ticks between its PCRs.
	intervals findings.Trace
	accuracy
}

// unwrapStep takes the difference of two coded PCRs, and returns the one nearest to zero
// that their wrap allows.
func unwrapStep(step int64) int64 {
	return (step%pcrPeriod+pcrPeriod+pcrPeriod/2)%pcrPeriod - pcrPeriod/2
}

func (m *monitor) newTrace() findings.Trace {
	return findings.NewTrace(min(m.opts.TracePoints, maxTracePoints))
}

// readPCR takes a PCR of any PID, as coded.
func (m *monitor) readPCR(p *pidState, value, offset int64) {
	if p.pcr == nil {
		if len(m.pcrPIDs) == maxPCRPIDs {
			p.pcrWatch.stop()
			return
		}
		m.pcrPIDs = append(m.pcrPIDs, p)
		p.pcr = &pcrState{signalled: true, intervals: m.newTrace(), accuracy: accuracy{errors: m.newTrace(), worst: -1}}
	}
	s := p.pcr
	step, previous := unwrapStep(value-s.value), s.offset
	if s.signalled {
		step = 0
	}
	// Only a program's PCR_PID is bound to the limits. Once the PAT and then a PMT were
	// due, a PID that none refers to is taken for one.
	if p.role.pcr > 0 || p.role.references == 0 && m.arrival.time > 2*maxTableGap {
		m.tallies[pcrDiscontinuity].measured = m.tallies[pcrDiscontinuity].measured || s.count > 0
		m.events = append(m.events, event{handle: (*monitor).checkPCR, offset: offset, pid: p, value: step})
	}
	s.count, s.value, s.offset, s.signalled = s.count+1, value, offset, false
	m.timeByPCR(p, previous, offset, step)
}

// checkPCR takes a PCR whose step from the last is e.value, or zero if it starts a
// time base.
func (m *monitor) checkPCR(e *event, at moment) {
	p, w, step := e.pid, &e.pid.pcrWatch, e.value
	if step < 0 || step > maxPCRGap {
		m.raise(breach{
			indicator: pcrDiscontinuity, pid: p, at: at, amount: max(-step, step-maxPCRGap), unit: ticksUnit,
			text: fmt.Sprintf("the PCR moves by %v without a discontinuity_indicator", duration(step)),
		})
	}
	if interval, known := m.pcrInterval(w, step, at); known {
		m.tallies[pcrRepetition].measured = true
		p.pcr.intervals.Add(at.time, interval)
		if interval > maxPCRGap {
			m.expire(w, interval)
		}
	}
	w.last, w.overdue = at.now, false
	w.occurrences++
	m.addAccuracySample(p, step, at)
}

// pcrInterval returns the time from the last PCR to this one. Their values tell it
// best, unless the arrival times of their packets contradict them.
func (m *monitor) pcrInterval(w *watch, step int64, at moment) (interval int64, known bool) {
	if w.occurrences == 0 || !m.arrival.started {
		return 0, false
	}
	arrival, tolerance := at.now-w.last, int64(second)
	if m.rateIsConstant() {
		tolerance = millisecond
	}
	if step > 0 && abs(step-arrival) <= tolerance {
		return step, true
	}
	return arrival - interpolationError, at.exact && (m.rateIsConstant() || w.overdue)
}
