package timeline

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// clock follows a program's PCR or SCR.
type clock struct {
	seen     bool
	last     int64 // unwrapped
	step     int64 // from the reference before the last
	position int64 // on the scale of Timeline.elapsed
	timeBase int
	// leap is a jump of the clock that no stamp has yet been examined for.
	leap int64
}

// Tick is a clock reference on the timeline.
type Tick struct {
	// Time is unwrapped, and Step is its distance from the reference before,
	// both in ticks of sdk.ClockRate.
	Time, Step int64
	// NewBase says that a time base starts here: it was signalled, or the clock
	// has jumped.
	NewBase bool
}

// TimeBase returns the number of clock discontinuities so far.
func (t *Timeline) TimeBase() int { return t.clock.timeBase }

// Clock takes the next clock reference, as coded, in ticks of sdk.ClockRate.
// signalled is its discontinuity_indicator.
func (t *Timeline) Clock(coded int64, signalled bool) Tick {
	c := &t.clock
	base := t.unwrap(coded / pes.ClockTicks)
	tick := Tick{Time: base*pes.ClockTicks + coded%pes.ClockTicks}
	if !c.seen {
		c.seen, c.last, c.position = true, tick.Time, t.elapsed
		return tick
	}
	tick.Step = tick.Time - c.last
	step := base - floorDiv(c.last, pes.ClockTicks)
	c.last = tick.Time
	jumped := step < 0 || step > maxGap || signalled && step > maxJitter
	// One wrong reference makes two steps that cancel out.
	undone := abs(c.step) > maxJitter && c.step+step >= 0 && c.step+step <= maxJitter
	if c.step = step; undone {
		c.leap, c.step, c.position = 0, 0, t.elapsed
	} else if jumped {
		c.leap += step
		c.position = t.elapsed
	} else {
		// A step counts once the next shows that it was no error.
		t.elapsed = max(t.elapsed, c.position)
		c.position += step
	}
	if tick.NewBase = jumped || signalled; tick.NewBase {
		c.timeBase++
	}
	if signalled && !jumped {
		for _, l := range t.lanes {
			l.broken = l.seen
		}
	}
	return tick
}

func floorDiv(a, b int64) int64 {
	if a < 0 {
		a -= b - 1
	}
	return a / b
}
