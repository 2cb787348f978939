package std

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// muxBufferTicks is the least size of MB, BSmux + BSoh, as the time that it takes to
	// drain at Rmax: 4 ms and 1/750 s.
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
// rounded up to a tick.
func (d *rateSearch) arrive(first, last, n int64) {
	b := burst{point{first, d.packetBytes}, point{last - 1, d.packetBytes + n}}
	d.packetBytes += n
	d.onTime.addStart(b.first)
	d.tbFits.addGoal(point{first - 1, b.first.bytes + 1 - stdsize.TB})
	d.tbFits.addStart(b.first)
	d.tbFits.addGoal(point{b.last.time, b.last.bytes - stdsize.TB})

	d.recent.Push(b)
	for d.recent.Len() > maxListLength || d.recent.Len() > 0 && d.recent.At(0).first.time+fillTicks <= b.last.time {
		d.older = d.recent.Pop()
		d.mbFits.addStart(d.older.first)
		d.densest = max(d.densest, b.bytesAt(d.older.first.time+fillTicks)-d.older.first.bytes)
	}
	d.densest = max(d.densest, b.last.bytes-d.older.bytesAt(b.last.time-fillTicks))
	d.mbFits.addGoal(point{b.last.time + muxBufferTicks, b.last.bytes})
}

// addDeadline says that the last byte of an access unit, which follows before others,
// arrives at one time and is decoded at another.
func (d *rateSearch) addDeadline(before, arrival, deadline int64) {
	d.onTime.addStart(point{arrival, before})
	d.onTime.addGoal(point{deadline, before + 1})
}

// rate returns the Rmax that meets all conditions so far, in bits a second.
func (d *rateSearch) rate() int64 {
	return max(d.onTime.rate(), (d.tbFits.rate()*5+5)/6, d.mbFits.rate(), mulDivUp(d.densest, byteTicks, fillTicks+muxBufferTicks))
}
