package timeline

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// accept judges a stream's stamp. It leaves the stream with the shift that the
// stamp needs, or reports false if the stamp is to be ignored.
func (t *Timeline) accept(s Stamp) bool {
	w := s.Stream
	w.applyChanges(s.Offset)
	if t.clock.stray != nil {
		t.judgeClock(s)
		w.applyChanges(s.Offset)
	}
	if s.Offset < w.ignoreBefore {
		return false
	}
	if !w.seen {
		w.shift = t.shift
		return (w.isConfirmed(s.Offset) || t.judgeFirst(s)) && t.judgeDelay(s)
	}
	t.rejoin(s)
	return (w.isConfirmed(s.Offset) || w.followsOn(s, t.repaired(w, s.DTS)) || t.judgeStep(s)) && t.judgeDelay(s)
}

// rejoin ends a stream's own shift when its times are the program's again.
func (t *Timeline) rejoin(s Stamp) {
	w := s.Stream
	if w.shift == t.shift || len(w.changes) > 0 {
		return
	}
	expected := w.end() + t.idle(w)
	if off := distance(s.DTS+t.shift, expected); off <= maxGap && off < distance(s.DTS+w.shift, expected) {
		w.shift = t.shift
	}
}

// judgeClock decides about the clock's stray references, before the stamp s.
func (t *Timeline) judgeClock(s Stamp) {
	c, w := &t.clock, t.clock.stream
	r := c.stray
	if !t.anyStreamSeen() {
		t.adoptClock(r)
		return
	}
	sent := *r // The scan goes on to references that are still to come.
	v := t.scan(r, r.leap, s)
	n := v.count()
	c.stray = nil
	switch {
	case r.returnOffset > 0:
		w.ignoreBefore = r.returnOffset
	case v.isJoin(n, c.signalled):
		coded := sent.previous - w.shift
		t.join(s, v, v.closingShift())
		w.shift, w.changes = t.shift, nil
		sent.previous = t.repaired(w, coded)
		t.adoptClock(&sent)
	case n.jumped+n.stay == 0 && !s.Stream.seen && s.Stream.start.firstDTS == 0 && (r.leap < -maxJitter || r.leap > maxGap):
		// None of the old streams goes on, so only the clock can be joined up.
		t.join(s, v, t.shift-r.leap)
		w.changes = nil
		t.adoptClock(&sent)
	case n.stay == 0 && r.leap > 0 && r.leap <= maxGap:
		t.advance(w, sent.previous) // Data is missing.
	default:
		t.adoptClock(&sent)
		if r.new.count < r.away/2 {
			w.ignoreBefore = v.endOffset // The references are noise.
		}
	}
}

func (t *Timeline) anyStreamSeen() bool {
	for _, w := range t.streams[1:] {
		if w.seen {
			return true
		}
	}
	return false
}

// judgeStep decides about a stamp that does not follow on from the one before.
func (t *Timeline) judgeStep(s Stamp) bool {
	w := s.Stream
	dts := t.repaired(w, s.DTS)
	r := t.newTrace(w, dts-w.end()-t.idle(w))
	unexplained := t.unexplained(w, dts)
	if dts >= w.end() {
		r.leap = max(r.leap, 1)
	} else {
		r.leap = min(r.leap, -1)
	}
	r.addStepped(s)
	v := t.scan(r, unexplained, s)
	switch n := v.count(); {
	case r.returnOffset > 0:
		// The stamp that came back is judged in its turn: it may only be less wrong.
		t.ignore(s, dts-w.end(), r.wrong, r.returnOffset)
		return false
	case v.isJoin(n, false):
		t.join(s, v, v.closingShift())
		w.applyChanges(s.Offset)
		return true
	case r.leap > 0:
		return t.judgeGap(s, v, n)
	}
	return t.judgeStepBack(s, v)
}

// isJoin reports whether the program as a whole has jumped, in a way that is closed.
// signalled says that the container has announced it.
func (v *scan) isJoin(n counts, signalled bool) bool {
	leap := v.stepped.leap
	if n.jumped == 0 || n.jumped == 1 && (n.clockStays || !n.clockJumped && v.stepped.new.count < confirmations) {
		return false
	}
	if leap > 0 {
		return n.stay == 0 && (v.unexplained > maxGap || signalled)
	}
	if leap >= -maxJitter && !signalled {
		// Some muxers take their clock from reordered pictures, so it proves nothing here.
		return n.streamsRanBack > 1 && n.stay == 0
	}
	// A short step back may be hidden, in a stream that was shorter than the others.
	hidden := n.clockJumped && leap >= -maxSkew
	return n.streamsRanBack > 0 && (n.stay == 0 || hidden)
}

// closingShift returns the least shift with which every stream follows on.
func (v *scan) closingShift() int64 {
	shift := int64(math.MinInt64)
	for _, r := range v.traces[1:] {
		if r != nil && r.jumped() {
			shift = max(shift, r.closingShift())
		}
	}
	return shift
}

// join gives all streams one new shift, each from where it makes the jump.
func (t *Timeline) join(s Stamp, v *scan, shift int64) {
	if shift != t.shift {
		t.config.Warn.Notef(sdk.At(s.Offset, s.Stream.name), "time jumps by %v: all streams are shifted to follow on", span(t.shift-shift))
	}
	t.previousShift, t.shift = t.shift, shift
	t.ref += t.previousShift - shift
	for _, r := range v.traces {
		switch {
		case r == nil:
		case r.jumped():
			r.stream.plan(change{offset: r.new.offset, shift: shift, confirmed: true})
		case r.stream.kind == clockKind:
		case r.stays(v.elapsed):
			r.stream.plan(change{offset: v.traces[0].new.offset, shift: shift})
		default:
			// A stream that is silent for now comes back on the new time base.
			r.stream.plan(change{offset: v.endOffset, shift: shift})
		}
	}
}

// judgeGap decides about a step forwards that is no join, and is not taken back.
func (t *Timeline) judgeGap(s Stamp, v *scan, n counts) bool {
	w, r := s.Stream, v.stepped
	dts, alone := r.new.first, n.stay > 0 || n.clockStays
	switch {
	case v.unexplained <= maxJitter || !alone && v.unexplained <= maxGap:
		return true // It has paused, or data is missing.
	case t.fitsBetter(s) || t.fitsAStream(s):
		// It was the stamp before that was off, or sent late.
	case v.sentAhead() || v.unexplained <= maxLoneGap && v.caughtUp() && r.away < confirmations:
	case v.unexplained <= maxLoneGap && r.lasts():
		if dts-w.origin-t.elapsed > Second {
			t.config.Warn.Notef(sdk.At(s.Offset, w.name), "this stream alone has a gap of %v, which is kept", span(dts-w.end()))
			w.discontinuity = true
		}
		w.loneGap = dts - w.end()
	case v.unexplained <= Second:
		return true
	default:
		return t.shiftOrIgnore(s, r)
	}
	t.standAtNow(w, dts)
	return true
}

// judgeStepBack decides about a step back that is no join, and is not taken back.
func (t *Timeline) judgeStepBack(s Stamp, v *scan) bool {
	w, r := s.Stream, v.stepped
	back := w.last - r.new.first
	// The times before may have been wrong for longer than a scan could see.
	returned := w.shift == t.shift && w.loneGap > 0 && abs(w.loneGap+r.leap) <= maxJitter || t.fitsBetter(s)
	switch {
	case back <= maxJitter || returned && back <= maxSkew:
		// The samples that overlap are squeezed, which keeps the rest in sync.
		w.loneGap = 0
		return true
	case !returned || r.new.count < confirmations:
		return t.shiftOrIgnore(s, r)
	}
	shift := r.closingShift()
	t.config.Warn.Damagef(sdk.At(s.Offset, w.name), "this stream's times were %v ahead of the others: all streams are shifted to be in sync from here on", span(shift-t.shift))
	for _, other := range t.streams {
		if other.seen {
			other.plan(change{offset: s.Offset, shift: other.shiftAt(math.MaxInt64) + shift - t.shift})
			other.origin += shift - t.shift
			other.elapsedAtLast -= shift - t.shift // The gap that this opens is no news.
		}
	}
	t.ref -= shift - t.shift
	t.previousShift, t.shift = t.shift, shift
	w.applyChanges(s.Offset)
	t.standAtNow(w, t.repaired(w, s.DTS))
	return true
}

// shiftOrIgnore deals with a step of one stream that cannot be kept. If the stream goes
// on from there it gets a shift of its own, and otherwise the stamp is ignored.
func (t *Timeline) shiftOrIgnore(s Stamp, r *trace) bool {
	w := s.Stream
	if r.new.count < confirmations {
		t.ignore(s, r.leap, 1, s.Offset+1)
		return false
	}
	t.config.Warn.Damagef(sdk.At(s.Offset, w.name), "time jumps by %v in this stream alone: it is shifted to follow on, and may be out of sync", span(r.leap))
	w.shift, w.discontinuity = r.closingShift()+r.idle, true
	return true
}

// ignore leaves out count stamps of a stream, from s up to an offset. The first is
// wrong by off.
func (t *Timeline) ignore(s Stamp, off int64, count int, before int64) {
	s.Stream.ignoreBefore = before
	if at := sdk.At(s.Offset, s.Stream.name); count == 1 {
		t.config.Warn.Damagef(at, "ignored a timestamp that is %v off those around it", span(off))
	} else {
		t.config.Warn.Damagef(at, "ignored a timestamp that is %v off those around it, and the %d after it", span(off), count-1)
	}
}

// fitsAStream reports whether a stamp is in step with another stream, though the one
// before it was far behind that.
func (t *Timeline) fitsAStream(s Stamp) bool {
	w := s.Stream
	for _, other := range t.streams[1:] {
		if other != w && other.seen && other.last-w.last > maxSkew && distance(s.DTS+w.shift, other.last) <= maxSkew {
			return true
		}
	}
	return false
}

// fitsBetter reports whether a stamp is in step with another stream, and the one
// before it was clearly not.
func (t *Timeline) fitsBetter(s Stamp) bool {
	w := s.Stream
	now, before := int64(math.MaxInt64), int64(math.MaxInt64)
	for _, other := range t.streams {
		if other != w && other.seen {
			time := other.last - other.shift + t.idle(other)
			now = min(now, mismatch(s.DTS, other, time))
			before = min(before, mismatch(w.last-w.shift+t.idle(w), other, time))
		}
	}
	return w.shift == t.shift && now <= maxSkew && before > now+Second
}
