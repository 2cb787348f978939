package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
)

// seek finds the arrival times of the bytes from a position on, and returns the
// position up to which they hold.
func (s *stream) seek(position int64) int64 {
	for s.segments.Len() > 1 && s.segments.At(1).position <= position {
		s.nextSegment()
	}
	if !s.hasArrivals || position < s.arrivals.origin {
		g := *s.segments.At(0)
		s.arrivals, s.arrivalTicks, s.hasArrivals = s.tb.grid.line(g, position), grid(1).line(g, position), true
	}
	if s.segments.Len() > 1 {
		return s.segments.At(1).position
	}
	return math.MaxInt64
}

// send takes a run through the buffers, one segment at a time.
func (s *stream) send(r *run) {
	s.started = true
	for s.changes.Len() > 0 && s.changes.At(0).at <= r.first {
		s.apply(s.changes.Pop().figures)
	}
	if s.model.program && r.bufferSize > 0 && int64(r.bufferSize) != s.figures.EB {
		s.declare(r)
	}
	if d := &s.decoder; d.delivered < r.first && !s.isSystem() {
		d.skipTo(r.first)
	}
	for from := r.position; from < r.end(); {
		to := min(s.seek(from), r.end())
		if s.isSystem() {
			s.paceSystem()
		} else {
			s.admit(r, from, to)
		}
		split := s.tb.pass(r, &s.arrivals, from, to)
		if from < split {
			s.decoder.deliver(r, &s.tb.queued, from, split)
		}
		if from < split && split < to {
			// The first byte that does not queue comes at a spacing of its own.
			s.decoder.deliver(r, &s.tb.direct, split, split+1)
			split++
		}
		s.decoder.deliver(r, &s.tb.direct, split, to)
		from = to
	}
}

// paceSystem lets Bsys drain faster in a fast multiplex (ISO/IEC 13818-1 §2.4.2.3).
func (s *stream) paceSystem() {
	d := &s.decoder
	d.spacing = d.grid.spacing(stdsize.SystemMinRate)
	if s.arrivals.step < d.spacing/stdsize.SystemRateDivisor {
		d.spacing = max(s.arrivals.step*stdsize.SystemRateDivisor, 1)
	}
}

// admit hands the decoder the units that begin to arrive between two positions.
func (s *stream) admit(r *run, from, to int64) {
	end := r.payloadBefore(to)
	if s.demand != nil {
		s.measureArrival(r, from, to)
	}
	for {
		if s.demand != nil && !s.open.discard && s.open.end <= end {
			s.measureUnit(r, to)
		}
		if s.units.Len() == 0 || s.units.At(0).start >= end {
			return
		}
		s.open = s.units.Pop()
		s.placed--
		s.model.waiting--
		if s.open.end <= s.firstTimed {
			s.open.discard = true
			continue
		}
		if u := &s.open; !u.discard && u.start >= s.firstTimed {
			// Rounding up the arrival keeps the comparison with a whole tick exact.
			if begun := s.arrivals.at(r.positionOf(u.start)); begun.before(s.tb.grid.at(u.time - s.figures.MaxDelay)) {
				time := s.tb.grid.ticks(begun)
				s.delay.Add(time, u.offset, max(u.time-time-s.figures.MaxDelay, 1))
			}
		}
		s.enqueue(s.open)
	}
}

// measureArrival tells the demand of the bytes between two positions. In a program
// stream only payload counts.
func (s *stream) measureArrival(r *run, from, to int64) {
	if !s.model.program {
		s.demand.arrive(s.arrival(from), s.arrival(to-1), to-from)
	} else if first := r.payloadBefore(from); first < r.payloadBefore(to) {
		s.demand.leak.from(point{s.arrival(r.positionOf(first)), first})
	}
}

// measureUnit tells the demand of the open unit, which has arrived by a position.
// No rate helps one that arrives late.
func (s *stream) measureUnit(r *run, to int64) {
	u := &s.open
	u.discard = true
	last := r.positionOf(u.end - 1)
	switch arrival := s.arrival(last); {
	case arrival >= u.time:
	case s.model.program:
		s.demand.leak.to(point{u.time, u.end - 1})
	default:
		s.demand.due(s.demand.packetBytes-(to-last), arrival, u.time)
	}
}

// arrival returns when a byte of the first segment arrives, rounded up to a tick.
func (s *stream) arrival(position int64) int64 {
	return bounded(int64(s.arrivalTicks.at(position).lo - farthest))
}

func (s *stream) enqueue(u unit) {
	d := &s.decoder
	if d.units.Len() >= maxBuffered {
		s.skipReason = "too many access units wait to be decoded"
		d.removed, d.waiting = d.units.Pop().end, false
		d.free = later(d.free, d.now)
		d.makeRoom()
	}
	d.units.Push(u)
}
