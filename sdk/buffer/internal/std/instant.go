package std

import (
	"math"
	"math/bits"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// byteTicks divided by a rate in bits a second is the ticks that a byte takes.
	byteTicks = 8 * sdk.ClockRate
	// maxTicks bounds all times, either side of zero: some 600 years.
	maxTicks = 1 << 59
)

// instant is a time on the timeline, as an unsigned 128-bit count of a grid's steps
// since -maxTicks. The zero value is thus before all times. The type also serves for
// other 128-bit products.
type instant struct{ hi, lo uint64 }

// never is after all times.
var never = instant{math.MaxUint64, math.MaxUint64}

func product(a, b uint64) instant {
	hi, lo := bits.Mul64(a, b)
	return instant{hi, lo}
}

// plus returns t + n × steps. n must not be negative.
func (t instant) plus(n int64, steps uint64) instant {
	hi, lo := bits.Mul64(uint64(n), steps)
	lo, carry := bits.Add64(t.lo, lo, 0)
	return instant{t.hi + hi + carry, lo}
}

func (t instant) minus(u instant) instant {
	lo, borrow := bits.Sub64(t.lo, u.lo, 0)
	return instant{t.hi - u.hi - borrow, lo}
}

func (t instant) before(u instant) bool { return t.hi < u.hi || t.hi == u.hi && t.lo < u.lo }

// dividedBy returns t / d, rounded down, and at most 4 × maxTicks.
func (t instant) dividedBy(d uint64) int64 {
	if t.hi >= d {
		return 4 * maxTicks
	}
	q, _ := bits.Div64(t.hi, t.lo, d)
	return int64(min(q, 4*maxTicks))
}

func later(t, u instant) instant {
	if t.before(u) {
		return u
	}
	return t
}

// mulDivUp returns a × b / d, rounded up, and at most maxTicks.
func mulDivUp(a, b, d int64) int64 {
	return min(product(uint64(a), uint64(b)).plus(d-1, 1).dividedBy(uint64(d)), maxTicks)
}

// grid is the number of steps into which a stream divides a tick. It is chosen so that
// a byte leaves each of the stream's buffers in a whole number of steps.
//
// Arrival times are rounded up to a step. All that a buffer does to a time is to take
// the later of two, or to add whole steps, and either gives the same result whether the
// rounding comes before or after it. So rounding never changes whether an access unit
// is on time, and no error builds up.
type grid uint64

// newGrid returns a grid on which a byte takes whole steps at each of the rates, which
// are in bits a second. Where that would need too many steps, it returns the finest grid,
// on which byteTime rounds down, by less than 2^-36 of a tick.
func newGrid(rates ...int64) grid {
	const coarsest, finest = 1 << 24, 1 << 36
	steps := int64(1)
	for _, rate := range rates {
		if rate == 0 {
			continue
		}
		factor := sdk.NewRatio(steps, sdk.NewRatio(byteTicks, rate).Den).Den
		if factor > finest/steps {
			return finest
		}
		steps *= factor
	}
	for steps < coarsest {
		steps *= 2
	}
	return grid(steps)
}

// byteTime returns the steps that a byte takes at a rate in bits a second, or 0 if the
// rate is 0.
func (g grid) byteTime(rate int64) uint64 {
	if rate == 0 {
		return 0
	}
	return uint64(max(product(byteTicks, uint64(g)).dividedBy(uint64(rate)), 1))
}

// at converts ticks on the timeline to an instant.
func (g grid) at(ticks int64) instant {
	return product(uint64(min(max(ticks, -maxTicks), maxTicks)+maxTicks), uint64(g))
}

// ticks returns t rounded up to a tick.
func (g grid) ticks(t instant) int64 { return t.plus(int64(g)-1, 1).dividedBy(uint64(g)) - maxTicks }

func clampTicks(time int64) int64 { return min(max(time, -maxTicks), maxTicks) }
