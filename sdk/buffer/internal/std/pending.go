package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// pending is what the demuxer and the arrival clock have told of a stream, and what has
// not yet gone into its buffers. The three queues fill independently. A run can go
// once segments reach past its last byte and units past its last payload byte.
type pending struct {
	runs     queue.Ring[packetRun]
	segments queue.Ring[segment]
	units    queue.Ring[accessUnit]
	// convertedUnits is how many of the first units have their time on the timeline. That of
	// the others is still as coded.
	convertedUnits int
	// payloadEnd is the index at which the payload of the runs so far ends.
	payloadEnd int64
	// reportedEnd is the index at which the access units that the demuxer has reported end.
	reportedEnd int64
	// queuedEnd is the index at which the last unit that was queued ends. It is past
	// reportedEnd if the stream has given up waiting for the demuxer.
	queuedEnd int64
}

func (p *pending) pendingLen() int { return p.runs.Len() + p.units.Len() + p.segments.Len() }

// addRun queues the packets of an event, as a part of the last run if they continue it.
func (s *stream) addRun(e *sdk.Event) {
	s.hasPackets = true
	first := s.payloadEnd
	s.payloadEnd += int64(e.Count) * int64(e.Payload)
	if s.cannotBeJudged() {
		s.queuedEnd = s.payloadEnd
		return
	}
	n := s.runs.Len()
	if n > 0 && s.runs.At(n-1).extend(e) {
		return
	}
	s.runs.Push(packetRun{})
	r := s.runs.At(n)
	r.position, r.offset, r.firstIndex, r.count, r.packetSize = e.Position, e.Offset, first, int64(e.Count), int64(e.Size)
	r.headerSize, r.payloadSize, r.bufferSize = int32(e.Header), int32(e.Payload), int32(min(e.BufferSize, math.MaxInt32))
	s.model.pendingCount++
}

// addUnit queues the access unit of an event. If the stream has given up waiting for it,
// only what is not yet covered is queued, to be discarded.
func (s *stream) addUnit(e *sdk.Event) {
	u := accessUnit{start: s.reportedEnd, end: s.reportedEnd + int64(e.Size), time: e.Time, offset: e.Offset, timeBase: e.TimeBase, discard: e.Discard}
	s.reportedEnd = u.end
	if u.end <= s.queuedEnd || s.cannotBeJudged() {
		return
	}
	u.discard = u.discard || u.start < s.queuedEnd
	s.queueUnit(u)
}

// queueUnit queues u, and makes it start where the last unit ends.
func (s *stream) queueUnit(u accessUnit) {
	u.start, s.queuedEnd = s.queuedEnd, u.end
	s.units.Push(u)
	s.model.pendingCount++
}

// discardUnreported stops waiting for the demuxer to report the access units of the
// payload so far. One unit that is to be discarded covers it instead.
func (s *stream) discardUnreported() {
	if s.payloadEnd > s.queuedEnd {
		s.queueUnit(accessUnit{end: s.payloadEnd, discard: true})
	}
}

func (s *stream) addSegment(seg segment) {
	// Without runs only the latest segments can still be needed: the demuxer may report
	// a packet after the PCR that it carries.
	for s.runs.Len() == 0 && s.segments.Len() >= recentSegments {
		s.popSegment()
	}
	s.segments.Push(seg)
	s.model.pendingCount++
}

func (s *stream) popSegment() {
	s.segments.Pop()
	s.hasArrivals = false
	s.model.pendingCount--
}

// convertDecodingTimes converts the decoding times of the new access units to the timeline.
func (s *stream) convertDecodingTimes() {
	for ; s.convertedUnits < s.units.Len(); s.convertedUnits++ {
		u := s.units.At(s.convertedUnits)
		if u.discard {
			continue
		}
		u.time = s.model.arrivalClock.toTimeline(u.time, u.timeBase)
		s.lastDecodingTime = max(s.lastDecodingTime, u.time)
		if shared := s.decoder.shared; shared != nil {
			shared.addCheckpoint(u)
		}
	}
}

// dropPending forgets the pending runs and access units.
func (s *stream) dropPending() {
	s.model.pendingCount -= s.runs.Len() + s.units.Len()
	s.runs.Clear()
	s.units.Clear()
	s.convertedUnits, s.queuedEnd, s.deadlineUnmeasured = 0, s.payloadEnd, false
}
