package timeline

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// Now returns the repaired time at which the input now arrives, and the shift in force
// there. That is the clock's time, unless the clock has nothing to do with the streams'.
// It reports false before any time has been seen.
func (t *Timeline) Now() (now, shift int64, ok bool) {
	now, shift = t.ref+t.shift, t.shift
	if c := &t.clock; c.seen {
		base := c.last / pes.ClockTicks
		if clock := t.placeSparse(Stamp{PTS: base, DTS: base}); clock.DTS >= now-maxGap && clock.DTS <= now+maxGap {
			return clock.DTS, clock.Shift, true
		}
	}
	return now, shift, t.hasRef
}

// Undecided reports whether the clock has jumped, and no stream has shown yet what
// shift that calls for.
func (t *Timeline) Undecided() bool { return t.clock.stray != nil && len(t.streams) > 1 }

// HasClock reports whether a clock reference has been seen since Restart.
func (t *Timeline) HasClock() bool { return t.clock.seen }
