package timeline

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// Second is the rate of PTS and DTS.
	Second = pes.Rate

	// maxJitter is the most by which times may be off without having jumped.
	maxJitter = Second / 2
	// maxSkew is how far apart a multiplex usually carries the same time of two
	// streams.
	maxSkew = 2 * Second
	// maxGap is the longest time in which a whole program may send nothing.
	maxGap = 10 * Second
	// maxLoneGap is the longest gap that is kept in one stream if the others
	// have not spent that time.
	maxLoneGap = 60 * Second
)

// Nearest returns the 64-bit time nearest to ref whose low 33 bits equal coded.
func Nearest(coded, ref int64) int64 {
	return ref + (coded-ref+pes.Wrap/2)&(pes.Wrap-1) - pes.Wrap/2
}

// Stamp is the coded times of one PES packet, or a clock reference.
type Stamp struct {
	// Stream is nil for a clock reference.
	Stream *Stream
	// Offset is where the packet is in the input.
	Offset int64
	// PTS is the presentation time, or the base of a clock reference.
	PTS int64
	// DTS equals PTS if the packet has none.
	DTS int64
}

// Config says how a [Timeline] works.
type Config struct {
	// Ahead shows visit the stamps that follow in the input, until it reports false,
	// without consuming them. It is called only from [Timeline.Place].
	Ahead func(visit func(Stamp) bool)
	Warn  sdk.WarnFunc
	// Live says that reading ahead may mean waiting, and is to be kept short.
	Live bool
	// KeepTimes turns repair off: times are only unwrapped.
	KeepTimes bool
}

// Timeline is the time of one program.
type Timeline struct {
	config Config
	// streams has the clock, and then the streams that are not sparse.
	streams []*Stream
	clock   clock

	// ref is a recent unwrapped time, against which new streams are unwrapped.
	ref int64
	// hasRef says that ref is set.
	hasRef bool
	// anchored says that a stream's stamp has fixed which wrap times count from.
	anchored bool
	// shift is the program's: what closes the joins so far.
	shift int64
	// previousShift was the program's before the last join.
	previousShift int64
	// elapsed is how far the program has come since the last Restart.
	elapsed int64
	// budget is how many stamps scans may still read.
	budget int
}

// New returns an empty timeline.
func New(c Config) *Timeline {
	t := &Timeline{config: c, budget: maxBudget}
	t.clock.stream = t.NewStream("", clockKind)
	return t
}

// Elapsed returns how much of the program's time has been seen since Restart.
func (t *Timeline) Elapsed() int64 { return t.elapsed }

// Shift returns the shift in force: what the program adds to unwrapped times.
func (t *Timeline) Shift() int64 { return t.shift }

// Restart forgets the past, and goes on near the unwrapped time ref with the
// given shift.
func (t *Timeline) Restart(ref, shift int64) {
	t.ref, t.hasRef, t.anchored = ref, true, true
	t.shift, t.previousShift, t.elapsed, t.budget = shift, shift, 0, maxBudget
	t.clock = clock{stream: t.clock.stream}
	for _, w := range t.streams {
		*w = Stream{name: w.name, kind: w.kind, index: w.index, start: w.start}
	}
}

// Times is a stamp's place on the timeline.
type Times struct {
	// Timed is false for a stamp that cannot be right and is to be ignored.
	Timed bool
	// PTS and DTS are repaired.
	PTS, DTS int64
	// Shift is what the repair added to them.
	Shift int64
	// Discontinuity says that the time base is new to the stream.
	Discontinuity bool
}

// Place unwraps and repairs the next stamp of the input, which is a stream's.
func (t *Timeline) Place(s Stamp) Times {
	w := s.Stream
	if w.kind == Sparse {
		return t.placeSparse(s)
	}
	t.budget = min(t.budget+budgetPerStamp, maxBudget)
	if !w.seen {
		w.shift = t.shift
	}
	lacksDTS := !t.config.KeepTimes && t.lacksFirstDTS(s)
	if !t.config.KeepTimes && !lacksDTS && !t.accept(s) {
		w.ignored++
		return Times{}
	}
	if !t.anchored {
		t.anchor((s.PTS + w.shift - t.shift) & (pes.Wrap - 1))
	}
	dts := t.repaired(w, s.DTS)
	times := Times{Timed: true, PTS: Nearest(s.PTS+w.shift, dts), DTS: dts, Shift: w.shift, Discontinuity: w.discontinuity}
	if lacksDTS {
		return times
	}
	if t.config.KeepTimes && w.seen && abs(t.unexplained(w, dts)) > maxGap {
		// Unjudged, the step may be an error, which must not move the program's time.
		t.standAtNow(w, dts)
	} else if w.shift == t.shift {
		t.ref = dts - t.shift
	}
	t.advance(w, dts)
	w.notePresentation(times)
	return times
}

// anchor makes the program's first PTS keep its value. A clock reference just
// before it may become negative.
func (t *Timeline) anchor(pts int64) {
	if t.hasRef {
		t.clock.last += (pts - Nearest(pts, t.ref)) * pes.ClockTicks
	}
	t.ref, t.hasRef, t.anchored = pts, true, true
}

// placeSparse gives a stamp the program's shift, or the one before it if the stamp
// is still of that time base.
func (t *Timeline) placeSparse(s Stamp) Times {
	if !t.hasRef {
		t.ref, t.hasRef = s.PTS, true
	}
	now, shift := t.ref+t.shift, t.shift
	if distance(s.DTS+t.previousShift, now) < distance(s.DTS+shift, now) {
		shift = t.previousShift
	}
	dts := Nearest(s.DTS+shift, now)
	return Times{Timed: true, PTS: Nearest(s.PTS+shift, dts), DTS: dts, Shift: shift}
}

// repaired returns a stream's coded time with its present shift.
func (t *Timeline) repaired(w *Stream, coded int64) int64 {
	if w.seen && !t.config.KeepTimes {
		return Nearest(coded+w.shift, w.last)
	}
	return Nearest(coded+w.shift, t.ref+t.shift)
}

// unexplained returns how far the repaired time dts is from where the stream was
// expected, less the time that the others have gone on without it.
func (t *Timeline) unexplained(w *Stream, dts int64) int64 {
	off := dts - w.end()
	if off <= 0 {
		return off
	}
	return max(0, min(off, dts-w.last-(t.elapsed-w.elapsedAtLast)))
}

// idle returns how long a stream has been silent, or zero if it sends as usual.
func (t *Timeline) idle(w *Stream) int64 {
	if idle := t.elapsed - w.elapsedAtLast - w.usualStep(); idle > Second {
		return idle
	}
	return 0
}

// standAtNow makes a stream's time dts count as the program's present, so that a
// step to it adds nothing to the elapsed time.
func (t *Timeline) standAtNow(w *Stream, dts int64) { w.origin = dts - t.elapsed }

// advance moves a stream, and with it the program, to the repaired time dts.
func (t *Timeline) advance(w *Stream, dts int64) {
	if !w.seen {
		t.standAtNow(w, dts)
	}
	// One that has fallen far behind must still count when it goes on alone.
	w.origin = min(w.origin, dts-t.elapsed+maxSkew)
	t.elapsed = max(t.elapsed, dts-w.origin)
	w.elapsedAtLast = t.elapsed
	w.moveTo(dts)
}

// distance returns how far apart two times are, whatever their wraps.
func distance(a, b int64) int64 { return abs(Nearest(a, b) - b) }

// span returns a number of ticks for a message.
func span(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, Second, 1000)) * time.Millisecond
}

func abs(n int64) int64 { return max(n, -n) }
