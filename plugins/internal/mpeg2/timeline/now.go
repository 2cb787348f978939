package timeline

import "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"

// Now returns the repaired time at which the input now arrives, and the shift in force
// there. That is the system clock's time, unless it is over maxGap from the streams'.
// It reports false before any time has been seen.
func (t *Timeline) Now() (now, shift int64, ok bool) {
	now, shift = t.anchor+t.shift, t.shift
	if c := &t.systemClock; c.hasLast {
		base := c.last / pes.ClockTicks
		if at := t.placeSparse(Stamp{PTS: base, DTS: base}); at.DTS >= now-maxGap && at.DTS <= now+maxGap {
			return at.DTS, at.Shift, true
		}
	}
	return now, shift, t.hasAnchor
}

// ClockJumpPending reports whether the system clock has jumped, and no stream has shown
// yet what shift that calls for.
func (t *Timeline) ClockJumpPending() bool { return t.systemClock.pending != nil && len(t.streams) > 1 }

// HasClock reports whether a reference of the system clock has been seen since Restart.
func (t *Timeline) HasClock() bool { return t.systemClock.hasLast }
