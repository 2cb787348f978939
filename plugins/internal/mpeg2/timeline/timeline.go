// Package timeline puts the 33-bit timestamps of a program's streams on one
// line that neither wraps nor runs backwards.
//
// All times are in ticks of 90 kHz. A coded time is as the container has it, an
// unwrapped one has the wraps counted in, and a repaired one is unwrapped and
// then shifted to close the jumps before it.
package timeline

import (
	"cmp"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// Second is the rate of PTS and DTS.
	Second = pes.Rate

	// maxGap is the longest time in which a whole program may send nothing.
	// More than that is a jump, unless it is signalled as one sooner.
	maxGap = 10 * Second
	// maxJitter is the most by which times may be off without having jumped.
	maxJitter = Second / 2
	// usualStep is the length assumed for a lane's only unit.
	usualStep = Second / 25
)

// Nearest returns the time closest to ref that is coded as coded is.
func Nearest(coded, ref int64) int64 {
	return ref + (coded-ref+pes.Wrap/2)&(pes.Wrap-1) - pes.Wrap/2
}

// Stamp is the coded times of one PES packet.
type Stamp struct {
	Lane *Lane
	// Offset is where the packet is in the input.
	Offset int64
	// DTS equals PTS if the packet has none.
	PTS, DTS int64
}

// Lookahead shows visit the stamps that follow in the input, until it reports
// false, without consuming them.
type Lookahead func(visit func(Stamp) bool)

// Timeline is the time of one program.
type Timeline struct {
	ahead Lookahead
	warn  sdk.WarnFunc
	lanes []*Lane

	ref      int64 // the latest unwrapped time of any lane or of the clock
	started  bool
	anchored bool  // a stamp has fixed which wrap times count from
	shift    int64 // common to all lanes
	// elapsed is how far the program has come since the last Restart.
	elapsed int64
	clock   clock
}

// New returns an empty timeline. It calls ahead only where time seems to jump.
func New(ahead Lookahead, warn sdk.WarnFunc) *Timeline {
	return &Timeline{ahead: ahead, warn: warn}
}

// Elapsed returns how much of the program's time has been seen since Restart.
func (t *Timeline) Elapsed() int64 { return t.elapsed }

// Shift returns what is now added to unwrapped times.
func (t *Timeline) Shift() int64 { return t.shift }

// Restart forgets the past, and goes on near the unwrapped time ref with the
// given shift.
func (t *Timeline) Restart(ref, shift int64) {
	t.ref, t.shift, t.elapsed, t.clock = ref, shift, 0, clock{}
	t.started, t.anchored = true, true
	for _, l := range t.lanes {
		*l = Lane{name: l.name, reorders: l.reorders}
	}
}

func (t *Timeline) unwrap(coded int64) int64 {
	if !t.started {
		t.ref, t.started = coded, true
	}
	t.ref = Nearest(coded, t.ref)
	return t.ref
}

// Times is a stamp's place on the timeline.
type Times struct {
	// Timed is false for a stamp that cannot be right and is to be ignored.
	Timed bool
	// PTS and DTS are repaired; Shift is what that added to them.
	PTS, DTS, Shift int64
	// Discontinuity says that the time base is new to the lane.
	Discontinuity bool
}

// Place unwraps and repairs the next stamp of the input.
func (t *Timeline) Place(s Stamp) Times {
	l := s.Lane
	if !t.anchored {
		// The first PTS keeps its value, so a clock just before it may be negative.
		t.clock.last += (s.PTS - t.unwrap(s.PTS)) * pes.ClockTicks
		t.ref, t.anchored = s.PTS, true
	}
	s.DTS = t.unwrap(s.DTS)
	s.PTS = Nearest(s.PTS, s.DTS)
	if leap, suspect := t.suspect(s); suspect && !t.repair(s, leap) {
		t.ref = l.last
		return Times{}
	}
	if l.switching && s.Offset >= l.switchAt {
		l.switching, l.broken, l.shift = false, true, t.shift
	}
	if !l.seen {
		l.shift = t.shift
		l.origin = s.DTS + l.shift - t.elapsed
	}
	times := Times{Timed: true, PTS: s.PTS + l.shift, DTS: s.DTS + l.shift, Shift: l.shift, Discontinuity: l.broken}
	l.advance(s, times)
	t.elapsed = max(t.elapsed, times.DTS-l.origin)
	return times
}

// suspect reports whether time may have jumped before s, and by how much.
func (t *Timeline) suspect(s Stamp) (leap int64, suspect bool) {
	l := s.Lane
	if l.switching {
		return 0, false
	}
	if t.clock.leap != 0 {
		return t.clock.leap, true
	}
	if !l.seen {
		return 0, false
	}
	early := t.lead(s) > maxGap || t.lead(s) > Second && s.DTS-l.last > Second+2*max(l.gap, 0)
	return s.DTS + l.shift - l.end(), early || l.runsBack(l.last, s.DTS)
}

// lead returns how far s is ahead of the program. A lane that was silent while the
// program went on has a gap, but no lead.
func (t *Timeline) lead(s Stamp) int64 { return s.DTS + s.Lane.shift - s.Lane.origin - t.elapsed }

// Lane is the time of one stream.
type Lane struct {
	name     string
	reorders bool // its stamps may lack a DTS, and so be out of order
	seen     bool
	hasDTS   bool

	last    int64 // the unwrapped DTS of the last stamp
	shift   int64
	gap     int64 // from the stamp before that one
	step    int64 // the last gap of a usual length
	lastPTS int64 // the highest, repaired
	origin  int64 // the repaired time at which Timeline.elapsed was zero
	// reached and duration are what Reach was last told.
	reached, duration int64

	switching bool // the common shift applies from the offset switchAt on
	switchAt  int64
	broken    bool // the next stamp is a discontinuity
}

// NewLane adds a stream. The name is for warnings.
func (t *Timeline) NewLane(name string, video bool) *Lane {
	l := &Lane{name: name, reorders: video}
	t.lanes = append(t.lanes, l)
	return l
}

// Reach says that the lane's units, each of about the given duration, are known
// to last until the repaired time end. Stamps alone do not tell how much a PES
// packet holds.
func (l *Lane) Reach(end, duration int64) { l.reached, l.duration = end, duration }

// end returns the repaired time at which the next stamp is expected.
func (l *Lane) end() int64 {
	last := l.last + l.shift
	if l.reached > last+l.duration/2 {
		return l.reached
	}
	return last + cmp.Or(l.step, l.duration, usualStep)
}

func (l *Lane) runsBack(from, to int64) bool {
	if l.reorders && !l.hasDTS {
		return to < from-maxJitter
	}
	return to < from
}

func (l *Lane) advance(s Stamp, times Times) {
	if l.seen && !l.broken {
		if l.gap = min(s.DTS-l.last, maxGap); l.gap > 0 && l.gap <= Second {
			l.step = l.gap
		}
	}
	if !l.seen || times.PTS > l.lastPTS {
		l.lastPTS = times.PTS
	}
	if !l.seen {
		l.reached = times.DTS
	}
	l.hasDTS = l.hasDTS || s.DTS != s.PTS
	l.seen, l.broken, l.last = true, false, s.DTS
}
