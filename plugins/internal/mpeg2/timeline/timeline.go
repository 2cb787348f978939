package timeline

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// Second is the rate of PTS and DTS.
	Second = pes.Rate

	// maxJitter is the most by which a stamp may be off and still be left unrepaired.
	maxJitter = Second / 2
	// usualSendAhead is about how long before its DTS a packet is sent, by the system clock.
	usualSendAhead = Second / 2
	// maxSkew is how far apart a multiplex usually carries the same time of two
	// streams.
	maxSkew = 2 * Second
	// maxGap is the longest jump forwards of a whole program that is taken for lost data
	// and kept.
	maxGap = 10 * Second
	// maxLoneGap is the longest gap that is kept in one stream when that time has not
	// passed in the others.
	maxLoneGap = 60 * Second
)

// Nearest returns the 64-bit time nearest to anchor whose low 33 bits equal coded.
func Nearest(coded, anchor int64) int64 {
	return anchor + (coded-anchor+pes.Wrap/2)&(pes.Wrap-1) - pes.Wrap/2
}

// Stamp is the coded times of one PES packet, or a clock reference.
type Stamp struct {
	// Stream is nil for a reference of the system clock.
	Stream *Stream
	// Offset is where the packet is in the input.
	Offset int64
	// PTS is as coded. For a reference of the system clock, it is the 90 kHz base.
	PTS int64
	// DTS is as coded. It equals PTS if the packet has none.
	DTS int64
}

// Config says how a [Timeline] works.
type Config struct {
	// Ahead calls visit with the stamps that follow in the input, until that reports false,
	// without consuming them. It may start with stamps that have been placed already. It
	// is called only from [Timeline.Place].
	Ahead func(visit func(Stamp) bool)
	Warn  sdk.WarnFunc
	// Live says that reading ahead may mean waiting, and is to be kept short.
	Live bool
	// KeepTimes turns repair off: times are only unwrapped, and may run backwards.
	KeepTimes bool
}

// Timeline is the time of one program.
type Timeline struct {
	config Config
	// streams has the system clock's at index 0, and then those that are not sparse.
	streams     []*Stream
	systemClock systemClock

	// anchor is a recent time of the program, unwrapped and without its shift. A stream's
	// first stamp is unwrapped against it. anchor + shift is the repaired present, which
	// no repair moves, so what is added to shift is taken from anchor.
	anchor int64
	// hasAnchor says that anchor is set.
	hasAnchor bool
	// wrapFixed says that it is settled from which wrap times count. The first stamp of
	// a stream settles it; a reference of the system clock does not.
	wrapFixed bool
	// shift is the program's shift, which closes all joins so far.
	shift int64
	// previousShift is what that was before the last join.
	previousShift int64
	// elapsed is how far the program has come since the last Restart.
	elapsed int64
	// scanBudget is how many stamps scans may still read.
	scanBudget int
}

// New returns an empty timeline.
func New(c Config) *Timeline {
	t := &Timeline{config: c, scanBudget: maxBudget}
	t.systemClock.stream = t.NewStream("", clockKind)
	return t
}

// Elapsed returns how much of the program's time has been seen since Restart.
func (t *Timeline) Elapsed() int64 { return t.elapsed }

// Shift returns the shift in force: what the program adds to unwrapped times.
func (t *Timeline) Shift() int64 { return t.shift }

// Restart forgets the past, and goes on near the unwrapped time anchor with the
// given shift.
func (t *Timeline) Restart(anchor, shift int64) {
	t.anchor, t.hasAnchor, t.wrapFixed = anchor, true, true
	t.shift, t.previousShift, t.elapsed, t.scanBudget = shift, shift, 0, maxBudget
	t.systemClock = systemClock{stream: t.systemClock.stream}
	for _, stream := range t.streams {
		*stream = Stream{name: stream.name, kind: stream.kind, index: stream.index, first: stream.first}
	}
}

// Times is what a stamp becomes.
type Times struct {
	// Timed is false for a stamp that cannot be right and is to be ignored.
	Timed bool
	// PTS is repaired.
	PTS int64
	// DTS is repaired.
	DTS int64
	// Shift is what the repair added to them.
	Shift int64
	// Discontinuity says that the stamp is the stream's first after a jump that was
	// closed or signalled, or after a gap of its own.
	Discontinuity bool
}

// Place unwraps and repairs the next stamp of the input. References of the system clock
// go to [Timeline.Clock] instead.
func (t *Timeline) Place(s Stamp) Times {
	stream := s.Stream
	if stream.kind == Sparse {
		return t.placeSparse(s)
	}
	t.scanBudget = min(t.scanBudget+budgetPerStamp, maxBudget)
	if !stream.seen {
		stream.shift = t.shift
	}
	lacksDTS := !t.config.KeepTimes && t.lacksFirstDTS(s)
	if !t.config.KeepTimes && !lacksDTS && !t.judge(s) {
		stream.ignored++
		return Times{}
	}
	if !t.wrapFixed {
		t.fixWrap((s.PTS + stream.shift - t.shift) & (pes.Wrap - 1))
	}
	dts := t.repaired(stream, s.DTS)
	times := Times{Timed: true, PTS: Nearest(s.PTS+stream.shift, dts), DTS: dts, Shift: stream.shift, Discontinuity: stream.discontinuity}
	if lacksDTS {
		return times // Its DTS is really a PTS, so the stream must not move to it.
	}
	if t.config.KeepTimes && stream.seen && abs(t.unexplained(stream, dts)) > maxGap {
		// The jump has not been judged and may be an error, so it must not count as elapsed.
		t.alignWithElapsed(stream, dts)
	} else if stream.shift == t.shift {
		t.anchor = dts - t.shift
	}
	t.advance(stream, dts)
	stream.notePTS(times)
	return times
}

// fixWrap makes the program's first PTS keep its coded value. If it has just wrapped, the
// references of the system clock before it become negative.
func (t *Timeline) fixWrap(pts int64) {
	if t.hasAnchor {
		t.systemClock.last += (pts - Nearest(pts, t.anchor)) * pes.ClockTicks
	}
	t.anchor, t.hasAnchor, t.wrapFixed = pts, true, true
}

// placeSparse gives a stamp the program's shift, or the one before it if the stamp
// is still of that time base.
func (t *Timeline) placeSparse(s Stamp) Times {
	if !t.hasAnchor {
		t.anchor, t.hasAnchor = s.PTS, true
	}
	now, shift := t.anchor+t.shift, t.shift
	if distance(s.DTS+t.previousShift, now) < distance(s.DTS+shift, now) {
		shift = t.previousShift
	}
	dts := Nearest(s.DTS+shift, now)
	return Times{Timed: true, PTS: Nearest(s.PTS+shift, dts), DTS: dts, Shift: shift}
}

// repaired unwraps a coded time of a stream, and adds the stream's present shift.
func (t *Timeline) repaired(stream *Stream, coded int64) int64 {
	if stream.seen && !t.config.KeepTimes {
		return Nearest(coded+stream.shift, stream.last)
	}
	return Nearest(coded+stream.shift, t.anchor+t.shift)
}

// unexplained returns the jump to the repaired time dts, without the part that a pause
// explains: the time that has elapsed since the stream's last stamp. A jump back is
// negative, and no pause explains it.
func (t *Timeline) unexplained(stream *Stream, dts int64) int64 {
	off := dts - stream.expectedDTS()
	if off <= 0 {
		return off
	}
	return max(0, min(off, dts-stream.last-(t.elapsed-stream.elapsedAtLast)))
}

// silence returns by how much elapsed time a stream's next stamp is overdue, or zero if
// that is a second or less.
func (t *Timeline) silence(stream *Stream) int64 {
	if overdue := t.elapsed - stream.elapsedAtLast - stream.usualStep(); overdue > Second {
		return overdue
	}
	return 0
}

// alignWithElapsed makes a stream's repaired time dts stand for the present elapsed time,
// so that a jump to it adds nothing to that.
func (t *Timeline) alignWithElapsed(stream *Stream, dts int64) {
	stream.elapsedOrigin = dts - t.elapsed
}

// advance moves a stream, and with it the program, to the repaired time dts.
func (t *Timeline) advance(stream *Stream, dts int64) {
	if !stream.seen {
		t.alignWithElapsed(stream, dts)
	}
	// A stream counts as at most maxSkew behind, so that elapsed time soon goes on if
	// it is left alone.
	stream.elapsedOrigin = min(stream.elapsedOrigin, dts-t.elapsed+maxSkew)
	t.elapsed = max(t.elapsed, dts-stream.elapsedOrigin)
	stream.elapsedAtLast = t.elapsed
	stream.moveTo(dts)
}

// distance returns how far apart two times are, whatever their wraps.
func distance(a, b int64) int64 { return abs(Nearest(a, b) - b) }

// asDuration returns a number of ticks for a message, in whole milliseconds.
func asDuration(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, Second, 1000)) * time.Millisecond
}

func abs(n int64) int64 { return max(n, -n) }
