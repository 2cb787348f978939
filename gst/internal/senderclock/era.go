package senderclock

import "time"

const (
	// maxJitter is the most by which a reference's delay may differ within an era.
	maxJitter = int64(time.Second)
	// window is how long, in arrival time, the least delay is looked for.
	window = int64(4 * time.Second)
	// slewDivisor bounds how fast the guess moves: by one part of the time that passes.
	slewDivisor = 1000
	// maxSlewed is the largest error that is worked off slowly. A larger one is a step.
	maxSlewed = int64(250 * time.Millisecond)
)

// reference is a clock reference that has arrived.
type reference struct {
	// offset is its place in the input, in bytes.
	offset         int64
	coded, arrival int64
}

func (r reference) delay() int64 { return r.arrival - r.coded }

// era is a stretch of the input in which the sender's clock runs on without a break.
type era struct {
	// firstOffset is the place of its first reference, and last is its latest one.
	firstOffset int64
	last        reference
	// measured says that the era has a reference. One without is placed by a sample.
	measured bool
	// confirmed says that a second reference has agreed.
	confirmed bool

	// delay is the smoothed least delay.
	delay int64
	// bias is added to it where the samples' times do not fit the references. It holds
	// from the byte at biasOffset on, and earlierBias before that.
	bias, earlierBias, biasOffset int64

	// windowEnd is the arrival time at which the current window closes.
	windowEnd int64
	// leastNow is the least delay in the current window, and leastBefore in the last.
	leastNow, leastBefore int64
}

func newEra(r reference) era {
	return era{
		firstOffset: r.offset, last: r, measured: true,
		delay: r.delay(), windowEnd: r.arrival + window, leastNow: r.delay(), leastBefore: r.delay(),
	}
}

// guess returns the timestamp of coded time zero for the sample at an offset.
func (e *era) guess(offset int64) int64 {
	if offset < e.biasOffset {
		return e.delay + e.earlierBias
	}
	return e.delay + e.bias
}

// overrule sets the guess for the samples from an offset on.
func (e *era) overrule(offset, guess int64) {
	if offset >= e.biasOffset {
		e.earlierBias, e.bias, e.biasOffset = e.bias, guess-e.delay, offset
	}
}

// continuesWith reports whether r is of the same clock. References that come early, but
// only little by little, are a burst and no break.
func (e *era) continuesWith(r reference) bool {
	return e.measured && r.coded >= e.last.coded && r.delay()-e.delay <= maxJitter && e.last.delay()-r.delay() <= maxJitter
}

func (e *era) add(r reference) {
	e.leastNow = min(e.leastNow, r.delay())
	wrongBy := min(e.leastNow, e.leastBefore) - e.delay
	windowClosed := r.arrival >= e.windowEnd
	if windowClosed && abs(wrongBy) > maxSlewed {
		e.delay += wrongBy
	} else {
		most := max(0, r.arrival-e.last.arrival) / slewDivisor
		e.delay += min(max(wrongBy, -most), most)
	}
	if windowClosed {
		e.windowEnd, e.leastBefore, e.leastNow = r.arrival+window, e.leastNow, r.delay()
	}
	e.last, e.confirmed = r, true
}
