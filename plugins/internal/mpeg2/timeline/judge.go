package timeline

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// This file decides what a jump was, from what a scan has seen, and makes the repair.
// Each judge method that returns a bool reports whether the stamp is accepted.

// judge decides about a stream's stamp. It leaves the stream with the shift that the
// stamp needs, or reports false if the stamp is to be ignored.
func (t *Timeline) judge(s Stamp) bool {
	stream := s.Stream
	stream.takePlannedShifts(s.Offset)
	if t.systemClock.pending != nil {
		t.judgeClock(s)
		stream.takePlannedShifts(s.Offset)
	}
	if s.Offset < stream.decided.ignoreBefore {
		return false
	}
	if !stream.seen {
		stream.shift = t.shift
		return (stream.isConfirmed(s.Offset) || t.judgeFirst(s)) && t.judgeDelay(s)
	}
	t.endOwnShift(s)
	return (stream.isConfirmed(s.Offset) || stream.followsOn(s, t.repaired(stream, s.DTS)) || t.judgeJump(s)) && t.judgeDelay(s)
}

// endOwnShift gives a stream the program's shift again, if the stamp fits better with that
// than with its own.
func (t *Timeline) endOwnShift(s Stamp) {
	stream := s.Stream
	if stream.shift == t.shift || len(stream.decided.shifts) > 0 {
		return
	}
	expected := stream.expectedDTS() + t.silence(stream)
	if off := distance(s.DTS+t.shift, expected); off <= maxGap && off < distance(s.DTS+stream.shift, expected) {
		stream.shift = t.shift
	}
}

// judgeClock decides about the system clock's pending references, before the stamp s.
func (t *Timeline) judgeClock(s Stamp) {
	c, stream := &t.systemClock, t.systemClock.stream
	tr := c.pending
	if !t.anyStreamSeen() {
		t.acceptPendingClock(tr)
		return
	}
	// The scan adds to tr the references that are still to come. They decide what the jump
	// was, but the clock moves only as far as those that Clock has been given.
	given := *tr
	sc := t.scan(tr, tr.jump, s)
	counts := sc.count()
	c.pending = nil
	// A video that has left out its first DTS is not new: it may have been given times
	// already, though no stamp of it has been accepted (see lacksFirstDTS).
	startsStream := !s.Stream.seen && s.Stream.first.dtsOffset == 0
	switch {
	case tr.comeback.offset > 0: // The references are wrong up to there.
		stream.decided.ignoreBefore = tr.comeback.offset
	case sc.isJoin(counts, c.signalled):
		unshifted := given.latest - stream.shift
		t.join(s, sc, sc.closingShift())
		stream.shift, stream.decided.shifts = t.shift, nil
		given.latest = t.repaired(stream, unshifted)
		t.acceptPendingClock(&given)
	case counts.jumped+counts.stayed == 0 && startsStream && (tr.jump < -maxJitter || tr.jump > maxGap):
		// None of the old streams goes on and s starts a new one, so only the system clock
		// can tell the shift.
		t.join(s, sc, t.shift-tr.jump)
		stream.decided.shifts = nil
		t.acceptPendingClock(&given)
	case counts.stayed == 0 && tr.jump > 0 && tr.jump <= maxGap:
		t.advance(stream, given.latest) // Data is missing.
	default: // The system clock has jumped alone, which changes no stream.
		t.acceptPendingClock(&given)
		if tr.new.count < tr.away.count/2 {
			stream.decided.ignoreBefore = sc.endOffset // Most fit neither run, so they are noise.
		}
	}
}

func (t *Timeline) anyStreamSeen() bool {
	for _, stream := range t.streams[1:] {
		if stream.seen {
			return true
		}
	}
	return false
}

// judgeJump decides about a stamp that does not follow on from the one before.
func (t *Timeline) judgeJump(s Stamp) bool {
	stream := s.Stream
	dts := t.repaired(stream, s.DTS)
	tr := t.newTrace(stream, dts-stream.expectedDTS()-t.silence(stream))
	unexplained := t.unexplained(stream, dts)
	// Taking off the silence must not change the jump's direction.
	if dts >= stream.expectedDTS() {
		tr.jump = max(tr.jump, 1)
	} else {
		tr.jump = min(tr.jump, -1)
	}
	tr.addJumpingStamp(s)
	sc := t.scan(tr, unexplained, s)
	switch counts := sc.count(); {
	case tr.comeback.offset > 0:
		// The stamp that came back is judged in its turn: it may only be less wrong.
		t.ignore(s, dts-stream.expectedDTS(), tr.comeback.wrongStamps, tr.comeback.offset)
		return false
	case sc.isJoin(counts, false):
		t.join(s, sc, sc.closingShift())
		stream.takePlannedShifts(s.Offset)
		return true
	case tr.jump > 0:
		return t.judgeGap(s, sc, counts)
	}
	return t.judgeJumpBack(s, sc)
}

// isJoin reports whether the program as a whole has jumped, in a way that is to be closed.
// signalled says that the container has announced it.
func (sc *scan) isJoin(counts scanCounts, signalled bool) bool {
	jump := sc.subject.jump
	// One stream that has jumped needs support: from the system clock or, if that shows
	// nothing, from several stamps of its own.
	if counts.jumped == 0 || counts.jumped == 1 && (counts.clockStayed || !counts.clockJumped && sc.subject.new.count < stampsToConfirm) {
		return false
	}
	if jump > 0 {
		return counts.stayed == 0 && (sc.unexplained > maxGap || signalled)
	}
	if jump >= -maxJitter && !signalled {
		// Some muxers take their clock from reordered pictures, so it proves nothing here.
		return counts.ranBack > 1 && counts.stayed == 0
	}
	// A stream that ended earlier than the others before the join may seem to go on, as its
	// gap hides a short jump back.
	hidden := counts.clockJumped && jump >= -maxSkew
	return counts.ranBack > 0 && (counts.stayed == 0 || hidden)
}

// closingShift returns the least shift with which no stream that has jumped overlaps
// its old run.
func (sc *scan) closingShift() int64 {
	shift := int64(math.MinInt64)
	for _, tr := range sc.traces[1:] {
		if tr != nil && tr.jumped() {
			shift = max(shift, tr.closingShift())
		}
	}
	return shift
}

// join gives all streams one new shift, each from where it makes the jump.
func (t *Timeline) join(s Stamp, sc *scan, shift int64) {
	if shift != t.shift {
		t.config.Warn.Notef(sdk.At(s.Offset, s.Stream.name), "time jumps by %v: all streams are shifted to follow on", asDuration(t.shift-shift))
	}
	t.previousShift, t.shift = t.shift, shift
	t.anchor += t.previousShift - shift
	for _, tr := range sc.traces {
		switch {
		case tr == nil:
		case tr.jumped():
			tr.stream.plan(plannedShift{offset: tr.new.offset, shift: shift, confirmed: true})
		case tr.stream.kind == clockKind:
		case tr.stays(sc.elapsed):
			// Its jump is hidden, so it changes where the system clock does.
			tr.stream.plan(plannedShift{offset: sc.traces[0].new.offset, shift: shift})
		default:
			// A stream that is silent for now comes back on the new time base.
			tr.stream.plan(plannedShift{offset: sc.endOffset, shift: shift})
		}
	}
}

// judgeGap decides about a jump forwards that is no join, and from which the stream does
// not come back.
func (t *Timeline) judgeGap(s Stamp, sc *scan, counts scanCounts) bool {
	stream, tr := s.Stream, sc.subject
	dts, alone := tr.new.first, counts.stayed > 0 || counts.clockStayed
	switch {
	case sc.unexplained <= maxJitter || !alone && sc.unexplained <= maxGap:
		return true // It has paused, or data is missing.
	case t.fitsBetterThanLast(s) || t.catchesUpWithAStream(s):
		// It was the stamp before that was off, or sent late.
	case sc.sentAhead() || sc.unexplained <= maxLoneGap && sc.caughtUp() && tr.away.count < stampsToConfirm:
		// The stamp is right, and was only sent long before its time.
	case sc.unexplained <= maxLoneGap && tr.lasts():
		// The stream goes on from there, so it has a real gap.
		if dts-stream.elapsedOrigin-t.elapsed > Second {
			t.config.Warn.Notef(sdk.At(s.Offset, stream.name), "this stream alone has a gap of %v, which is kept", asDuration(dts-stream.expectedDTS()))
			stream.discontinuity = true
		}
		stream.decided.loneGap = dts - stream.expectedDTS()
	case sc.unexplained <= Second:
		return true // It is too small to repair on so little evidence.
	default:
		return t.shiftOrIgnore(s, tr)
	}
	t.alignWithElapsed(stream, dts)
	return true
}

// judgeJumpBack decides about a jump back that is no join, and from which the stream does
// not come back.
func (t *Timeline) judgeJumpBack(s Stamp, sc *scan) bool {
	stream, tr := s.Stream, sc.subject
	overlap := stream.last - tr.new.first
	// The stream may have been ahead for longer than a scan could see, and now be right again.
	undoesGap := stream.decided.loneGap > 0 && abs(stream.decided.loneGap+tr.jump) <= maxJitter
	wasAhead := stream.shift == t.shift && undoesGap || t.fitsBetterThanLast(s)
	switch {
	case overlap <= maxJitter || wasAhead && overlap <= maxSkew:
		// The caller squeezes the samples that overlap, which keeps the rest in sync.
		stream.decided.loneGap = 0
		return true
	case !wasAhead || tr.new.count < stampsToConfirm:
		return t.shiftOrIgnore(s, tr)
	}
	t.resynchronize(s, tr.closingShift())
	return true
}

// resynchronize shifts all streams forwards, from the stamp s on. Its stream has been ahead
// of the others, and those times cannot be taken back. shift is the program's new one.
func (t *Timeline) resynchronize(s Stamp, shift int64) {
	stream := s.Stream
	t.config.Warn.Damagef(sdk.At(s.Offset, stream.name), "this stream's times were %v ahead of the others: all streams are shifted to be in sync from here on", asDuration(shift-t.shift))
	for _, other := range t.streams {
		if other.seen {
			other.plan(plannedShift{offset: s.Offset, shift: other.shiftAt(math.MaxInt64) + shift - t.shift})
			other.elapsedOrigin += shift - t.shift
			other.elapsedAtLast -= shift - t.shift // So the gap passes for a pause.
		}
	}
	t.anchor -= shift - t.shift
	t.previousShift, t.shift = t.shift, shift
	stream.takePlannedShifts(s.Offset)
	t.alignWithElapsed(stream, t.repaired(stream, s.DTS))
}

// shiftOrIgnore deals with a jump of one stream that cannot be kept. If the stream goes
// on from there it gets a shift of its own, and otherwise the stamp is ignored.
func (t *Timeline) shiftOrIgnore(s Stamp, tr *trace) bool {
	stream := s.Stream
	if tr.new.count < stampsToConfirm {
		t.ignore(s, tr.jump, 1, s.Offset+1)
		return false
	}
	t.config.Warn.Damagef(sdk.At(s.Offset, stream.name), "time jumps by %v in this stream alone: it is shifted to follow on, and may be out of sync", asDuration(tr.jump))
	stream.shift, stream.discontinuity = tr.closingShift()+tr.silenceAtStart, true
	return true
}

// ignore warns of count wrong stamps of a stream, and has them ignored: from s up to the
// offset before. The first is wrong by off.
func (t *Timeline) ignore(s Stamp, off int64, count int, before int64) {
	s.Stream.decided.ignoreBefore = before
	if at := sdk.At(s.Offset, s.Stream.name); count == 1 {
		t.config.Warn.Damagef(at, "ignored a timestamp that is %v off those around it", asDuration(off))
	} else {
		t.config.Warn.Damagef(at, "ignored a timestamp that is %v off those around it, and the %d after it", asDuration(off), count-1)
	}
}

// catchesUpWithAStream reports whether a stamp is in step with another stream, though the one
// before it was far behind that.
func (t *Timeline) catchesUpWithAStream(s Stamp) bool {
	stream := s.Stream
	for _, other := range t.streams[1:] {
		if other != stream && other.seen && other.last-stream.last > maxSkew && distance(s.DTS+stream.shift, other.last) <= maxSkew {
			return true
		}
	}
	return false
}

// fitsBetterThanLast reports whether a stamp is in step with another stream, and the one
// before it was clearly not.
func (t *Timeline) fitsBetterThanLast(s Stamp) bool {
	stream := s.Stream
	fit, lastFit := int64(math.MaxInt64), int64(math.MaxInt64)
	for _, other := range t.streams {
		if other != stream && other.seen {
			time := other.last - other.shift + t.silence(other)
			fit = min(fit, mismatch(s.DTS, other, time))
			lastFit = min(lastFit, mismatch(stream.last-stream.shift+t.silence(stream), other, time))
		}
	}
	return stream.shift == t.shift && fit <= maxSkew && lastFit > fit+Second
}
