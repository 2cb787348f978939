package timeline

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// clock follows a program's PCR or SCR.
type clock struct {
	// stream has the references that were accepted.
	stream *Stream
	// stray traces the references since one failed to follow on. They are judged
	// with the next stamp of a stream, as only that may read ahead.
	stray *trace
	// signalled says that the container announced a time base for them.
	signalled bool

	// seen says that last is set.
	seen bool
	// last is the last reference, right or wrong: unwrapped, in ticks of sdk.ClockRate.
	last int64
	// offset is where that is in the input.
	offset int64
	// timeBase counts the discontinuities.
	timeBase int
}

// Tick is a clock reference as it was sent, without repair.
type Tick struct {
	// Time is unwrapped, in ticks of sdk.ClockRate.
	Time int64
	// Step is its distance from the reference before, in the same ticks.
	Step int64
	// NewBase says that a time base starts here: it was signalled, or the clock
	// has jumped.
	NewBase bool
}

// TimeBase returns the number of clock discontinuities so far.
func (t *Timeline) TimeBase() int { return t.clock.timeBase }

// Clock takes the next clock reference, as coded, in ticks of sdk.ClockRate. It is
// at an offset of the input, and signalled is its discontinuity_indicator.
func (t *Timeline) Clock(offset, coded int64, signalled bool) Tick {
	c, base := &t.clock, coded/pes.ClockTicks
	if !t.hasRef {
		t.ref, t.hasRef = base, true
	}
	tick := Tick{Time: Nearest(base, t.ref)*pes.ClockTicks + coded%pes.ClockTicks}
	if c.seen {
		tick.Step = tick.Time - c.last
		step, paused := tick.Step/pes.ClockTicks, t.elapsed-c.stream.elapsedAtLast
		if tick.NewBase = signalled || step < 0 || step-paused > maxGap; tick.NewBase {
			c.timeBase++
		}
	}
	c.seen, c.last, c.offset = true, tick.Time, offset
	t.followClock(Stamp{Offset: offset, PTS: base, DTS: base}, signalled)
	return tick
}

// followClock believes a reference that follows on, and keeps any other for later.
func (t *Timeline) followClock(s Stamp, signalled bool) {
	c, w := &t.clock, t.clock.stream
	if s.Offset < w.ignoreBefore {
		return
	}
	w.applyChanges(s.Offset)
	dts := t.repaired(w, s.DTS)
	limit := int64(Second)
	if signalled {
		limit = maxJitter
	}
	leap := t.unexplained(w, dts)
	switch {
	case !w.seen:
	case w.isConfirmed(s.Offset):
		t.standAtNow(w, dts) // The streams have made this jump already.
	case dts >= w.last && leap <= limit:
		if signalled {
			t.markDiscontinuity()
		}
		if distance(s.DTS, t.ref) <= maxGap {
			t.ref = Nearest(s.DTS, t.ref) // It keeps up while all streams pause.
		}
	case t.config.KeepTimes:
		t.standAtNow(w, dts)
	default:
		if c.stray == nil {
			c.stray, c.signalled = t.newTrace(w, leap), false
			c.stray.addStepped(s)
		} else {
			c.stray.add(s, 0)
		}
		c.signalled = c.signalled || signalled
		if c.stray.returnOffset == 0 {
			return
		}
	}
	c.stray = nil
	t.advance(w, dts)
}

// adoptClock goes on from the clock's stray references, without letting their step
// count as time that has passed.
func (t *Timeline) adoptClock(r *trace) {
	w := t.clock.stream
	if abs(r.previous-w.origin-t.elapsed) > maxSkew || r.previous > w.last {
		t.standAtNow(w, r.previous)
	}
	t.clock.stray, w.discontinuity = nil, true
	t.advance(w, r.previous)
}

func (t *Timeline) markDiscontinuity() {
	for _, w := range t.streams[1:] {
		w.discontinuity = w.seen
	}
}
