package std

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// muxBufferTicks is the least size of MB, BSmux + BSoh, as the time that it takes to
	// drain at Rmax: 4 ms + 1/750 s, or 4/750 s (RP 2058-3 §6.3.4).
	muxBufferTicks = sdk.ClockRate * 4 / 750
	// fillTicks is the least time in which such an MB can fill. TB feeds it at 1.2 Rmax
	// and it drains at Rmax, so it gains at most a fifth of Rmax.
	fillTicks = 5 * muxBufferTicks
)

// rateSearch finds, in one pass, an Rmax with which a VC-4 layer conforms as it is
// delivered: every access unit is on time, and neither TB nor MB overflows.
//
// Plot the bytes that have arrived against time. Each of the three conditions says that
// bytes which arrived from some point on must have drained by some later point, and so
// that the rate is at least the slope between the two. The answer is the steepest such
// slope. Whole transport packets are counted where only PES bytes leak, so it is above
// the true minimum by about the packets' overhead.
//
// The goal that follows from each condition is:
//
//	on time  by a unit's decoding time, all up to its last byte has drained
//	TB fits  by an arrival, all but 512 of the bytes so far have drained
//	MB fits  muxBufferTicks after an arrival, all the bytes so far have drained
//
// The last holds because the size of MB itself grows with the rate.
type rateSearch struct {
	// onTime has the slopes from each arrival to each later decoding time.
	onTime slopeFinder
	// tbFits has the slopes that keep TB from overflowing. They bound Rx, which is 1.2 Rmax.
	tbFits slopeFinder
	// mbFits has the slopes that keep MB from overflowing, over spans of fillTicks or more.
	mbFits slopeFinder
	// recent holds the bursts that began less than fillTicks ago.
	recent queue.Ring[burst]
	// older is the last burst that began before those.
	older burst
	// densest is the most bytes that have arrived within any span of fillTicks. It stands
	// for the shorter spans, in which MB cannot overflow.
	densest int64
	// packetBytes counts the bytes that have entered TB.
	packetBytes int64
}

// burst is bytes that arrive at a constant rate.
type burst struct {
	// first is the time of the first byte, and the count of bytes before it.
	first point
	// last is the time of the last byte, and the count of bytes with it.
	last point
}

// bytesAt returns the count of bytes that have arrived by a time.
func (b *burst) bytesAt(time int64) int64 {
	if time >= b.last.time {
		return b.last.bytes
	}
	whole := b.last.minus(b.first)
	return b.first.bytes + mulDivUp(max(time-b.first.time, 0), whole.bytes, max(whole.time, 1))
}

// arrive takes n packet bytes that arrive evenly from one time to another, each
// rounded up to a tick. A goal takes the tick before, so that rounding can only make a
// slope steeper.
func (s *rateSearch) arrive(first, last, n int64) {
	b := burst{point{first, s.packetBytes}, point{last - 1, s.packetBytes + n}}
	s.packetBytes += n
	s.onTime.addStart(b.first)
	s.tbFits.addGoal(point{first - 1, b.first.bytes + 1 - stdsize.TB})
	s.tbFits.addStart(b.first)
	s.tbFits.addGoal(point{b.last.time, b.last.bytes - stdsize.TB})

	s.recent.Push(b)
	for s.recent.Len() > maxListLength || s.recent.Len() > 0 && s.recent.At(0).first.time+fillTicks <= b.last.time {
		s.older = s.recent.Pop()
		s.mbFits.addStart(s.older.first)
		s.densest = max(s.densest, b.bytesAt(s.older.first.time+fillTicks)-s.older.first.bytes)
	}
	s.densest = max(s.densest, b.last.bytes-s.older.bytesAt(b.last.time-fillTicks))
	s.mbFits.addGoal(point{b.last.time + muxBufferTicks, b.last.bytes})
}

// addDeadline takes the last byte of an access unit: how many packet bytes have entered
// TB before it, when it arrives, and when it is decoded.
func (s *rateSearch) addDeadline(bytesBefore, arrival, deadline int64) {
	s.onTime.addStart(point{arrival, bytesBefore})
	s.onTime.addGoal(point{deadline, bytesBefore + 1})
}

// rate returns the Rmax that meets all conditions so far, in bits a second.
func (s *rateSearch) rate() int64 {
	return max(s.onTime.rate(), (s.tbFits.rate()*5+5)/6, s.mbFits.rate(), mulDivUp(s.densest, byteTicks, fillTicks+muxBufferTicks))
}
