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
	// clockKind is the system clock's.
	clockKind
)

const (
	// assumedStep is the length of a stream's units until it is known.
	assumedStep = Second / 25
	// maxReordered is how many pictures may be decoded after one and shown before it.
	maxReordered = 16
)

// Stream is the state of one elementary stream, or of the system clock.
type Stream struct {
	// name is for warnings.
	name string
	kind Kind
	// index is its place in Timeline.streams.
	index int
	// first is the only state that outlasts Restart.
	first firstStamp

	// seen says that a stamp has been accepted.
	seen bool
	// last is the repaired DTS of the last such stamp.
	last int64
	// ignored counts the stamps that have been ignored since.
	ignored int64
	// shift is added to the stream's unwrapped times. It is the program's, unless the
	// stream has jumped alone or has not reached the last join yet.
	shift int64
	// discontinuity says that the next stamp to be accepted gets that mark.
	discontinuity bool

	// elapsedOrigin is the repaired time of this stream that stands for an elapsed time of
	// zero. It moves with each jump that must not count as elapsed.
	elapsedOrigin int64
	// elapsedAtLast is Timeline.elapsed just after the last stamp.
	elapsedAtLast int64

	// progress is what SetProgress was last told. Until then, InOrder is judgeFirst's guess.
	progress Progress
	cadence  cadence
	shown    presentation
	decided  decisions
}

// cadence is how far apart a stream's decoding times are.
type cadence struct {
	// lastStep is the last step forwards between two accepted stamps in a row.
	lastStep int64
	// step is the usual step, or zero until it is known. It is the shorter of the last two,
	// so that one gap does not change it.
	step int64
	// jitter is by how much recent stamps have missed where they were expected.
	jitter int64
}

// presentation is what a stream's accepted stamps have shown of its presentation times.
type presentation struct {
	// maxPTS is the highest repaired PTS.
	maxPTS int64
	// delay is how long after its DTS the last stamp's PTS was.
	delay int64
	// hasDTS says that a stamp has had a DTS other than its PTS.
	hasDTS bool
	// reordered says that stamps with a PTS alone have been out of order.
	reordered bool
}

// decisions is what judging has settled for the stream's coming stamps.
type decisions struct {
	// shifts are those that the stream takes further on in the input, the nearest first.
	shifts []plannedShift
	// ignoreBefore is the offset at which a series of wrong stamps ends.
	ignoreBefore int64
	// confirmedAt is the offset of a stamp that is known to be right, or zero.
	confirmedAt int64
	// loneGap is the length of the last gap that was kept though no other stream had it, or
	// zero. If the stream later jumps back by as much, that gap was an error after all.
	loneGap int64
}

// plannedShift is a shift that a stream takes from an offset of the input on.
type plannedShift struct {
	offset int64
	shift  int64
	// confirmed says that a scan saw the stamp at offset make the jump, so that it need
	// not be judged again.
	confirmed bool
}

// NewStream adds a stream. The name is for warnings.
func (t *Timeline) NewStream(name string, kind Kind) *Stream {
	stream := &Stream{name: name, kind: kind, index: len(t.streams)}
	if kind != Sparse {
		t.streams = append(t.streams, stream)
	}
	return stream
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

// SetProgress tells how far the stream's payload has come. It replaces all that was told
// before. A zero Duration says that neither it nor End is known.
func (stream *Stream) SetProgress(p Progress) { stream.progress = p }

// usualStep returns the best guess at the step between the stream's stamps.
func (stream *Stream) usualStep() int64 {
	return cmp.Or(stream.cadence.step, stream.progress.Duration, assumedStep)
}

// hasMultiUnitPackets reports whether the stream's stamps are several units apart. Where the
// next is due can then only be guessed.
func (stream *Stream) hasMultiUnitPackets() bool { return stream.usualStep() >= 2*stream.unitLength() }

// unitLength returns the best guess at how long one unit lasts.
func (stream *Stream) unitLength() int64 {
	return cmp.Or(stream.progress.Duration, stream.cadence.step, assumedStep)
}

// expectedDTS returns the repaired DTS that the next stamp is expected to have.
func (stream *Stream) expectedDTS() int64 {
	if stream.kind == Video && stream.ignored > 0 {
		// Pictures without times may still wait to be put in order, and to be counted.
		return max(stream.progress.End, stream.last+(1+stream.ignored)*stream.usualStep())
	}
	if p := stream.progress; p.Duration > 0 && p.End > stream.last+p.Duration/2 {
		return p.End
	}
	return stream.last + stream.usualStep()
}

// reorderSpan returns how far reordering may put a picture from its neighbours.
func (stream *Stream) reorderSpan() int64 {
	if stream.progress.Duration == 0 {
		return max(maxSkew, maxReordered*stream.cadence.step)
	}
	return max(maxJitter, (maxReordered+1)*stream.progress.Duration)
}

// maxStepBack returns how far back a stamp may step without anything being wrong. That
// is zero, unless the stream has reordered pictures that lack a DTS.
func (stream *Stream) maxStepBack() int64 {
	if stream.kind == Video && (stream.shown.reordered || !stream.shown.hasDTS && !stream.progress.InOrder) {
		return stream.reorderSpan()
	}
	return 0
}

// followsOn reports whether the stamp s, whose repaired DTS is dts, is about where
// the next one was expected.
func (stream *Stream) followsOn(s Stamp, dts int64) bool {
	step, off, tolerance := dts-stream.last, dts-stream.expectedDTS(), stream.unitLength()+stream.cadence.jitter
	switch {
	case step >= 0 && off <= tolerance && (stream.kind == Video || off >= -tolerance):
		return true // A picture may be cut short by the next, but an audio frame may not.
	case stream.kind == Video && step > 0 && step == stream.cadence.step:
		return true // The video keeps its pace, whatever rate its headers state.
	case stream.kind == Video && step > 0 && stream.hasMultiUnitPackets() && off <= stream.reorderSpan() && wholeUnits(step, stream.unitLength()):
		return true // The pictures that still wait to be put in order have not been counted.
	case stream.kind != Video || abs(step) > stream.reorderSpan():
		return false
	case stream.maxStepBack() > 0:
		// Pictures with a PTS alone may come in any order. The first real DTS is accepted
		// unless it goes back in a stream that has been in order.
		return s.PTS == s.DTS || step < 0 && stream.shown.reordered || !stream.shown.hasDTS && step >= 0
	}
	// A stream that has decoding times may still leave one out. That picture then
	// seems to be some fields late, and the next one early.
	field := stream.unitLength() / 2
	if step < 0 {
		return stream.shown.hasDTS && stream.shown.delay == 0 && stream.cadence.lastStep > 3*field && wholeUnits(step, field)
	}
	return stream.shown.hasDTS && s.PTS == s.DTS && wholeUnits(off, field)
}

// wholeUnits reports whether a difference is a multiple of a unit's length, given that
// both are rounded to ticks.
func wholeUnits(difference, length int64) bool {
	difference, length = abs(difference), max(length, 1)
	count := (difference + length/2) / length
	return abs(difference-count*length) <= 3+count/2
}

// shiftAt returns the shift of the stream's stamp at an offset that lies ahead.
func (stream *Stream) shiftAt(offset int64) int64 {
	shift := stream.shift
	for _, planned := range stream.decided.shifts {
		if planned.offset <= offset {
			shift = planned.shift
		}
	}
	return shift
}

// plan adds a shift, in place of those planned at or after its offset. If too many are
// planned, it replaces the last.
func (stream *Stream) plan(planned plannedShift) {
	const maxPlanned = 16
	n := len(stream.decided.shifts)
	for n > 0 && (n >= maxPlanned || stream.decided.shifts[n-1].offset >= planned.offset) {
		n--
	}
	stream.decided.shifts = append(stream.decided.shifts[:n], planned)
}

// takePlannedShifts puts in force the shifts that are due by an offset.
func (stream *Stream) takePlannedShifts(offset int64) {
	for len(stream.decided.shifts) > 0 && stream.decided.shifts[0].offset <= offset {
		planned := stream.decided.shifts[0]
		stream.shift, stream.discontinuity, stream.decided.loneGap, stream.decided.shifts = planned.shift, true, 0, stream.decided.shifts[1:]
		if planned.confirmed {
			stream.decided.confirmedAt = planned.offset
		}
	}
}

// isConfirmed reports whether the stamp at an offset is known to be right.
func (stream *Stream) isConfirmed(offset int64) bool {
	return stream.decided.confirmedAt == offset && offset > 0
}

// moveTo takes the DTS of a stamp that is accepted, and learns the stream's cadence.
func (stream *Stream) moveTo(dts int64) {
	c := &stream.cadence
	switch step := dts - stream.last; {
	case !stream.seen || stream.discontinuity || stream.ignored > 0: // The step says nothing of the cadence.
	case step < 0:
		stream.shown.reordered = stream.shown.reordered || stream.kind == Video && stream.shown.delay == 0 && -step <= stream.reorderSpan()
	case step > 0:
		// The jitter decays, and grows by half a unit at most, so that one gap does not
		// hide errors after it.
		c.jitter = max(c.jitter*15/16, min(abs(dts-stream.expectedDTS()), c.jitter+stream.unitLength()/2, maxJitter))
		// A step of over a second counts as usual only if the one before was as long.
		if usual := min(step, cmp.Or(c.lastStep, step)); usual <= Second || c.lastStep > 0 && usual <= maxGap {
			c.step = usual
		}
		c.lastStep = step
	}
	stream.seen, stream.discontinuity, stream.ignored, stream.last = true, false, 0, dts
}

// notePTS takes the PTS of a stamp that is accepted.
func (stream *Stream) notePTS(times Times) {
	if stream.shown.maxPTS == 0 || times.PTS > stream.shown.maxPTS {
		stream.shown.maxPTS = times.PTS
	}
	stream.shown.delay = times.PTS - times.DTS
	stream.shown.hasDTS = stream.shown.hasDTS || stream.shown.delay != 0
}
