// Package layerorder merges the layers of a video that travel apart in a
// multiplex: by decoding time, and lower layers first at equal times.
package layerorder

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Merger holds samples until no lane can still bring an earlier one, or until
// it has waited long enough.
type Merger struct {
	lanes    []*Lane
	maxWait  int64
	maxBytes int
	// newest is the highest DTS pushed, and last is of the last sample out.
	newest int64
	last   place
	// lastLane is the lane of that sample.
	lastLane *Lane
	// lender and pts are of the last sample out that had times of its own.
	lender place
	pts    int64
}

// rounding is by how many ticks a DTS that is counted on from a timestamp can
// differ from the one that a muxer would have written.
const rounding = 2

// place is where a sample stands in the order.
type place struct {
	dts   int64
	layer int
	// borrows says that the sample has no times of its own.
	borrows bool
}

// with reports whether p and q are of one access unit.
func (p place) with(q place) bool {
	return p.dts == q.dts || (p.borrows || q.borrows) && p.dts-rounding <= q.dts && q.dts <= p.dts+rounding
}

func (p place) before(q place) bool {
	if p.with(q) {
		return p.layer < q.layer
	}
	return p.dts < q.dts
}

// Lane is one source of samples, which come in order.
type Lane struct {
	samples queue.Samples
	places  queue.Ring[place] // of each sample
	// Closed says that the lane is not waited for.
	Closed bool
}

// New returns a Merger that waits for a lane until the others are maxWait ticks
// ahead or fill maxBytes.
func New(maxWait int64, maxBytes int) *Merger {
	m := &Merger{maxWait: maxWait, maxBytes: maxBytes}
	m.Clear()
	return m
}

// NewLane adds a lane.
func (m *Merger) NewLane() *Lane {
	l := new(Lane)
	m.lanes = append(m.lanes, l)
	return l
}

// Clear drops all samples and forgets their times.
func (m *Merger) Clear() {
	m.newest, m.last = math.MinInt64, place{dts: math.MinInt64}
	m.lender = m.last
	for _, l := range m.lanes {
		l.samples.Clear()
		l.places.Clear()
	}
}

// Push takes a copy of s, a sample of the given layer. It reports false, and takes
// nothing, if a sample that belongs after s has left.
//
// With borrows, the times of s are only counted on from an earlier sample's. It
// gets those of the layers below, if they have a sample that is decoded with it.
func (m *Merger) Push(l *Lane, layer int, s *sdk.Sample, borrows bool) bool {
	at := place{dts: s.DTS, layer: layer, borrows: borrows}
	if at.before(m.last) {
		return false
	}
	l.samples.Push(s)
	l.places.Push(at)
	m.newest = max(m.newest, s.DTS)
	return true
}

// first returns the lane with the earliest sample, or nil, and whether another
// may yet bring an earlier one.
func (m *Merger) first() (first *Lane, waiting bool) {
	for _, l := range m.lanes {
		switch {
		case l.samples.Len() == 0:
			waiting = waiting || !l.Closed
		case first == nil || l.places.At(0).before(*first.places.At(0)):
			first = l
		}
	}
	return first, waiting
}

func (l *Lane) dts() int64 { return l.samples.At(0).DTS }

// Empty reports whether the lane holds no sample.
func (l *Lane) Empty() bool { return l.samples.Len() == 0 }

// Overdue reports whether the next Pop gives up waiting for the empty lanes, and
// the DTS of the sample that it would return.
func (m *Merger) Overdue() (dts int64, overdue bool) {
	first, waiting := m.first()
	if first == nil || !waiting {
		return 0, false
	}
	return first.dts(), m.full(first)
}

func (m *Merger) full(first *Lane) bool {
	bytes := 0
	for _, l := range m.lanes {
		bytes += l.samples.Bytes()
	}
	return m.newest-first.dts() > m.maxWait || bytes > m.maxBytes
}

// PopAlike returns a sample that another lane has of the same layer and access
// unit as the last one out, or nil. It is valid until the next Push.
func (m *Merger) PopAlike() *sdk.Sample {
	for _, l := range m.lanes {
		if l != m.lastLane && !l.Empty() && *l.places.At(0) == m.last {
			l.places.Pop()
			return l.samples.Pop()
		}
	}
	return nil
}

// Pop returns the next sample, valid until the next Push, or nil if it must
// wait. With flush it waits for nothing.
func (m *Merger) Pop(flush bool) *sdk.Sample {
	first, waiting := m.first()
	if first == nil || waiting && !flush && !m.full(first) {
		return nil
	}
	m.last, m.lastLane = first.places.Pop(), first
	s := first.samples.Pop()
	switch {
	case !m.last.borrows:
		m.lender, m.pts = m.last, s.PTS
	case m.last.with(m.lender):
		s.DTS, s.PTS = m.lender.dts, m.pts
	}
	return s
}
