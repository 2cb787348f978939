package timeline

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// systemClock follows a program's PCR or SCR. It keeps two views. The references as they
// were sent, right or wrong, are for the buffer models and the checks ([Tick]). Those
// that were accepted help to judge the streams' jumps.
type systemClock struct {
	// stream has the references that were accepted, at 90 kHz.
	stream *Stream
	// pending traces the references since one has jumped, or is nil. They are judged with
	// the next stamp of a stream, as only that may read ahead.
	pending *trace
	// signalled says that the container has announced a new time base for one of them.
	signalled bool

	// hasLast says that a reference has come since Restart, whether accepted or not.
	hasLast bool
	// last is the last one as it was sent: unwrapped, in ticks of 27 MHz.
	last int64
	// offset is where that is in the input.
	offset int64
	// timeBase counts the references that have started a new time base.
	timeBase int
}

// Tick is a reference of the system clock as it was sent, without repair.
type Tick struct {
	// Time is unwrapped, in ticks of 27 MHz.
	Time int64
	// Step is its distance from the reference before, in the same ticks.
	Step int64
	// NewBase says that a time base starts here: it was signalled, or the clock
	// has jumped.
	NewBase bool
}

// TimeBase returns how many new time bases the system clock has started since Restart.
func (t *Timeline) TimeBase() int { return t.systemClock.timeBase }

// Clock takes the next reference of the system clock, as coded, in ticks of 27 MHz. It is
// at an offset of the input. signalled says that the container announces a new time base.
func (t *Timeline) Clock(offset, coded int64, signalled bool) Tick {
	c, base := &t.systemClock, coded/pes.ClockTicks
	if !t.hasAnchor {
		t.anchor, t.hasAnchor = base, true
	}
	tick := Tick{Time: Nearest(base, t.anchor)*pes.ClockTicks + coded%pes.ClockTicks}
	if c.hasLast {
		tick.Step = tick.Time - c.last
		step, paused := tick.Step/pes.ClockTicks, t.elapsed-c.stream.elapsedAtLast
		if tick.NewBase = signalled || step < 0 || step-paused > maxGap; tick.NewBase {
			c.timeBase++
		}
	}
	c.hasLast, c.last, c.offset = true, tick.Time, offset
	t.followClock(Stamp{Offset: offset, PTS: base, DTS: base}, signalled)
	return tick
}

// followClock accepts a reference that follows on, and leaves any other pending.
func (t *Timeline) followClock(s Stamp, signalled bool) {
	c, stream := &t.systemClock, t.systemClock.stream
	if s.Offset < stream.decided.ignoreBefore {
		return
	}
	stream.takePlannedShifts(s.Offset)
	dts := t.repaired(stream, s.DTS)
	limit := int64(Second)
	if signalled {
		limit = maxJitter
	}
	jump := t.unexplained(stream, dts)
	switch {
	case !stream.seen:
	case stream.isConfirmed(s.Offset):
		t.alignWithElapsed(stream, dts) // The streams have made this jump already.
	case dts >= stream.last && jump <= limit:
		if signalled {
			t.markDiscontinuity()
		}
		if distance(s.DTS, t.anchor) <= maxGap {
			t.anchor = Nearest(s.DTS, t.anchor) // It keeps up while all streams pause.
		}
	case t.config.KeepTimes:
		t.alignWithElapsed(stream, dts)
	default:
		if c.pending == nil {
			c.pending, c.signalled = t.newTrace(stream, jump), false
			c.pending.addJumpingStamp(s)
		} else {
			c.pending.add(s, 0)
		}
		c.signalled = c.signalled || signalled
		if c.pending.comeback.offset == 0 {
			return
		}
		// It has come back by itself, so the references in between were wrong.
	}
	c.pending = nil
	t.advance(stream, dts)
}

// acceptPendingClock goes on from the latest of the references that tr traces, without
// letting their jump count as elapsed time.
func (t *Timeline) acceptPendingClock(tr *trace) {
	stream := t.systemClock.stream
	// After a short step back the clock only catches up with time that has been counted.
	// To align it would count that time twice.
	shortStepBack := tr.latest <= stream.last && abs(tr.latest-stream.elapsedOrigin-t.elapsed) <= maxSkew
	if !shortStepBack {
		t.alignWithElapsed(stream, tr.latest)
	}
	t.systemClock.pending, stream.discontinuity = nil, true
	t.advance(stream, tr.latest)
}

// markDiscontinuity marks the next stamp of every stream that has had one.
func (t *Timeline) markDiscontinuity() {
	for _, stream := range t.streams[1:] {
		stream.discontinuity = stream.seen
	}
}
