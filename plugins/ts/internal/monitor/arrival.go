package monitor

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
)

const (
	// When this many events or bytes wait for a PCR, they are timed without it.
	maxEvents       = 1 << 15
	maxUntimedBytes = 4 << 20
	// constantRateIntervals is how many PCR intervals of one rate make it constant.
	constantRateIntervals = 4
)

// arrivalClock gives the bytes of the input their arrival times.
type arrivalClock struct {
	// reference is the PID whose PCRs drive it, or nil before the first PCR.
	reference *pidState
	// offset is the byte up to which events have been handled.
	offset int64
	// time is the arrival time of that byte.
	time int64
	// started says that an interval between two PCRs has been timed.
	started bool
	// firstOffset is that of the first of those, whose arrival time is zero.
	firstOffset int64
	// origin is the time from the input's first byte to that PCR, at the first interval's rate.
	origin int64
	// span is the stretch whose events are being handled.
	span span
	run  rateRun
}

// rateRun is the latest intervals between PCRs that have all had one rate.
type rateRun struct {
	intervals int
	// time is how long they took together.
	time int64
	// bytes is how much of the input they hold.
	bytes int64
	// nullsBefore counts the null packets that had come when the run was begun.
	nullsBefore int64
}

// span is a stretch of the input that arrives at one rate.
type span struct {
	// offset is where it starts in the input.
	offset int64
	// time is the arrival time there.
	time int64
	// end is the arrival time at its end. Outside the span, a time is only a guess.
	end          int64
	ticksPerByte float64
}

// moment is when a byte of the input arrives.
type moment struct {
	offset int64
	// time is for reports: from the input's first byte, or negative if not known.
	time int64
	// now is for limits: the arrival time, held within the span. So it stands still
	// before a capture's first PCR and after its last.
	now int64
	// exact says that the byte is within the span.
	exact bool
}

// event is something in the input that waits for its time.
type event struct {
	// handle is called once that is known.
	handle func(*monitor, *event, moment)
	offset int64
	pid    *pidState
	watch  *watch
	// value is a PCR's step, a PTS, a subTableKey or the indicator of a fault.
	value int64
	// text describes a fault.
	text string
	// version is a section's version_number.
	version uint8
	// number is its section_number.
	number uint8
}

// at returns the moment of a byte, by the rate of the span.
func (c *arrivalClock) at(offset int64) moment {
	if !c.started {
		return moment{offset: offset, time: -1}
	}
	s := &c.span
	t := s.time + int64(math.Round(float64(offset-s.offset)*s.ticksPerByte))
	now := min(max(t, s.time), s.end)
	return moment{offset: offset, time: max(c.origin+t, 0), now: now, exact: now == t}
}

// when is the inverse of at, for a time in the span.
func (c *arrivalClock) when(now int64) moment {
	s := &c.span
	now = max(now, s.time)
	at := moment{offset: s.offset, time: c.origin + now, now: now, exact: true}
	if s.ticksPerByte > 0 {
		at.offset += int64(float64(now-s.time) / s.ticksPerByte)
	}
	return at
}

func (m *monitor) nullPackets() int64 { return m.state(tspacket.PIDNull).packets }

// rateIsConstant reports whether the rate is constant just now. Only stuffing makes it so:
// without any, a still scene would pass for a constant rate.
func (m *monitor) rateIsConstant() bool {
	return m.arrival.run.intervals >= constantRateIntervals && m.nullPackets() > m.arrival.run.nullsBefore
}

// estimate returns how long the bytes from arrivalClock.offset to offset take, at
// the constant rate or else at the mean one.
func (m *monitor) estimate(offset int64) int64 {
	c := &m.arrival
	time, bytes := c.time, c.offset-c.firstOffset
	if m.rateIsConstant() {
		time, bytes = c.run.time, c.run.bytes
	}
	const longest = 3600 * second // It keeps the timeline far from overflow.
	return int64(min(math.Round(float64(offset-c.offset)*float64(time)/float64(max(bytes, 1))), longest))
}

// timeByPCR times the input up to a PCR at offset, if that is of the reference PID. The
// PID's PCR before it was at the offset previous, and step ticks earlier. The step is zero
// if the two cannot be compared. Across a jump, the time is estimated from the bytes.
func (m *monitor) timeByPCR(p *pidState, previous, offset, step int64) {
	c := &m.arrival
	switch {
	case c.reference == nil:
		c.reference, c.offset = p, offset
		m.startRates()
	case p != c.reference:
		m.offerReference(p, previous, offset, step)
	case previous == c.offset && m.isElapsedTime(step, offset):
		m.extendRun(step, offset-c.offset)
		m.advance(offset, step)
	case !c.started:
		c.offset = offset
		m.startRates()
	case m.rateIsConstant():
		m.advance(offset, m.estimate(offset))
	default:
		m.advance(offset, min(m.estimate(offset), maxPCRGap))
	}
}

// isElapsedTime reports whether the step to the PCR at offset is time that has passed,
// rather than a jump.
func (m *monitor) isElapsedTime(step, offset int64) bool {
	switch {
	case step <= maxPCRGap:
		return step > 0
	case !m.arrival.started:
		return step <= 10*second
	case m.rateIsConstant():
		return abs(step-m.estimate(offset)) <= millisecond
	}
	// Many bytes since the last PCR show that the PCRs have paused, and the rate may have
	// dropped meanwhile.
	estimate := m.estimate(offset)
	return step <= second || estimate > 2*maxPCRGap && step <= 100*estimate
}

// offerReference takes a PCR of a PID other than the reference. It makes that PID the
// reference once its PCRs show that the reference's have stopped.
func (m *monitor) offerReference(p *pidState, previous, offset, step int64) {
	c, s := &m.arrival, p.pcr
	if s.soloOffset <= c.offset || previous <= c.offset || step <= 0 || step > maxPCRGap {
		s.soloOffset, s.soloTime = offset, 0
		return
	}
	if s.soloTime += step; s.soloTime > 2*maxPCRGap {
		c.reference = p
		m.advance(offset, int64(float64(s.soloTime)*float64(offset-c.offset)/float64(offset-s.soloOffset)))
	}
}

// extendRun adds an interval between two PCRs to the run of one rate, or starts another.
func (m *monitor) extendRun(time, bytes int64) {
	c := &m.arrival
	const tolerance = 50 * microsecond
	if c.run.intervals == 0 || math.Abs(float64(time)-float64(bytes)*float64(c.run.time)/float64(c.run.bytes)) > tolerance {
		c.run = rateRun{nullsBefore: m.nullPackets()}
	}
	c.run.intervals, c.run.time, c.run.bytes = c.run.intervals+1, c.run.time+time, c.run.bytes+bytes
}

// advance times the input up to offset, which arrives elapsed ticks after the last byte
// timed, and judges all that has waited for that.
func (m *monitor) advance(offset, elapsed int64) {
	c := &m.arrival
	c.span = span{offset: c.offset, time: c.time, end: c.time + elapsed, ticksPerByte: float64(elapsed) / float64(max(offset-c.offset, 1))}
	if !c.started {
		c.started, c.firstOffset, c.origin = true, c.offset, int64(float64(c.offset)*c.span.ticksPerByte)
	}
	c.offset, c.time = offset, c.span.end
	m.handleEvents()
	m.expireOverdue()
	m.measureRates()
}

// extrapolate times the input up to offset without waiting for a PCR.
func (m *monitor) extrapolate(offset int64) {
	if m.arrival.started {
		m.advance(offset, m.estimate(offset))
		return
	}
	m.arrival.reference, m.arrival.offset = nil, offset
	m.handleEvents()
}

// endArrival handles what comes after the last PCR, up to the packet at last.
func (m *monitor) endArrival(last int64) {
	c := &m.arrival
	if m.rateIsConstant() && last > c.offset {
		m.extrapolate(last)
	}
	c.span.offset, c.span.time = c.offset, c.time
	m.handleEvents()
}

// handleEvents empties the queue of events, and notes which PIDs have had packets.
func (m *monitor) handleEvents() {
	for i := range m.events {
		e := &m.events[i]
		e.handle(m, e, m.arrival.at(e.offset))
	}
	m.events = m.events[:0]
	for _, p := range m.recent {
		p.leavePlain()
		p.isRecent = false
		m.checkPresence(p, m.arrival.at(p.recentOffset).now, m.arrival.at(p.lastOffset).now)
	}
	m.recent = m.recent[:0]
}

func abs(n int64) int64 { return max(n, -n) }
