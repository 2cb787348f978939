package std

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxTicksPerByte bounds how slow a transport rate can be: over two seconds a byte.
	maxTicksPerByte = 1 << 26
	// maxTimeBases is how many time bases are remembered, for access units that are
	// reported after a later one has begun.
	maxTimeBases = 1024
	// maxPCRsBeforeRate is how many PCRs are kept while no two of them give a rate.
	maxPCRsBeforeRate = 1024
)

// byteRate is a transport rate, as an exact fraction: so many bytes arrive in so many
// ticks. The zero value is a rate that is not known.
type byteRate struct{ ticks, bytes int64 }

// segment is a part of the multiplex that arrives at a constant rate. It lasts until
// the next segment starts.
type segment struct {
	// position is that of the first byte.
	position int64
	// time is when that byte arrives.
	time int64
	byteRate
}

// timeAt returns when the byte at a later position arrives, rounded up to a tick.
func (s segment) timeAt(position int64) int64 {
	return min(s.time+mulDivUp(max(position-s.position, 0), s.ticks, s.bytes), maxTicks)
}

// clockReference is a PCR or an SCR.
type clockReference struct {
	// position is that of the byte whose arrival it times.
	position int64
	// time is in ticks of its own time base, not on the timeline.
	time int64
	// timeBase is the demuxer's number for that time base.
	timeBase int
	// discontinuity says that the clock jumps here.
	discontinuity bool
}

// continues reports whether the time from last to r is time that has really passed.
// A clock that goes back is taken for a discontinuity, even if none is marked.
func (r clockReference) continues(last clockReference) bool {
	return !r.discontinuity && r.timeBase == last.timeBase && r.time >= last.time
}

// arrivalClock says when each byte of the multiplex arrives. It lays the program's time
// bases end to end on the timeline, and cuts the multiplex into segments.
type arrivalClock struct {
	// emit is called with each segment, by rising position.
	emit func(segment)
	// timedFrom is the position of the first clock reference.
	timedFrom int64
	// timedUpTo is the position up to which the emitted segments give arrival times. It is
	// math.MaxInt64 if the last segment has no end, as a pack's has none until the next SCR.
	timedUpTo int64
	// last is the latest clock reference.
	last clockReference
	// current is the segment that starts at last. In a transport stream it has the rate
	// of the segment before, until the next PCR gives its own.
	current segment
	// beforeRate holds the PCRs that came before any two gave a rate.
	beforeRate []clockReference
	// baseShifts holds the ticks to add to a timestamp to put it on the timeline. It is
	// indexed by time base, modulo its length.
	baseShifts [maxTimeBases]int64
	// stamps may time the bytes between two PCRs better than a constant rate does.
	stamps arrivalStamps
}

// ready reports whether a rate is known, and with it the start of the timeline.
func (c *arrivalClock) ready() bool { return c.current.bytes > 0 }

// toTimeline converts a timestamp, in ticks of a time base, to the timeline. For a time
// base that has not begun, or is forgotten, it uses the nearest that is known.
func (c *arrivalClock) toTimeline(time int64, base int) int64 {
	base = max(min(base, c.last.timeBase), c.last.timeBase-maxTimeBases+1)
	return clampTicks(clampTicks(time) + c.baseShifts[uint(base)%maxTimeBases])
}

func newClockReference(e *sdk.Event) clockReference {
	return clockReference{position: e.Position, time: clampTicks(e.Time), timeBase: e.TimeBase, discontinuity: e.Discontinuity}
}

// start takes the first clock reference. It fixes the start of the timeline, as if all
// bytes before the reference had arrived at the given rate.
func (c *arrivalClock) start(r clockReference, rate byteRate) {
	c.timedFrom = r.position
	c.startSegment(r, mulDivUp(max(r.position, 0), rate.ticks, rate.bytes), rate)
	for i := range c.baseShifts {
		c.baseShifts[i] = c.current.time - r.time
	}
}

// startSegment begins a segment at r, which arrives at the given time on the timeline.
func (c *arrivalClock) startSegment(r clockReference, time int64, rate byteRate) {
	c.last, c.current = r, segment{r.position, time, rate}
	c.baseShifts[uint(r.timeBase)%maxTimeBases] = time - r.time
}

// addPCR emits the segments for the bytes since the last PCR. They are timed by their
// arrival stamps if those are usable, and else by interpolation. Across a discontinuity
// they keep the rate from before it (ISO/IEC 13818-1 §2.4.2.2).
func (c *arrivalClock) addPCR(r clockReference) {
	if !c.ready() {
		c.awaitRate(r)
		return
	}
	if r.position <= c.last.position {
		return
	}
	s, continues := c.current, r.continues(c.last)
	if continues {
		s.byteRate = rateBetween(c.last, r)
	}
	c.startSegment(r, s.timeAt(r.position), s.byteRate)
	c.timedUpTo = r.position
	if !continues || !c.stamps.emitSegments(s, c.current, c.emit) {
		c.emit(s)
	}
}

// awaitRate keeps r until two PCRs in a row give a rate, and then adds all that it kept.
func (c *arrivalClock) awaitRate(r clockReference) {
	if len(c.beforeRate) == maxPCRsBeforeRate {
		c.beforeRate = append(c.beforeRate[:0], c.beforeRate[maxPCRsBeforeRate/2:]...)
	}
	c.beforeRate = append(c.beforeRate, r)
	n := len(c.beforeRate)
	if n < 2 || !r.continues(c.beforeRate[n-2]) || r.position <= c.beforeRate[n-2].position {
		return
	}
	c.start(c.beforeRate[0], rateBetween(c.beforeRate[n-2], r))
	for _, next := range c.beforeRate[1:] {
		c.addPCR(next)
	}
	c.beforeRate = nil
}

// rateBetween returns the transport rate from one PCR to the next.
func rateBetween(a, b clockReference) byteRate {
	rate := byteRate{b.time - a.time, b.position - a.position}
	if rate.ticks/rate.bytes >= maxTicksPerByte {
		return byteRate{maxTicksPerByte, 1}
	}
	return rate
}

// extendToEnd times all bytes after the last PCR at the last rate.
func (c *arrivalClock) extendToEnd() {
	if c.ready() && c.timedUpTo != math.MaxInt64 {
		c.timedUpTo = math.MaxInt64
		c.emit(c.current)
	}
}

// addSCR emits the segment of a pack, whose program_mux_rate is muxRate bits a second
// (§2.5.2.2). A new time base starts when the previous pack has arrived, and no earlier
// than allDecoded, the last decoding time so far. The result is positive if the pack
// starts too early: by that many ticks the previous one is still arriving.
func (c *arrivalClock) addSCR(r clockReference, muxRate, allDecoded int64) (overlap int64) {
	const (
		// scrByte is the index in its pack of the byte that an SCR times.
		scrByte = 8
		// baseTicks is the resolution of an SCR that has no extension.
		baseTicks = 300
		// leastRate is one unit of program_mux_rate.
		leastRate = 400
	)
	rate := c.current.byteRate
	if muxRate >= leastRate {
		rate = byteRate{byteTicks, muxRate}
	}
	switch {
	case rate.bytes == 0:
		return 0
	case !c.ready():
		c.start(r, rate)
	case r.continues(c.last):
		time := c.toTimeline(r.time, r.timeBase)
		// All of a pack must arrive before any of the next (§2.5.2.3), whose first bytes come
		// before its SCR, at its own rate. Allow for an SCR that is rounded to baseTicks.
		previousEnd := c.current.timeAt(r.position - scrByte - 1)
		start := time - mulDivUp(scrByte, rate.ticks, rate.bytes)
		overlap = previousEnd - start - baseTicks
		c.startSegment(r, time, rate)
	default:
		c.startSegment(r, max(c.current.timeAt(r.position), allDecoded), rate)
	}
	c.timedUpTo = math.MaxInt64
	c.emit(c.current)
	return overlap
}
