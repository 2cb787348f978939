// Package layerorder merges the layers of a video that travel apart in a multiplex: by
// decoding time, and lower layers first at equal times.
//
// Each track has a [Queue], to which it pushes its samples in order. The earliest sample
// of all queues may leave once no open queue is empty, since only an empty one could still
// bring an earlier sample. A layer may fall silent, so the wait is bounded in time and in
// bytes.
//
// Samples never leave out of order: one that comes after its place has been passed is
// refused. Times are decoding times, in whatever ticks the samples have.
package layerorder

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Merger holds samples until no queue can still bring an earlier one, or until
// it has waited long enough.
type Merger struct {
	queues []*Queue
	// maxWait is how far the newest sample may be ahead of one that waits, in ticks.
	maxWait int64
	// maxBytes bounds the samples that wait.
	maxBytes int
	// newest is the highest DTS pushed.
	newest int64
	// last is the place of the last sample that has left.
	last place
	// lastQueue is where that came from.
	lastQueue *Queue
	// lastTimed is the place of the last one to leave that had timestamps of its own.
	lastTimed place
	// lastTimedPTS is its PTS.
	lastTimedPTS int64
}

// rounding is by how many ticks a DTS that is counted on from a timestamp can
// differ from the one that a muxer would have written.
const rounding = 2

// place is where a sample stands in the order.
type place struct {
	dts   int64
	layer int
	// untimed says that the sample had no timestamps, so that dts is only counted on.
	untimed bool
}

// sameAccessUnit reports whether p and other are of one access unit.
func (p place) sameAccessUnit(other place) bool {
	return p.dts == other.dts || (p.untimed || other.untimed) && p.dts-rounding <= other.dts && other.dts <= p.dts+rounding
}

func (p place) before(other place) bool {
	if p.sameAccessUnit(other) {
		return p.layer < other.layer
	}
	return p.dts < other.dts
}

// Queue holds the samples of one track, which come in order.
type Queue struct {
	samples queue.Samples
	// places has that of each sample.
	places queue.Ring[place]
	// Closed says that the queue is not waited for.
	Closed bool
}

// New returns a Merger that waits for a queue until the others are maxWait ticks
// ahead or fill maxBytes.
func New(maxWait int64, maxBytes int) *Merger {
	m := &Merger{maxWait: maxWait, maxBytes: maxBytes}
	m.Clear()
	return m
}

// NewQueue adds a queue.
func (m *Merger) NewQueue() *Queue {
	q := new(Queue)
	m.queues = append(m.queues, q)
	return q
}

// Clear drops all samples and forgets their times.
func (m *Merger) Clear() {
	m.newest, m.last = math.MinInt64, place{dts: math.MinInt64}
	m.lastTimed = m.last
	for _, q := range m.queues {
		q.samples.Clear()
		q.places.Clear()
	}
}

// Push takes a copy of s, a sample of the given layer. It reports false, and takes
// nothing, if a sample that belongs after s has left.
//
// With untimed, the times of s are only counted on from an earlier sample's. It
// gets those of the layers below, if they have a sample that is decoded with it.
func (m *Merger) Push(q *Queue, layer int, s *sdk.Sample, untimed bool) bool {
	at := place{dts: s.DTS, layer: layer, untimed: untimed}
	if at.before(m.last) {
		return false
	}
	q.samples.Push(s)
	q.places.Push(at)
	m.newest = max(m.newest, s.DTS)
	return true
}

// first returns the queue with the earliest sample, or nil, and whether another
// may yet bring an earlier one.
func (m *Merger) first() (first *Queue, waiting bool) {
	for _, q := range m.queues {
		switch {
		case q.samples.Len() == 0:
			waiting = waiting || !q.Closed
		case first == nil || q.places.At(0).before(*first.places.At(0)):
			first = q
		}
	}
	return first, waiting
}

func (q *Queue) dts() int64 { return q.samples.At(0).DTS }

// Empty reports whether the queue holds no sample.
func (q *Queue) Empty() bool { return q.samples.Len() == 0 }

// Overdue reports whether the next Pop gives up waiting for the empty queues, and
// the DTS of the sample that it would return.
func (m *Merger) Overdue() (dts int64, overdue bool) {
	first, waiting := m.first()
	if first == nil || !waiting {
		return 0, false
	}
	return first.dts(), m.waitIsOver(first)
}

// waitIsOver reports whether the sample at the head of first may wait no longer.
func (m *Merger) waitIsOver(first *Queue) bool {
	bytes := 0
	for _, q := range m.queues {
		bytes += q.samples.Bytes()
	}
	return m.newest-first.dts() > m.maxWait || bytes > m.maxBytes
}

// PopSameLayer returns a sample that another queue has of the same layer and access
// unit as the last one out, or nil. It is valid until the next Push.
func (m *Merger) PopSameLayer() *sdk.Sample {
	for _, q := range m.queues {
		if q != m.lastQueue && !q.Empty() && *q.places.At(0) == m.last {
			q.places.Pop()
			return q.samples.Pop()
		}
	}
	return nil
}

// Pop returns the next sample, valid until the next Push, or nil if it must
// wait. With flush it waits for nothing.
func (m *Merger) Pop(flush bool) *sdk.Sample {
	first, waiting := m.first()
	if first == nil || waiting && !flush && !m.waitIsOver(first) {
		return nil
	}
	m.last, m.lastQueue = first.places.Pop(), first
	s := first.samples.Pop()
	switch {
	case !m.last.untimed:
		m.lastTimed, m.lastTimedPTS = m.last, s.PTS
	case m.last.sameAccessUnit(m.lastTimed):
		s.DTS, s.PTS = m.lastTimed.dts, m.lastTimedPTS
	}
	return s
}
