package senderclock

import "time"

const (
	// maxJitter is the most by which a reference's delay may differ within a time base.
	maxJitter = int64(time.Second)
	// windowLength is the length, in arrival time, of each window in which the least delay is
	// looked for.
	windowLength = int64(4 * time.Second)
	// slewDivisor bounds how fast the estimate moves: by one in so many parts of the time that passes.
	slewDivisor = 1000
	// maxSlewedError is the largest error that is corrected slowly. A larger one is corrected in one
	// step, at the end of a window.
	maxSlewedError = int64(250 * time.Millisecond)
)

// reference is a clock reference that has arrived.
type reference struct {
	// offset is its place in the input.
	offset int64
	// coded is its value, on the sender's clock.
	coded int64
	// arrival is the running time at which it came.
	arrival int64
}

func (r reference) delay() int64 { return r.arrival - r.coded }

// timeBase is a stretch of the input in which the sender's clock runs on without a break.
type timeBase struct {
	// firstOffset is the place of its first reference.
	firstOffset int64
	// last is its latest reference.
	last reference
	// hasReference is false for the time base of samples that come before any reference.
	hasReference bool
	// confirmed says that a second reference has agreed with the first.
	confirmed bool

	// delay follows the least delay of the references, smoothly.
	delay int64
	// bias is added to delay for the samples from biasOffset on. It is zero unless the samples'
	// times have not fitted the references.
	bias int64
	// biasOffset is the place of the sample that last changed bias.
	biasOffset int64
	// earlierBias is added to delay for the samples before biasOffset.
	earlierBias int64

	// windowEnd is the arrival time at which the current window closes.
	windowEnd int64
	// minDelay is the least delay in the current window.
	minDelay int64
	// previousMinDelay is the least delay in the window before it.
	previousMinDelay int64
}

func newTimeBase(r reference) timeBase {
	return timeBase{
		firstOffset: r.offset, last: r, hasReference: true,
		delay: r.delay(), windowEnd: r.arrival + windowLength, minDelay: r.delay(), previousMinDelay: r.delay(),
	}
}

// estimate returns the timestamp of coded time zero for the sample at an offset.
func (b *timeBase) estimate(offset int64) int64 {
	if offset < b.biasOffset {
		return b.delay + b.earlierBias
	}
	return b.delay + b.bias
}

// setEstimate changes the bias so that the samples from an offset on get the given estimate.
func (b *timeBase) setEstimate(offset, estimate int64) {
	if offset >= b.biasOffset {
		b.earlierBias, b.bias, b.biasOffset = b.bias, estimate-b.delay, offset
	}
}

// continuesWith reports whether r is of the same time base: it does not go back, is not late by
// more than maxJitter, and is not earlier by more than that than the last reference was. So a burst,
// in which each reference is a little earlier than the last, is no break.
func (b *timeBase) continuesWith(r reference) bool {
	return b.hasReference && r.coded >= b.last.coded && r.delay()-b.delay <= maxJitter && b.last.delay()-r.delay() <= maxJitter
}

// add takes the next reference, and moves delay towards the least of the last two windows.
func (b *timeBase) add(r reference) {
	b.minDelay = min(b.minDelay, r.delay())
	delayError := min(b.minDelay, b.previousMinDelay) - b.delay
	windowClosed := r.arrival >= b.windowEnd
	if windowClosed && abs(delayError) > maxSlewedError {
		b.delay += delayError
	} else {
		most := max(0, r.arrival-b.last.arrival) / slewDivisor
		b.delay += min(max(delayError, -most), most)
	}
	if windowClosed {
		b.windowEnd, b.previousMinDelay, b.minDelay = r.arrival+windowLength, b.minDelay, r.delay()
	}
	b.last, b.confirmed = r, true
}
