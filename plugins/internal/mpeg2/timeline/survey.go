package timeline

import (
	"math"
	"slices"
)

const (
	// Each stamp that is placed earns surveys creditPerStamp stamps of reading ahead,
	// up to maxCredit. A survey may read minCredit in any case.
	creditPerStamp = 16
	minCredit      = 64
	maxCredit      = 1 << 16

	// shortLook is for how long a step of up to maxJitter is surveyed in a file, and
	// shortLookLive on live input or once half the credit is spent.
	shortLook, shortLookLive = maxGap, Second / 4
	// longLookLive bounds any survey of live input.
	longLookLive = 5 * Second
)

// lookAhead shows visit the stamps of witnesses after s, for as long as it reports
// true and the credit lasts. Clock references come with the clock's Stream.
func (t *Timeline) lookAhead(s Stamp, visit func(Stamp) bool) {
	t.credit = max(t.credit, minCredit)
	previous := s
	t.config.Ahead(func(next Stamp) bool {
		if next.Offset <= s.Offset || next.Stream == nil && next.Offset <= t.clock.offset {
			return true // It has been placed already.
		}
		t.credit--
		switch previous.Offset = next.Offset; {
		case next.Stream == nil:
			next.Stream = t.clock.witness
		case next == previous:
			return t.credit > 0 // The packet is sent twice.
		default:
			previous = next
		}
		w := next.Stream
		return (w.kind == Sparse || next.Offset < w.ignoreBefore || visit(next)) && t.credit > 0
	})
}

// looks returns for how much of the program's time a small doubt is worth reading
// ahead, and any doubt.
func (t *Timeline) looks() (short, long int64) {
	if t.config.Live {
		return shortLookLive, longLookLive
	}
	if t.credit < maxCredit/2 {
		return shortLookLive, math.MaxInt64
	}
	return shortLook, math.MaxInt64
}

// survey is what all witnesses do after one of them, the suspect, has stepped.
type survey struct {
	// traces are in the order of Timeline.witnesses, with nil for one not yet seen.
	traces  []*trace
	suspect *trace
	// unexplained is the suspect's step, less the time that the others had gone on.
	unexplained int64
	// elapsed is how much of the program's time the survey has read.
	elapsed int64
	// endOffset is just past the last stamp that it read.
	endOffset int64
	live      bool
}

// survey traces all witnesses from the stamp s on, until it is clear what the
// suspect's step was.
func (t *Timeline) survey(suspect *trace, unexplained int64, s Stamp) *survey {
	v := &survey{traces: make([]*trace, len(t.witnesses)), suspect: suspect, unexplained: unexplained, endOffset: s.Offset, live: t.config.Live}
	for i, w := range t.witnesses {
		if w == suspect.witness {
			v.traces[i] = suspect
		} else if w.seen {
			v.traces[i] = t.newTrace(w, suspect.leap)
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
	if s.Stream == suspect.witness || s.Offset < s.Stream.ignoreBefore || visit(s) {
		t.lookAhead(s, visit)
	}
	if v.returnMayBeJoin() && v.anotherRanBack() {
		suspect.returnOffset, suspect.new = 0, suspect.abandoned
	}
	return v
}

// returnMayBeJoin reports whether the suspect has come back from a step forwards after
// so long that the two steps may have nothing to do with each other.
func (v *survey) returnMayBeJoin() bool {
	r := v.suspect
	return r.returnOffset > 0 && r.leap > 0 && r.wrong > confirmations && r.witness.kind != clockKind
}

// anotherRanBack reports whether a stream that had not stepped forwards has stepped
// back with the suspect, and gone on from there.
func (v *survey) anotherRanBack() bool {
	return slices.ContainsFunc(v.traces[1:], func(r *trace) bool {
		return r != nil && r != v.suspect && r.leftBackwards && r.away > 1 && abs(r.leftAt-v.suspect.returnAt) <= maxSkew
	})
}

// settled reports whether reading on would not change the verdict.
func (v *survey) settled(short int64) bool {
	r, n := v.suspect, v.count()
	switch {
	case r.returnOffset > 0:
		return !v.returnMayBeJoin() || v.elapsed >= r.returnAt+maxSkew
	case abs(v.unexplained) <= maxJitter && (r.leap > 0 || n.ranBack < 2):
		return v.elapsed >= short && r.away > 1 || v.elapsed >= short+Second
	case n.jumped == 0:
		return v.elapsed >= maxSkew // Only the clock has stepped.
	case n.stay == 0 && !n.clockStays:
		return n.unconfirmed == 0 || v.elapsed >= maxSkew && r.new.count > 1
	}
	return v.sentAhead()
}

// sentAhead reports whether the suspect, after a step forwards, has kept silent
// while the others go on towards its time.
func (v *survey) sentAhead() bool {
	r := v.suspect
	silence := v.elapsed - r.previousAt - r.witness.usualStep()
	return r.leap > 0 && (silence > Second && v.caughtUp() || silence > maxSkew && (v.live || v.unexplained <= maxLoneGap))
}

// caughtUp reports whether another witness has gone on for as long as the suspect
// had stepped.
func (v *survey) caughtUp() bool {
	for _, r := range v.traces {
		if r != nil && r != v.suspect && !r.jumped() && r.old.lastAt >= v.unexplained-Second && r.old.count > 0 {
			return true
		}
	}
	return false
}

// votes counts what the witnesses do.
type votes struct {
	// jumped and stay count the streams that do so.
	jumped, stay int
	// unconfirmed counts the streams that have not jumped for several stamps.
	unconfirmed int
	// ranBack counts the witnesses whose jump went back in time, the clock included.
	ranBack int
	// streamsRanBack counts those that are streams.
	streamsRanBack          int
	clockJumped, clockStays bool
}

func (v *survey) count() (n votes) {
	for _, r := range v.traces {
		if r == nil {
			continue
		}
		if r.new.ranBack {
			n.ranBack++
		}
		if r.witness.kind == clockKind {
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
	// witnesses is in the order of Timeline.witnesses.
	witnesses []pacer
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
	for len(p.witnesses) <= s.Stream.index {
		p.witnesses = append(p.witnesses, pacer{})
	}
	w := &p.witnesses[s.Stream.index]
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
