package timeline

import "cmp"

// Kind says how a stream's timestamps behave.
type Kind uint8

const (
	// Audio has frames that follow each other without overlap.
	Audio Kind = iota
	// Video has pictures of any length, which may be reordered.
	Video
	// Sparse streams, such as subtitles and metadata, send when they have something
	// to say. Their silence shows nothing, and their times are never judged.
	Sparse
	clockKind
)

const (
	// assumedStep is the length of a stream's units until it is known.
	assumedStep = Second / 25
	// maxReordered is how many pictures may be decoded after one and shown before it.
	maxReordered = 16
)

// Stream is the time of one elementary stream, or of the clock. Its times are
// repaired ones.
type Stream struct {
	name string
	kind Kind
	// index is its place in Timeline.streams.
	index int

	// start is about its first stamp.
	start start

	// seen says that a stamp has been accepted.
	seen bool
	// last is the DTS of the last such stamp.
	last int64
	// lastStep is the distance to last from the stamp before.
	lastStep int64
	// step is the usual distance between stamps.
	step int64
	// slack is by how much recent stamps have missed where they were expected.
	slack int64
	// maxPTS is the highest PTS so far.
	maxPTS int64
	// delay is how long after its DTS the last stamp's PTS was.
	delay int64
	// hasDTS says that a stamp has had a DTS of its own.
	hasDTS bool
	// reordered says that stamps without one have been out of order.
	reordered bool
	// progress is what Reach was last told.
	progress Progress

	// origin is the stream's time at which Timeline.elapsed was zero.
	origin int64
	// elapsedAtLast is Timeline.elapsed just after the last stamp.
	elapsedAtLast int64

	// shift is added to its unwrapped times.
	shift int64
	// changes are shifts that apply further on in the input, the nearest first.
	changes []change
	// discontinuity says that the next stamp starts a time base.
	discontinuity bool
	// ignoreBefore is the offset at which a run of wrong stamps ends.
	ignoreBefore int64
	// ignored counts the stamps that were ignored since the last one. The step over
	// them says nothing of the stream's pace.
	ignored int64
	// confirmedAt is the offset of a stamp that a scan has found right, or zero.
	confirmedAt int64
	// loneGap is the last gap that was kept though no other stream had it.
	loneGap int64
}

// change is a shift that a stream takes from an offset of the input on.
type change struct {
	offset, shift int64
	// confirmed says that a scan saw the stamp at offset make the jump.
	confirmed bool
}

// NewStream adds a stream. The name is for warnings.
func (t *Timeline) NewStream(name string, kind Kind) *Stream {
	w := &Stream{name: name, kind: kind, index: len(t.streams)}
	if kind != Sparse {
		t.streams = append(t.streams, w)
	}
	return w
}

// Progress is what a stream's payload has shown. Stamps alone do not tell how much
// a PES packet holds.
type Progress struct {
	// End is the repaired time until which the units so far last.
	End int64
	// Duration is about how long one unit lasts.
	Duration int64
	// InOrder says that the video's headers rule out reordering.
	InOrder bool
}

// Reach tells how far the stream has come.
func (w *Stream) Reach(p Progress) { w.progress = p }

func (w *Stream) usualStep() int64 { return cmp.Or(w.step, w.progress.Duration, assumedStep) }

// packsUnits reports whether the stream's stamps are several units apart. Where the
// next is due can then only be guessed.
func (w *Stream) packsUnits() bool { return w.usualStep() >= 2*w.unitLength() }

func (w *Stream) unitLength() int64 { return cmp.Or(w.progress.Duration, w.step, assumedStep) }

// end returns the time at which the next stamp is expected.
func (w *Stream) end() int64 {
	if w.kind == Video && w.ignored > 0 {
		// Pictures without times may still wait to be put in order, and to be counted.
		return max(w.progress.End, w.last+(1+w.ignored)*w.usualStep())
	}
	if p := w.progress; p.Duration > 0 && p.End > w.last+p.Duration/2 {
		return p.End
	}
	return w.last + w.usualStep()
}

// reorderSpan returns how far reordering may put a picture from its neighbours.
func (w *Stream) reorderSpan() int64 {
	if w.progress.Duration == 0 {
		return max(maxSkew, maxReordered*w.step)
	}
	return max(maxJitter, (maxReordered+1)*w.progress.Duration)
}

// disorder returns how far back a stamp may step without anything being wrong. That
// is zero, unless the stream has reordered pictures that lack a DTS.
func (w *Stream) disorder() int64 {
	if w.kind == Video && (w.reordered || !w.hasDTS && !w.progress.InOrder) {
		return w.reorderSpan()
	}
	return 0
}

// followsOn reports whether the stamp s, whose repaired DTS is dts, is about where
// the next one was expected.
func (w *Stream) followsOn(s Stamp, dts int64) bool {
	step, off, tolerance := dts-w.last, dts-w.end(), w.unitLength()+w.slack
	switch {
	case step >= 0 && off <= tolerance && (w.kind == Video || off >= -tolerance):
		return true
	case w.kind == Video && step > 0 && w.packsUnits() && off <= w.reorderSpan() && wholeUnits(step, w.unitLength()):
		return true // The pictures that still wait to be put in order have not been counted.
	case w.kind != Video || abs(step) > w.reorderSpan():
		return false
	case w.disorder() > 0:
		return s.PTS == s.DTS || step < 0 && w.reordered || !w.hasDTS && step >= 0
	}
	// A stream that has decoding times may still leave one out. That picture then
	// seems to be some fields late, and the next one early.
	field := w.unitLength() / 2
	if step < 0 {
		return w.hasDTS && w.delay == 0 && w.lastStep > 3*field && wholeUnits(step, field)
	}
	return w.hasDTS && s.PTS == s.DTS && wholeUnits(off, field)
}

// wholeUnits reports whether a distance is a multiple of a unit's length, given that
// both are rounded to ticks.
func wholeUnits(distance, length int64) bool {
	distance, length = abs(distance), max(length, 1)
	count := (distance + length/2) / length
	return abs(distance-count*length) <= 3+count/2
}

// shiftAt returns the shift of the stream's stamp at an offset that lies ahead.
func (w *Stream) shiftAt(offset int64) int64 {
	shift := w.shift
	for _, c := range w.changes {
		if c.offset <= offset {
			shift = c.shift
		}
	}
	return shift
}

// plan adds a change, in place of those that it overtakes.
func (w *Stream) plan(c change) {
	const maxChanges = 16
	n := len(w.changes)
	for n > 0 && (n >= maxChanges || w.changes[n-1].offset >= c.offset) {
		n--
	}
	w.changes = append(w.changes[:n], c)
}

// applyChanges takes the shifts that are due at an offset.
func (w *Stream) applyChanges(offset int64) {
	for len(w.changes) > 0 && w.changes[0].offset <= offset {
		c := w.changes[0]
		w.shift, w.discontinuity, w.loneGap, w.changes = c.shift, true, 0, w.changes[1:]
		if c.confirmed {
			w.confirmedAt = c.offset
		}
	}
}

func (w *Stream) isConfirmed(offset int64) bool { return w.confirmedAt == offset && offset > 0 }

// moveTo takes the DTS of a stamp that is accepted, and learns the stream's pace.
func (w *Stream) moveTo(dts int64) {
	switch step := dts - w.last; {
	case !w.seen || w.discontinuity || w.ignored > 0:
	case step < 0:
		w.reordered = w.reordered || w.kind == Video && w.delay == 0 && -step <= w.reorderSpan()
	case step > 0:
		// The slack grows a unit at a time, so that one gap does not hide errors after it.
		w.slack = max(w.slack*15/16, min(abs(dts-w.end()), w.slack+w.unitLength()/2, maxJitter))
		if usual := min(step, cmp.Or(w.lastStep, step)); usual <= Second || w.lastStep > 0 && usual <= maxGap {
			w.step = usual
		}
		w.lastStep = step
	}
	w.seen, w.discontinuity, w.ignored, w.last = true, false, 0, dts
}

func (w *Stream) notePresentation(times Times) {
	if w.maxPTS == 0 || times.PTS > w.maxPTS {
		w.maxPTS = times.PTS
	}
	w.delay = times.PTS - times.DTS
	w.hasDTS = w.hasDTS || w.delay != 0
}
