package std

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// spare is how long MB takes to leak its BSmux and BSoh: 4 ms and 1/750 s.
	spare = sdk.ClockRate * 4 / 750
	// filling is how long MB takes at least to gain that much, as TB drains only a
	// fifth faster than it.
	filling = 5 * spare
)

// demand finds an Rmax with which a layer is received as it is delivered: each unit
// is on time, and neither TB nor MB overflows. It lets whole transport packets leak
// where only PES bytes do, so it is above the very least by about their overhead.
type demand struct {
	leak, transport, multiplex steepest
	// recent holds the bursts that began less than filling ago, and older the one
	// before them. densest is the most bytes that have come within that time.
	recent  queue.Ring[burst]
	older   burst
	densest int64
	// packetBytes counts all that has entered TB.
	packetBytes int64
}

// burst is bytes that arrive evenly, as the count before the first and after the last.
type burst struct{ first, last point }

// upTo returns the count at a time.
func (b *burst) upTo(time int64) int64 {
	if time >= b.last.time {
		return b.last.bytes
	}
	whole := b.last.minus(b.first)
	return b.first.bytes + mulDivUp(max(time-b.first.time, 0), whole.bytes, max(whole.time, 1))
}

// arrive takes n packet bytes that arrive evenly from one time to another, each
// rounded up to a tick.
func (d *demand) arrive(first, last, n int64) {
	b := burst{point{first, d.packetBytes}, point{last - 1, d.packetBytes + n}}
	d.packetBytes += n
	d.leak.from(b.first)
	d.transport.to(point{first - 1, b.first.bytes + 1 - stdsize.TB})
	d.transport.from(b.first)
	d.transport.to(point{b.last.time, b.last.bytes - stdsize.TB})

	d.recent.Push(b)
	for d.recent.Len() > maxListed || d.recent.Len() > 0 && d.recent.At(0).first.time+filling <= b.last.time {
		d.older = d.recent.Pop()
		d.multiplex.from(d.older.first)
		d.densest = max(d.densest, b.upTo(d.older.first.time+filling)-d.older.first.bytes)
	}
	d.densest = max(d.densest, b.last.bytes-d.older.upTo(b.last.time-filling))
	d.multiplex.to(point{b.last.time + spare, b.last.bytes})
}

// due says that the byte after a count, which arrives at one time, is needed at another.
func (d *demand) due(before, arrival, deadline int64) {
	d.leak.from(point{arrival, before})
	d.leak.to(point{deadline, before + 1})
}

func (d *demand) rate() int64 {
	return max(d.leak.rate(), (d.transport.rate()*5+5)/6, d.multiplex.rate(), mulDivUp(d.densest, byteTicks, filling+spare))
}

// point is a count of bytes at a time, or the difference of two such.
type point struct{ time, bytes int64 }

func (p point) minus(q point) point { return point{p.time - q.time, p.bytes - q.bytes} }

// steeper compares two slopes, neither of which is negative.
func (p point) steeper(q point) bool {
	return product(uint64(q.bytes), uint64(p.time)).before(product(uint64(p.bytes), uint64(q.time)))
}

// steepest finds the steepest slope from any starting point to any later goal. Only
// the lower convex hull of the starting points matters, and of that only the part
// that is steeper than the answer so far.
type steepest struct {
	hull  []point
	slope point
}

// from adds a starting point, which has no fewer bytes than the last.
func (s *steepest) from(p point) {
	for n := len(s.hull); n > 0; n-- {
		last := s.hull[n-1]
		if p.time <= last.time {
			return
		}
		if n == 1 || p.minus(last).steeper(last.minus(s.hull[n-2])) {
			break
		}
		s.hull = s.hull[:n-1]
	}
	if len(s.hull) == maxListed {
		s.hull = slices.Delete(s.hull, 0, maxListed/2)
	}
	s.hull = append(s.hull, p)
}

// to adds a goal.
func (s *steepest) to(goal point) {
	s.slope.time = max(s.slope.time, 1)
	for i, p := range s.hull {
		if rise := goal.minus(p); rise.time > 0 && rise.bytes > 0 && rise.steeper(s.slope) {
			s.slope = rise
		}
		if i == len(s.hull)-1 || s.hull[i+1].minus(p).steeper(s.slope) {
			s.hull = slices.Delete(s.hull, 0, i)
			return
		}
	}
}

// rate returns the slope in bits a second.
func (s *steepest) rate() int64 { return mulDivUp(s.slope.bytes, byteTicks, max(s.slope.time, 1)) }
