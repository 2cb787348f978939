package timeline

import (
	"math"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// horizon is how far the streams of a multiplex may be apart when they jump
	// together, and maxStamps bounds the search where time stands still.
	horizon   = 2 * Second
	maxStamps = 1024
	// confirmations is how many stamps of a lane show that a jump lasts, and
	// which of its reordered pictures is presented first.
	confirmations = 4
)

// vote is what the stamps ahead show of one lane. Its times are unwrapped.
type vote struct {
	lane *Lane
	// last is the latest DTS; end and endPTS are where the old times stop.
	last, end, endPTS int64
	before, after     int // stamps before the jump, and from it on
	// offset and dts are of the first stamp after the jump; pts is the lowest.
	offset, dts, pts int64
	returned         bool // the second stamp was back on the old times
}

// count takes the lane's next stamp, and reports whether to look further.
func (v *vote) count(s Stamp, leap int64) bool {
	l, previous := v.lane, v.last
	s.DTS = Nearest(s.DTS, previous)
	s.PTS = Nearest(s.PTS, s.DTS)
	v.last = s.DTS
	off := s.DTS - v.end
	jumped := abs(off-leap) < abs(off) || leap < 0 && v.after == 0 && l.runsBack(previous, s.DTS)
	switch {
	case v.after == 0 && !jumped && (abs(off) > maxGap || abs(s.PTS-s.DTS) > maxGap):
		v.last = previous // It is wrong in a way of its own.
		return true
	case v.after == 0 && !jumped:
		v.before++
		v.end, v.endPTS = s.DTS+l.step, max(v.endPTS, s.PTS+l.duration)
		return s.DTS-l.last < horizon || v.before == 1
	case v.after == 0:
		v.offset, v.dts, v.pts = s.Offset, s.DTS, s.PTS
	case l.runsBack(previous, s.DTS) || s.DTS-previous > max(maxJitter+l.step, min(maxGap, abs(leap)/2)):
		// Another jump, which is examined when its turn comes.
		v.returned = v.after == 1 && abs(off) <= maxJitter+l.step
		return false
	}
	v.after++
	v.pts = min(v.pts, s.PTS)
	return s.DTS-v.dts < horizon
}

// need returns the least shift with which the lane's new times follow its old.
func (v *vote) need() int64 {
	need := v.end - v.dts
	if v.lane.reorders {
		// A wrong PTS must not open a gap longer than reordering can explain.
		need = min(max(need, v.endPTS-v.pts), need+horizon)
	}
	return v.lane.shift + need
}

// poll looks at s and the stamps after it to see which lanes jump by leap.
func (t *Timeline) poll(s Stamp, leap int64) map[*Lane]*vote {
	votes := make(map[*Lane]*vote)
	for _, l := range t.lanes {
		if l.seen && !l.switching {
			votes[l] = &vote{lane: l, last: l.last, end: l.end() - l.shift, endPTS: l.lastPTS - l.shift + l.duration}
		}
	}
	open, budget := len(votes), maxStamps
	count := func(s Stamp) bool {
		budget--
		if v := votes[s.Lane]; v != nil {
			if !v.count(s, leap) {
				return false
			}
			if v.after == confirmations {
				open--
			}
		}
		return open > 0 && budget > 0
	}
	if count(s) {
		t.ahead(func(next Stamp) bool { return next.Offset <= s.Offset || count(next) })
	}
	return votes
}

// repair decides what a suspected jump before s is, and mends it. It reports
// false if s alone is wrong.
func (t *Timeline) repair(s Stamp, leap int64) bool {
	byClock := t.clock.leap != 0
	t.clock.leap = 0
	votes := t.poll(s, leap)
	own := votes[s.Lane]
	if own != nil && own.returned {
		t.warn.Damagef(sdk.At(s.Offset, s.Lane.name), "ignored a timestamp that is %v off those around it", span(own.dts-own.end))
		return false
	}
	if !byClock && leap > 0 && t.lead(s) <= maxGap {
		return true // Data may be missing for so long.
	}
	shift, jumped, stayed := int64(math.MinInt64), 0, 0
	for _, v := range votes {
		if v.returned {
			v.before, v.after = 1, 0
		}
		if v.after > 0 {
			shift = max(shift, v.need())
			jumped++
		} else if v.before > 0 {
			stayed++
		}
	}
	switch {
	case jumped > 0 && (byClock || stayed == 0 && abs(leap) > jitterOf(jumped)):
		t.shiftAll(s, shift, votes)
	case byClock && stayed == 0 && own == nil && !t.switching():
		// None of the old streams goes on, so only the clock can be joined up.
		t.shiftAll(s, t.shift-leap, votes)
	case own != nil && own.after > 0 && own.before == 0:
		t.shiftOne(s, own)
	}
	return true
}

// jitterOf returns the largest step back that is not taken for a jump when so
// many lanes make it together.
func jitterOf(lanes int) int64 {
	if lanes > 1 {
		return 0
	}
	return maxJitter
}

func (t *Timeline) switching() bool {
	for _, l := range t.lanes {
		if l.switching && l.switchAt > 0 {
			return true
		}
	}
	return false
}

// shiftAll gives all lanes one new shift, which keeps them in sync.
func (t *Timeline) shiftAll(s Stamp, shift int64, votes map[*Lane]*vote) {
	t.warn.Notef(sdk.At(s.Offset, s.Lane.name), "time jumps by %v: all streams are shifted to follow on", span(t.shift-shift))
	t.shift = shift
	for l, v := range votes {
		// A lane that is silent for now comes back on the new time base.
		l.switching, l.switchAt = v.after > 0 || v.before == 0, v.offset
	}
}

// shiftOne deals with a jump that the other lanes do not make.
func (t *Timeline) shiftOne(s Stamp, v *vote) {
	l, at := s.Lane, sdk.At(s.Offset, s.Lane.name)
	for _, other := range t.lanes {
		// The lane may only be late for a jump that another has made.
		if other.seen && other.shift != l.shift && abs(other.shift-v.need()) <= maxJitter {
			l.shift, l.broken = other.shift, true
			return
		}
	}
	switch leap := v.dts - v.end; {
	case leap > 0:
		t.warn.Notef(at, "this stream alone has a gap of %v, which is kept", span(leap))
		l.origin = s.DTS + l.shift - t.elapsed
		l.broken = true
	case leap < -maxJitter:
		t.warn.Damagef(at, "time jumps by %v in this stream alone: it is shifted to follow on, and may be out of sync", span(leap))
		l.shift, l.broken = v.need(), true
	}
}

// span returns a number of ticks for a message.
func span(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, Second, 1000)) * time.Millisecond
}

func abs(n int64) int64 { return max(n, -n) }
