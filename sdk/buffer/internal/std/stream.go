package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// stream holds one stream's packets back until both their times and their units
// are known, and then sends them through its buffers.
type stream struct {
	// opaque says that the codec has no definition, so that its access units are not known.
	opaque bool

	model       *Model
	description sdk.Stream
	// described says that the description has more than an ID.
	described bool
	// seen says that the stream has had packets.
	seen bool
	// started says that some of them have reached its buffers.
	started bool

	runs     queue.Ring[run]
	segments queue.Ring[segment]
	units    queue.Ring[unit]
	changes  queue.Ring[change]
	// placed is how many of the units have a time on the timeline.
	placed int
	// payload counts the bytes in runs so far.
	payload int64
	// claimed counts the bytes in the demuxer's units so far.
	claimed int64
	// covered is claimed, or more if the stream has given up waiting for units.
	covered int64
	// firstTimed counts the payload bytes that came before the first PCR.
	firstTimed int64
	// lastTime is the latest decoding time, in ticks on the timeline.
	lastTime int64
	// skipReason says why some units were not judged.
	skipReason string

	figures figures
	// missing is what any of the figures so far has lacked.
	missing string
	// arrivals is the times that the first segment gives, and arrivalTicks the same
	// on a grid of whole ticks. Both are valid if hasArrivals.
	arrivals, arrivalTicks line
	hasArrivals            bool

	tb      transportBuffer
	decoder decoder
	// open is the last unit that has begun to arrive, until all of it has.
	open unit
	// demand is nil except for VC-4 layers.
	demand       *demand
	placeholders placeholders

	delay, oversize findings.Tally
}

// change is figures that apply from a payload byte on.
type change struct {
	at      int64
	figures figures
}

func (s *stream) addRun(e *sdk.Event) {
	s.seen = true
	first := s.payload
	s.payload += int64(e.Count) * int64(e.Payload)
	if s.ignored() {
		s.covered = s.payload
		return
	}
	n := s.runs.Len()
	if n > 0 && s.runs.At(n-1).absorb(e) {
		return
	}
	s.runs.Push(run{})
	r := s.runs.At(n)
	r.position, r.offset, r.first, r.count, r.size = e.Position, e.Offset, first, int64(e.Count), int64(e.Size)
	r.header, r.payload, r.bufferSize = int32(e.Header), int32(e.Payload), int32(min(e.BufferSize, math.MaxInt32))
	s.model.waiting++
}

// ignored reports whether the stream has no units to come, and so cannot be judged.
func (s *stream) ignored() bool {
	return s.described && (s.description.Unreadable != "" || s.description.Kind.IsSparse() || s.opaque) && !s.isSystem()
}

func (s *stream) isSystem() bool { return s.description.ID == sdk.SystemStream }

func (s *stream) addUnit(e *sdk.Event) {
	u := unit{start: s.claimed, end: s.claimed + int64(e.Size), time: e.Time, offset: e.Offset, base: e.TimeBase, discard: e.Discard}
	s.claimed = u.end
	if u.end <= s.covered || s.ignored() {
		return
	}
	u.discard = u.discard || u.start < s.covered
	s.push(u)
}

func (s *stream) push(u unit) {
	u.start, s.covered = s.covered, u.end
	s.units.Push(u)
	s.model.waiting++
}

// discardUnclaimed stops waiting for the units of the payload so far.
func (s *stream) discardUnclaimed() {
	if s.payload > s.covered {
		s.push(unit{end: s.payload, discard: true})
	}
}

func (s *stream) addSegment(g segment) {
	// A packet may be reported after the clock that it holds.
	for s.runs.Len() == 0 && s.segments.Len() >= recentSegments {
		s.nextSegment()
	}
	s.segments.Push(g)
	s.model.waiting++
}

func (s *stream) nextSegment() {
	s.segments.Pop()
	s.hasArrivals = false
	s.model.waiting--
}

// place puts the new units on the timeline.
func (s *stream) place() {
	for ; s.placed < s.units.Len(); s.placed++ {
		u := s.units.At(s.placed)
		if u.discard {
			continue
		}
		u.time = s.model.clock.timeline(u.time, u.base)
		s.lastTime = max(s.lastTime, u.time)
		if p := s.decoder.pool; p != nil {
			p.expect(u)
		}
	}
}

// drain sends on every run about which enough is known. Unless it is urgent, a
// layer also waits for the decoding times of the others in its pool.
func (s *stream) drain(urgent bool) {
	if !s.model.clock.ready() {
		return
	}
	s.place()
	s.dropEarlyRuns()
	horizon, pool := never, s.decoder.pool
	if pool != nil {
		s.decoder.probe = pool.after(s.decoder.probed)
		if !urgent {
			horizon = s.tb.grid.at(pool.horizon())
		}
	}
	for s.runs.Len() > 0 {
		r := s.runs.At(0)
		if r.end() > s.model.clock.timedUpTo || r.payloadBefore(r.end()) > s.covered && !s.isSystem() {
			break
		}
		if horizon != never && s.runs.Len() < maxListed {
			if s.seek(r.position); horizon.before(later(s.arrivals.at(r.end()), s.tb.free).plus(r.count*r.size, s.tb.spacing)) {
				break
			}
		}
		s.send(r)
		s.runs.Pop()
		s.model.waiting--
	}
	if pool != nil {
		pool.flush()
	}
}

func (s *stream) backlog() int { return s.runs.Len() + s.units.Len() + s.segments.Len() }

// clear forgets the runs and units that wait.
func (s *stream) clear() {
	s.model.waiting -= s.runs.Len() + s.units.Len()
	s.runs.Clear()
	s.units.Clear()
	s.placed, s.covered, s.open.discard = 0, s.payload, true
}
