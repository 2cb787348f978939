package timeline

import (
	"math"
	"slices"
)

const (
	// Each stamp that is placed earns scans budgetPerStamp stamps of reading ahead,
	// up to maxBudget. A scan may read minBudget in any case.
	budgetPerStamp = 16
	minBudget      = 64
	maxBudget      = 1 << 16

	// shortLook is for how long a step of up to maxJitter is scanned in a file, and
	// shortLookLive on live input or once half the budget is spent.
	shortLook, shortLookLive = maxGap, Second / 4
	// longLookLive bounds any scan of live input.
	longLookLive = 5 * Second
)

// lookAhead shows visit the stamps of streams after s, for as long as it reports
// true and the budget lasts. Clock references come with the clock's Stream.
func (t *Timeline) lookAhead(s Stamp, visit func(Stamp) bool) {
	t.budget = max(t.budget, minBudget)
	previous := s
	t.config.Ahead(func(next Stamp) bool {
		if next.Offset <= s.Offset || next.Stream == nil && next.Offset <= t.clock.offset {
			return true // It has been placed already.
		}
		t.budget--
		switch previous.Offset = next.Offset; {
		case next.Stream == nil:
			next.Stream = t.clock.stream
		case next == previous:
			return t.budget > 0 // The packet is sent twice.
		default:
			previous = next
		}
		w := next.Stream
		return (w.kind == Sparse || next.Offset < w.ignoreBefore || visit(next)) && t.budget > 0
	})
}

// looks returns for how much of the program's time a small doubt is worth reading
// ahead, and any doubt.
func (t *Timeline) looks() (short, long int64) {
	if t.config.Live {
		return shortLookLive, longLookLive
	}
	if t.budget < maxBudget/2 {
		return shortLookLive, math.MaxInt64
	}
	return shortLook, math.MaxInt64
}

// scan is what all streams do after one of them has stepped.
type scan struct {
	// traces are in the order of Timeline.streams, with nil for one not yet seen.
	traces []*trace
	// stepped is the trace of the stream whose step is in question.
	stepped *trace
	// unexplained is the stepped stream's step, less the time that the others had gone on.
	unexplained int64
	// elapsed is how much of the program's time the scan has read.
	elapsed int64
	// endOffset is just past the last stamp that it read.
	endOffset int64
	live      bool
}

// scan traces all streams from the stamp s on, until it is clear what the
// stepped's step was.
func (t *Timeline) scan(stepped *trace, unexplained int64, s Stamp) *scan {
	v := &scan{traces: make([]*trace, len(t.streams)), stepped: stepped, unexplained: unexplained, endOffset: s.Offset, live: t.config.Live}
	for i, w := range t.streams {
		if w == stepped.stream {
			v.traces[i] = stepped
		} else if w.seen {
			v.traces[i] = t.newTrace(w, stepped.leap)
		}
	}
	// Streams without a trace still show that time passes.
	var newcomers pace
	short, long := t.looks()
	visit := func(s Stamp) bool {
		v.endOffset = s.Offset + 1
		if r := v.traces[s.Stream.index]; r != nil {
			r.add(s, v.elapsed)
			v.elapsed = max(v.elapsed, r.travelled)
		} else {
			v.elapsed = max(v.elapsed, newcomers.add(s))
		}
		return v.elapsed < long && !v.settled(short)
	}
	if s.Stream == stepped.stream || s.Offset < s.Stream.ignoreBefore || visit(s) {
		t.lookAhead(s, visit)
	}
	if v.returnIsLate() && (v.leftAgain() || stepped.leap > 0 && v.anotherRanBack()) {
		stepped.returnOffset, stepped.new = 0, stepped.abandoned
	}
	return v
}

// returnIsLate reports whether the stepped stream has come back after so long that
// its two steps may have nothing to do with each other.
func (v *scan) returnIsLate() bool {
	r := v.stepped
	return r.returnOffset > 0 && r.wrong > confirmations && r.stream.kind != clockKind
}

// leftAgain reports whether the stepped stream was back for a stamp or two only. Those
// are then more likely wrong than the many around them.
func (v *scan) leftAgain() bool {
	r := v.stepped
	return r.old.count <= 2 && r.new.count >= confirmations
}

// anotherRanBack reports whether a stream that had not stepped forwards has stepped
// back with the stepped stream, and gone on from there.
func (v *scan) anotherRanBack() bool {
	return slices.ContainsFunc(v.traces[1:], func(r *trace) bool {
		return r != nil && r != v.stepped && r.leftBackwards && r.away > 1 && abs(r.leftAt-v.stepped.returnAt) <= maxSkew
	})
}

// settled reports whether reading on would not change the verdict.
func (v *scan) settled(short int64) bool {
	r, n := v.stepped, v.count()
	switch {
	case r.returnOffset > 0:
		return !v.returnIsLate() || v.elapsed >= r.returnAt+maxSkew
	case abs(v.unexplained) <= maxJitter && (r.leap > 0 || n.ranBack < 2):
		return v.elapsed >= short && r.away > 1 || v.elapsed >= short+Second
	case n.jumped == 0:
		return v.elapsed >= maxSkew // Only the clock has stepped.
	case n.stay == 0 && !n.clockStays:
		return n.unconfirmed == 0 || v.elapsed >= maxSkew && r.new.count > 1
	}
	return v.sentAhead()
}

// sentAhead reports whether the stepped stream, after a step forwards, has kept silent
// while the others go on towards its time.
func (v *scan) sentAhead() bool {
	r := v.stepped
	silence := v.elapsed - r.previousAt - r.stream.usualStep()
	return r.leap > 0 && (silence > Second && v.caughtUp() || silence > maxSkew && (v.live || v.unexplained <= maxLoneGap))
}

// caughtUp reports whether another stream has gone on for as long as the stepped stream
// had stepped.
func (v *scan) caughtUp() bool {
	for _, r := range v.traces {
		if r != nil && r != v.stepped && !r.jumped() && r.old.lastAt >= v.unexplained-Second && r.old.count > 0 {
			return true
		}
	}
	return false
}

// counts counts what the streams do.
type counts struct {
	// jumped and stay count the streams that do so.
	jumped, stay int
	// unconfirmed counts the streams that have not jumped for several stamps.
	unconfirmed int
	// ranBack counts the streams whose jump went back in time, the clock included.
	ranBack int
	// streamsRanBack counts those that are streams.
	streamsRanBack          int
	clockJumped, clockStays bool
}

func (v *scan) count() (n counts) {
	for _, r := range v.traces {
		if r == nil {
			continue
		}
		if r.new.ranBack {
			n.ranBack++
		}
		if r.stream.kind == clockKind {
			n.clockJumped, n.clockStays = r.jumped(), r.stays(v.elapsed)
			continue
		}
		if r.new.ranBack {
			n.streamsRanBack++
		}
		if r.jumped() {
			n.jumped++
		} else if r.stays(v.elapsed) {
			n.stay++
		}
		if r.new.count < confirmations {
			n.unconfirmed++
		}
	}
	return n
}

// pace measures how much time passes in a look-ahead, without judging any stamp.
type pace struct {
	// streams is in the order of Timeline.streams.
	streams []pacer
	// elapsed is the most that any has travelled.
	elapsed int64
}

type pacer struct {
	seen bool
	// furthest is the coded DTS that it has come to.
	furthest int64
	// travelled sums its steps, each counted as a second at most.
	travelled int64
}

// add takes the next stamp, and returns the time elapsed.
func (p *pace) add(s Stamp) int64 {
	for len(p.streams) <= s.Stream.index {
		p.streams = append(p.streams, pacer{})
	}
	w := &p.streams[s.Stream.index]
	switch step := Nearest(s.DTS, w.furthest) - w.furthest; {
	case !w.seen:
	case step < 0 && step >= -maxJitter:
		return p.elapsed // Pictures may be reordered.
	case step < 0 || step > maxGap:
		w.travelled += assumedStep
	default:
		w.travelled += min(step, Second)
	}
	w.seen, w.furthest = true, s.DTS
	p.elapsed = max(p.elapsed, w.travelled)
	return p.elapsed
}
