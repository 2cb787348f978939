package std

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// slowestPace bounds the ticks from one byte to the next: over two seconds.
	slowestPace = 1 << 26
	// keptBases is how many time bases back a unit's timestamp may lie.
	keptBases = 1024
)

// pace is a transport rate: bytes arrive in ticks.
type pace struct{ ticks, bytes int64 }

// segment times the multiplex from a position on.
type segment struct {
	position, time int64
	pace
}

// timeAt returns when the byte at a later position arrives, rounded up to a tick.
func (s segment) timeAt(position int64) int64 {
	return min(s.time+mulDivUp(max(position-s.position, 0), s.ticks, s.bytes), farthest)
}

// reference is a PCR or SCR, as coded.
type reference struct {
	position, time int64
	base           int
	discontinuity  bool
}

func (r reference) continues(last reference) bool {
	return !r.discontinuity && r.base == last.base && r.time >= last.time
}

// clock lays the time bases of a program end to end on one timeline, which starts
// as the first byte arrives, and cuts the multiplex into segments of even pace.
type clock struct {
	emit func(segment)
	// timedFrom is the position of the first reference, and timedUpTo that up to
	// which the segments so far hold.
	timedFrom, timedUpTo int64
	// last is the latest reference, and current the segment that starts there.
	last    reference
	current segment
	// early holds the references that came before any pace was known.
	early []reference
	// shifts takes each time base to the timeline.
	shifts [keptBases]int64
	// arrivals may time the bytes between two PCRs better than a straight line.
	arrivals arrivalStamps
}

func (c *clock) ready() bool { return c.current.bytes > 0 }

// timeline converts a timestamp.
func (c *clock) timeline(time int64, base int) int64 {
	base = max(min(base, c.last.base), c.last.base-keptBases+1)
	return bounded(bounded(time) + c.shifts[uint(base)%keptBases])
}

func bounded(time int64) int64 { return min(max(time, -farthest), farthest) }

func newReference(e *sdk.Event) reference {
	return reference{position: e.Position, time: bounded(e.Time), base: e.TimeBase, discontinuity: e.Discontinuity}
}

// start takes the first reference, and extends a pace back to the first byte.
func (c *clock) start(r reference, p pace) {
	c.timedFrom = r.position
	c.move(r, mulDivUp(max(r.position, 0), p.ticks, p.bytes), p)
	for i := range c.shifts {
		c.shifts[i] = c.current.time - r.time
	}
}

func (c *clock) move(r reference, time int64, p pace) {
	c.last, c.current = r, segment{r.position, time, p}
	c.shifts[uint(r.base)%keptBases] = time - r.time
}

// addPCR times the bytes since the last PCR: by their arrival stamps, by
// interpolation, or across a discontinuity at the pace before it (ISO/IEC 13818-1 §2.4.2.2).
func (c *clock) addPCR(r reference) {
	if !c.ready() {
		c.awaitPace(r)
		return
	}
	if r.position <= c.last.position {
		return
	}
	s, continues := c.current, r.continues(c.last)
	if continues {
		s.pace = between(c.last, r)
	}
	c.move(r, s.timeAt(r.position), s.pace)
	c.timedUpTo = r.position
	if !continues || !c.arrivals.divide(s, c.current, c.emit) {
		c.emit(s)
	}
}

// awaitPace keeps r until two references in a row give a pace.
func (c *clock) awaitPace(r reference) {
	if len(c.early) == keptBases {
		c.early = append(c.early[:0], c.early[keptBases/2:]...)
	}
	c.early = append(c.early, r)
	n := len(c.early)
	if n < 2 || !r.continues(c.early[n-2]) || r.position <= c.early[n-2].position {
		return
	}
	c.start(c.early[0], between(c.early[n-2], r))
	for _, next := range c.early[1:] {
		c.addPCR(next)
	}
	c.early = nil
}

func between(a, b reference) pace {
	p := pace{b.time - a.time, b.position - a.position}
	if p.ticks/p.bytes >= slowestPace {
		return pace{slowestPace, 1}
	}
	return p
}

// extend times the rest of a transport stream at its last pace.
func (c *clock) extend() {
	if c.ready() && c.timedUpTo != math.MaxInt64 {
		c.timedUpTo = math.MaxInt64
		c.emit(c.current)
	}
}

// addSCR times a pack by its own rate (§2.5.2.2). A new time base starts when the
// last pack has arrived, and not before idle. It returns by how many ticks the
// last pack is still arriving when this one starts.
func (c *clock) addSCR(r reference, rate, idle int64) (overlap int64) {
	const (
		// scrByte is the index in its pack of the byte that an SCR times.
		scrByte = 8
		// baseTicks is the resolution of an SCR that has no extension.
		baseTicks = 300
		// leastRate is one unit of program_mux_rate.
		leastRate = 400
	)
	p := c.current.pace
	if rate >= leastRate {
		p = pace{byteTicks, rate}
	}
	switch {
	case p.bytes == 0:
		return 0
	case !c.ready():
		c.start(r, p)
	case r.continues(c.last):
		time := c.timeline(r.time, r.base)
		overlap = c.current.timeAt(r.position-scrByte-1) - time - baseTicks
		c.move(r, time, p)
	default:
		c.move(r, max(c.current.timeAt(r.position), idle), p)
	}
	c.timedUpTo = math.MaxInt64
	c.emit(c.current)
	return overlap
}
