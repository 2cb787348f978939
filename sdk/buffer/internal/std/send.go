package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
)

// seekSegment makes s.arrivals give the times of the segment that holds a position, and
// returns the position at which that segment ends.
func (s *stream) seekSegment(position int64) int64 {
	for s.segments.Len() > 1 && s.segments.At(1).position <= position {
		s.popSegment()
	}
	if !s.hasArrivals || position < s.arrivals.origin {
		seg := *s.segments.At(0)
		s.arrivals, s.arrivalTicks, s.hasArrivals = s.tb.grid.line(seg, position), grid(1).line(seg, position), true
	}
	if s.segments.Len() > 1 {
		return s.segments.At(1).position
	}
	return math.MaxInt64
}

// send takes a run through the buffers, one segment at a time.
func (s *stream) send(r *packetRun) {
	s.started = true
	for s.parameterChanges.Len() > 0 && s.parameterChanges.At(0).fromIndex <= r.firstIndex {
		s.applyParameters(s.parameterChanges.Pop().params)
	}
	if s.model.isPSTD && r.bufferSize > 0 && int64(r.bufferSize) != s.params.EB {
		s.applyDeclaredSize(r)
	}
	if d := &s.decoder; d.pastTB < r.firstIndex && !s.isSystem() {
		d.skipTo(r.firstIndex)
	}
	for from := r.position; from < r.end(); {
		to := min(s.seekSegment(from), r.end())
		if s.isSystem() {
			s.setSystemLeakRate()
		} else {
			s.admitUnits(r, from, to)
		}
		split := s.tb.pass(r, &s.arrivals, from, to)
		if from < split {
			s.decoder.deliver(r, &s.tb.queued, from, split)
		}
		if from < split && split < to {
			// The time from the last queued byte to the first direct one fits neither
			// line, so that byte goes by itself.
			s.decoder.deliver(r, &s.tb.direct, split, split+1)
			split++
		}
		s.decoder.deliver(r, &s.tb.direct, split, to)
		from = to
	}
}

// setSystemLeakRate sets Rsys, at which Bsys drains. It has a floor, and above that is
// a share of the transport rate (ISO/IEC 13818-1 §2.4.2.3).
func (s *stream) setSystemLeakRate() {
	d := &s.decoder
	d.leakTime = d.grid.byteTime(stdsize.SystemMinRate)
	if s.arrivals.byteTime < d.leakTime/stdsize.SystemRateDivisor {
		d.leakTime = max(s.arrivals.byteTime*stdsize.SystemRateDivisor, 1)
	}
}

// admitUnits hands the decoder the access units that begin in the bytes [from, to) of r,
// and checks that none arrives too long before its decoding time.
func (s *stream) admitUnits(r *packetRun, from, to int64) {
	end := r.payloadBefore(to)
	if s.rateSearch != nil {
		s.measureArrival(r, from, to)
	}
	for {
		if s.rateSearch != nil && s.deadlineUnmeasured && s.arriving.end <= end {
			s.measureDeadline(r, to)
		}
		if s.units.Len() == 0 || s.units.At(0).start >= end {
			return
		}
		s.arriving = s.units.Pop()
		s.convertedUnits--
		s.model.pendingCount--
		// A unit that lies wholly before the first PCR is left out. One that only starts
		// there is decoded, but its delay is not known.
		if s.arriving.end <= s.firstTimedIndex {
			s.deadlineUnmeasured = false
			continue
		}
		s.deadlineUnmeasured = !s.arriving.discard
		if u := &s.arriving; !u.discard && u.start >= s.firstTimedIndex {
			// Rounding up the arrival keeps the comparison with a whole tick exact.
			if begun := s.arrivals.at(r.positionOf(u.start)); begun.before(s.tb.grid.at(u.time - s.params.MaxDelay)) {
				time := s.tb.grid.ticks(begun)
				s.excessDelay.Add(time, u.offset, max(u.time-time-s.params.MaxDelay, 1))
			}
		}
		s.handToDecoder(s.arriving)
	}
}

// measureArrival tells the rate search that the bytes [from, to) of r arrive. In a
// program stream only payload counts.
func (s *stream) measureArrival(r *packetRun, from, to int64) {
	if !s.model.isPSTD {
		s.rateSearch.arrive(s.arrivalTick(from), s.arrivalTick(to-1), to-from)
	} else if first := r.payloadBefore(from); first < r.payloadBefore(to) {
		s.rateSearch.onTime.addStart(point{s.arrivalTick(r.positionOf(first)), first})
	}
}

// measureDeadline tells the rate search the deadline of the arriving access unit, whose last
// byte is in r before the position to. A unit that arrives after its decoding time is
// left out, since no rate could make it punctual.
func (s *stream) measureDeadline(r *packetRun, to int64) {
	u := &s.arriving
	s.deadlineUnmeasured = false
	last := r.positionOf(u.end - 1)
	switch arrival := s.arrivalTick(last); {
	case arrival >= u.time:
	case s.model.isPSTD:
		s.rateSearch.onTime.addGoal(point{u.time, u.end - 1})
	default:
		s.rateSearch.addDeadline(s.rateSearch.packetBytes-(to-last), arrival, u.time)
	}
}

// arrivalTick returns when a byte of the first pending segment arrives, rounded up to a tick.
func (s *stream) arrivalTick(position int64) int64 {
	// With one step to a tick, an instant counts ticks since -maxTicks and fits in 64 bits.
	return clampTicks(int64(s.arrivalTicks.at(position).lo - maxTicks))
}

// handToDecoder queues an access unit for decoding. If too many are queued, the oldest is
// removed without being judged.
func (s *stream) handToDecoder(u accessUnit) {
	d := &s.decoder
	if d.units.Len() >= maxBuffered {
		s.skipReason = "too many access units wait to be decoded"
		d.pastEB, d.underflowing = d.units.Pop().end, false
		d.resumeLeak()
		d.updateRoomEnd()
	}
	d.units.Push(u)
}
