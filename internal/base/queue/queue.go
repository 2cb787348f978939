// Package queue holds samples that must wait, in memory that is used again.
package queue

import "github.com/vc4kit/vc4kit/sdk"

// Samples is a first-in, first-out queue of copies. The zero value is empty. In
// steady state it allocates nothing.
type Samples struct {
	ring Ring[*sdk.Sample]
	// free has the samples that were popped, whose memory Push uses again.
	free []*sdk.Sample
	// bytes is what Bytes returns.
	bytes int
}

// Len returns the number of samples.
func (q *Samples) Len() int { return q.ring.Len() }

// Bytes returns the size of the samples, counting a fixed overhead for each so
// that a limit on it also bounds their number.
func (q *Samples) Bytes() int { return q.bytes }

// At returns the sample that is i from the front. The caller may change its
// fields, but not the length of its Data.
func (q *Samples) At(i int) *sdk.Sample { return *q.ring.At(i) }

// Push appends a copy of s and returns the copy.
func (q *Samples) Push(s *sdk.Sample) *sdk.Sample {
	var slot *sdk.Sample
	if last := len(q.free) - 1; last >= 0 {
		slot, q.free = q.free[last], q.free[:last]
	} else {
		slot = new(sdk.Sample)
	}
	slot.CopyFrom(s)
	q.ring.Push(slot)
	q.bytes += cost(slot)
	return slot
}

// Pop removes the front sample and returns it, valid until the next Push.
func (q *Samples) Pop() *sdk.Sample {
	s := q.ring.Pop()
	q.free = append(q.free, s)
	q.bytes -= cost(s)
	return s
}

// Clear removes every sample.
func (q *Samples) Clear() {
	for q.Len() > 0 {
		q.Pop()
	}
}

func cost(s *sdk.Sample) int {
	const overhead = 192
	return len(s.Data) + overhead
}
