package std

import (
	"math"
	"math/bits"
)

// line gives the times of bytes that pass some point at a constant rate:
//
//	time(position) = base + (position - origin) × (byteTime + fraction/2^64)
type line struct {
	// base is the time of the byte at origin.
	base instant
	// origin is a position.
	origin int64
	// byteTime is the whole steps from one byte to the next.
	byteTime uint64
	// fraction is the rest of that time, in 2^-64 of a step.
	fraction uint64
}

// line returns the arrival times of the bytes of s, for positions from from on. If from
// is before s, the segment is extended backwards.
func (g grid) line(s segment, from int64) line {
	if from < s.position {
		n := (s.position - from + s.bytes - 1) / s.bytes
		s.position -= n * s.bytes
		s.time -= mulDivUp(n, s.ticks, 1)
	}
	steps := product(uint64(s.ticks), uint64(g))
	byteTime, rem := bits.Div64(steps.hi, steps.lo, uint64(s.bytes))
	fraction, _ := bits.Div64(rem, 0, uint64(s.bytes))
	return line{base: g.at(s.time), origin: s.position, byteTime: byteTime, fraction: fraction}
}

// set writes the fields one by one, which is much faster than copying a new line.
func (l *line) set(base instant, origin int64, byteTime, fraction uint64) {
	l.base, l.origin, l.byteTime, l.fraction = base, origin, byteTime, fraction
}

// at returns the time of the byte at a position, rounded up to a step. The result is
// exact although fraction is rounded down, as long as the distance from origin times the
// denominator of the rate is below 2^64.
func (l *line) at(position int64) instant {
	n := uint64(position - l.origin)
	whole, part := bits.Mul64(n, l.fraction)
	_, up := bits.Add64(part, math.MaxUint64, 0)
	hi, lo := bits.Mul64(n, l.byteTime)
	lo, carry := bits.Add64(lo, whole, up)
	lo, more := bits.Add64(lo, l.base.lo, 0)
	return instant{l.base.hi + hi + carry + more, lo}
}

// firstAfter returns the first position in [from, to) whose time is after t, or to if
// there is none.
func (l *line) firstAfter(t instant, from, to int64) int64 {
	if from == to || t.before(l.at(from)) {
		return from
	}
	return search(from+1, to, func(p int64) bool { return t.before(l.at(p)) })
}

// search returns the least number in [from, to) for which past is true, or to if there
// is none. Once true, past must stay true for all greater numbers.
func search(from, to int64, past func(int64) bool) int64 {
	for from < to {
		if mid := from + (to-from)/2; past(mid) {
			to = mid
		} else {
			from = mid + 1
		}
	}
	return from
}
