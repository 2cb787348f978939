package monitor

import "math"

const (
	// When this many events or bytes wait for a PCR, they are timed without it.
	maxEvents       = 1 << 15
	maxUntimedBytes = 4 << 20
	// steadyIntervals is how many PCR intervals of one rate make it constant.
	steadyIntervals = 4
)

// clock gives the bytes of the input their times. Its timeline is in ticks of 27 MHz
// from the first PCR, with time bases laid end to end.
type clock struct {
	// reference is the PID whose PCRs drive the clock.
	reference *pidState
	// The byte at offset, up to which events are handled, arrives at time.
	offset, time int64
	// started says that an interval has been timed, from the PCR at firstOffset on.
	started     bool
	firstOffset int64
	// origin is the time from the input's first byte to the first PCR.
	origin int64
	// span is the stretch whose events are being handled.
	span span

	// The last runLength intervals had one rate. They took runTime and runBytes, and
	// runNulls null packets came before them.
	runLength                   int
	runTime, runBytes, runNulls int64
}

// span is a stretch of the input that arrives at one rate.
type span struct {
	offset, time int64
	ticksPerByte float64
	// Time limits are judged only from time to end: beyond them, a time is a guess.
	end int64
}

// moment is when a byte of the input arrives.
type moment struct {
	offset int64
	// time is for reports: from the input's first byte, or negative if not known.
	time int64
	// now is for limits: on the clock's timeline, which stands still at a capture's
	// ends. exact is false there.
	now   int64
	exact bool
}

// event is something in the input that waits for its time.
type event struct {
	handle func(*monitor, *event, moment)
	offset int64
	pid    *pidState
	watch  *watch
	// value is a PCR's step, a PTS, a subTableKey or the indicator of a fault.
	value int64
	// text describes a fault.
	text string
	// version and number are a section's.
	version, number uint8
}

func (c *clock) at(offset int64) moment {
	if !c.started {
		return moment{offset: offset, time: -1}
	}
	s := &c.span
	t := s.time + int64(math.Round(float64(offset-s.offset)*s.ticksPerByte))
	now := min(max(t, s.time), s.end)
	return moment{offset: offset, time: max(c.origin+t, 0), now: now, exact: now == t}
}

// when is the inverse of at, for a time in the span.
func (c *clock) when(now int64) moment {
	s := &c.span
	now = max(now, s.time)
	at := moment{offset: s.offset, time: c.origin + now, now: now, exact: true}
	if s.ticksPerByte > 0 {
		at.offset += int64(float64(now-s.time) / s.ticksPerByte)
	}
	return at
}

func (m *monitor) nullPackets() int64 { return m.state(nullPID).packets }

// steady reports whether the rate is constant just now. Only stuffing makes it so:
// without any, a still scene would pass for a constant rate.
func (m *monitor) steady() bool {
	return m.clock.runLength >= steadyIntervals && m.nullPackets() > m.clock.runNulls
}

// estimate returns how long the bytes from the clock's offset to this one take, at
// the constant rate or else at the mean one.
func (m *monitor) estimate(offset int64) int64 {
	c := &m.clock
	time, bytes := c.time, c.offset-c.firstOffset
	if m.steady() {
		time, bytes = c.runTime, c.runBytes
	}
	const longest = 3600 * second // It keeps the timeline far from overflow.
	return int64(min(math.Round(float64(offset-c.offset)*float64(time)/float64(max(bytes, 1))), longest))
}

// tick takes a PCR that is step ticks after that of the same PID at the offset
// previous. The step is zero if the two cannot be compared.
func (m *monitor) tick(p *pidState, previous, offset, step int64) {
	c := &m.clock
	switch {
	case c.reference == nil:
		c.reference, c.offset = p, offset
		m.startRates()
	case p != c.reference:
		m.standBy(p, previous, offset, step)
	case previous == c.offset && m.believes(step, offset):
		m.extendRun(step, offset-c.offset)
		m.advance(offset, step)
	case !c.started:
		c.offset = offset
		m.startRates()
	case m.steady():
		m.advance(offset, m.estimate(offset))
	default:
		m.advance(offset, min(m.estimate(offset), maxPCRGap))
	}
}

// believes tells time that has passed from a jump of the PCR.
func (m *monitor) believes(step, offset int64) bool {
	switch {
	case step <= maxPCRGap:
		return step > 0
	case !m.clock.started:
		return step <= 10*second
	case m.steady():
		return abs(step-m.estimate(offset)) <= millisecond
	}
	// Many bytes since the last PCR show a pause of it, in which the rate may have dropped.
	estimate := m.estimate(offset)
	return step <= second || estimate > 2*maxPCRGap && step <= 100*estimate
}

// standBy makes p the reference once its PCRs show that the reference's have stopped.
func (m *monitor) standBy(p *pidState, previous, offset, step int64) {
	c, s := &m.clock, p.pcr
	if s.aheadOffset <= c.offset || previous <= c.offset || step <= 0 || step > maxPCRGap {
		s.aheadOffset, s.ahead = offset, 0
		return
	}
	if s.ahead += step; s.ahead > 2*maxPCRGap {
		c.reference = p
		m.advance(offset, int64(float64(s.ahead)*float64(offset-c.offset)/float64(offset-s.aheadOffset)))
	}
}

func (m *monitor) extendRun(time, bytes int64) {
	c := &m.clock
	const tolerance = 50 * microsecond
	if c.runLength == 0 || math.Abs(float64(time)-float64(bytes)*float64(c.runTime)/float64(c.runBytes)) > tolerance {
		c.runLength, c.runTime, c.runBytes, c.runNulls = 0, 0, 0, m.nullPackets()
	}
	c.runLength, c.runTime, c.runBytes = c.runLength+1, c.runTime+time, c.runBytes+bytes
}

// advance moves the clock to offset, which comes elapsed ticks after its own.
func (m *monitor) advance(offset, elapsed int64) {
	c := &m.clock
	c.span = span{offset: c.offset, time: c.time, end: c.time + elapsed, ticksPerByte: float64(elapsed) / float64(max(offset-c.offset, 1))}
	if !c.started {
		c.started, c.firstOffset, c.origin = true, c.offset, int64(float64(c.offset)*c.span.ticksPerByte)
	}
	c.offset, c.time = offset, c.span.end
	m.handleEvents()
	m.sweep()
	m.measureRates()
}

// extrapolate stops waiting for a PCR.
func (m *monitor) extrapolate(offset int64) {
	if m.clock.started {
		m.advance(offset, m.estimate(offset))
		return
	}
	m.clock.reference, m.clock.offset = nil, offset
	m.handleEvents()
}

// endClock handles what comes after the last PCR, up to the packet at last.
func (m *monitor) endClock(last int64) {
	c := &m.clock
	if m.steady() && last > c.offset {
		m.extrapolate(last)
	}
	c.span.offset, c.span.time = c.offset, c.time
	m.handleEvents()
}

func (m *monitor) handleEvents() {
	for i := range m.events {
		e := &m.events[i]
		e.handle(m, e, m.clock.at(e.offset))
	}
	m.events = m.events[:0]
	for _, p := range m.recent {
		p.leavePlain()
		p.isRecent = false
		m.checkPresence(p, m.clock.at(p.recentOffset).now, m.clock.at(p.lastOffset).now)
	}
	m.recent = m.recent[:0]
}

func abs(n int64) int64 { return max(n, -n) }
