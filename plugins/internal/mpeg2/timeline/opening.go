package timeline

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// This file judges a stream's first stamp, which has none before it to follow on from.
// The stream's opening is read ahead and divided into runs. If the first run is soon left
// for one that fits the other streams better, or that cannot follow from it, its stamps
// were wrong. Nothing here is repaired yet, so times are coded ones, unwrapped against the
// stream's first.

// openingRun is a run in a stream's opening. It may go on after some wrong stamps.
type openingRun struct {
	// offset is where its first stamp is in the input.
	offset int64
	// index is how many of the stream's stamps came before that.
	index int
	// startAt is the opening's elapsed time at that stamp.
	startAt int64
	// first is the DTS of that stamp.
	first int64
	// last is the DTS of its latest stamp.
	last int64
	// count is the number of its stamps.
	count int
	// outliers counts the stamps between its first and its latest that are not its own.
	outliers int
	// longestStep widens the steps that are accepted, for a stream that sends seldom.
	longestStep int64
	// mismatch is the nearest that it has come to the time of another stream.
	mismatch int64
}

func (r *openingRun) meanStep() int64 {
	return (r.last - r.first) / int64(max(r.count+r.outliers-1, 1))
}

// agrees reports whether the run has been in step with another stream.
func (r *openingRun) agrees() bool { return r.mismatch <= maxSkew }

// isRivalledBy reports whether another run has over two thirds as many stamps, and fits the other
// streams as well. More must be read to choose between the two.
func (r *openingRun) isRivalledBy(other openingRun) bool {
	return 3*other.count > 2*r.count && other.endIndex() > r.index && (other.agrees() || !r.agrees())
}

// endIndex returns how many of the stream's stamps there are up to the run's latest.
func (r *openingRun) endIndex() int { return r.index + r.count + r.outliers }

// opening is what a look-ahead from a stream's first stamp has seen.
type opening struct {
	stream *Stream
	meter  elapsedMeter
	// initial is the run that the first stamp starts. It is zero until that has ended.
	initial openingRun
	// current is the run of the latest stamp.
	current openingRun
	// interrupted are earlier runs, which go on if the stamps since were wrong.
	interrupted []openingRun
	// others has each other stream that has a time, the system clock included.
	others map[*Stream]otherTime
	// otherJumped says that one of them has jumped too.
	otherJumped bool

	// firstSteps are the stream's first two steps, whatever runs they are in.
	firstSteps [2]int64

	// maxStepBack is how far a stamp may step back within a run.
	maxStepBack int64
	// hasDTS says that a stamp of the stream has had a DTS other than its PTS.
	hasDTS bool
	// shortStepsBack counts the steps back that ended a run, and that reordering could explain.
	shortStepsBack int
	// shortestStepBack is the least of them.
	shortestStepBack int64
}

// firstStamp is what is known of the first stamp that a stream ever had. It outlasts
// Restart, so that reading the input again need not look ahead again.
type firstStamp struct {
	// known says that the stamp has been judged.
	known bool
	// offset is where it is in the input.
	offset int64
	// accepted says that it was right.
	accepted bool
	// step is the usual step of the stamps after it.
	step int64
	// inOrder says that those showed no reordering.
	inOrder bool
	// dtsOffset is the offset of the first stamp with a DTS, if those before it have left
	// theirs out, or else zero.
	dtsOffset int64
}

// lacksFirstDTS reports whether a stamp is one of a video's first, and has a PTS
// alone though its picture is decoded earlier. Muxers whose times start at zero leave
// out a DTS that would be negative. Such a stamp does not show how far time has come.
func (t *Timeline) lacksFirstDTS(s Stamp) bool {
	stream := s.Stream
	if stream.seen || stream.kind != Video || s.PTS != s.DTS {
		return false
	}
	if !stream.first.known && stream.first.dtsOffset == 0 {
		stream.first.dtsOffset = t.findFirstDTS(s)
	}
	return s.Offset < stream.first.dtsOffset
}

// findFirstDTS returns the offset of the stream's first DTS if that comes soon after
// the stamp s and is not later than its PTS, or else zero.
func (t *Timeline) findFirstDTS(s Stamp) (offset int64) {
	var meter elapsedMeter
	limit, _ := t.scanLimits()
	count := 1
	t.lookAhead(s, func(next Stamp) bool {
		if next.Stream != s.Stream {
			return meter.add(next) < limit
		}
		step := Nearest(next.DTS, s.PTS) - s.PTS
		if next.DTS != next.PTS && count > 1 && step <= 0 && step >= -maxJitter {
			offset = next.Offset
		}
		count++
		return next.DTS == next.PTS && step > 0 && step <= maxGap && count <= stampsToConfirm
	})
	return offset
}

// judgeFirst decides about a stream's first stamp. It is wrong if the stream soon
// settles on times that cannot follow from it, and the program has not jumped.
func (t *Timeline) judgeFirst(s Stamp) bool {
	stream := s.Stream
	sameStamp := stream.first.known && stream.first.offset == s.Offset
	if sameStamp && stream.first.accepted {
		stream.cadence.step, stream.progress.InOrder = stream.first.step, stream.first.inOrder
		return true
	}
	limit := int64(maxSkew)
	if afterSeek := stream.first.known && !sameStamp; t.config.Live || afterSeek {
		limit = shortScanLive
	}
	o := t.readOpening(s, limit, 0)
	if o.seemsReordered() {
		o = t.readOpening(s, limit, maxSkew) // Again, and now allow steps back.
	} else if o.current.count > 2*stampsToConfirm {
		stream.progress.InOrder = true
	}
	if step := o.current.meanStep(); o.current.count > 2 && step > 0 {
		stream.cadence.step = step
	} else if o.isSlideShow() {
		stream.cadence.step = o.firstSteps[0]
	}
	wrong := o.firstStampsAreWrong()
	if !stream.first.known {
		stream.first = firstStamp{
			known: true, offset: s.Offset, accepted: !wrong,
			step: stream.cadence.step, inOrder: stream.progress.InOrder, dtsOffset: stream.first.dtsOffset,
		}
	}
	if !wrong {
		return true
	}
	initial, later := &o.initial, &o.current
	if initial.count == later.index && initial.last-initial.first > maxSkew {
		// Ignoring them would hold seconds of samples until the first right stamp, from
		// which they would be counted back. Shifting them lets them leave at once.
		off := initial.last + initial.meanStep() - later.first
		t.config.Warn.Damagef(sdk.At(s.Offset, stream.name), "the first %d timestamps are %v off those after them, and are shifted to fit", initial.count, asDuration(off))
		stream.shift -= off
		return true
	}
	t.ignore(s, initial.first-later.first+int64(later.index)*stream.usualStep(), later.index, later.offset)
	stream.decided.confirmedAt = later.offset
	return false
}

// readOpening reads on from a stream's first stamp until the stream has times that
// can be accepted, and until the time limit has elapsed at least. A run may step back by maxStepBack.
func (t *Timeline) readOpening(s Stamp, limit, maxStepBack int64) *opening {
	o := &opening{stream: s.Stream, others: map[*Stream]otherTime{}, maxStepBack: maxStepBack, shortestStepBack: math.MaxInt64}
	o.current = openingRun{offset: s.Offset, first: s.DTS, last: s.DTS, count: 1, mismatch: math.MaxInt64}
	o.hasDTS = s.DTS != s.PTS
	for _, other := range t.streams {
		if other.seen {
			time := other.last - other.shift + t.silence(other)
			o.others[other] = otherTime{latest: time, trusted: time}
		}
	}
	o.meter.add(s)
	o.compare()
	_, long := t.scanLimits()
	t.lookAhead(s, func(next Stamp) bool {
		o.add(next)
		mustReadAgain := maxStepBack == 0 && o.shortStepsBack >= 2 && o.seemsReordered()
		return o.meter.elapsed < long && !o.settled(limit) && !mustReadAgain
	})
	return o
}

// add takes the next stamp of any stream.
func (o *opening) add(s Stamp) {
	o.meter.add(s)
	if s.Stream == o.stream {
		o.extend(s)
	} else {
		o.addOther(s)
	}
	o.compare()
}

// otherTime is where another stream is during an opening, in coded times.
type otherTime struct {
	// latest is its latest DTS.
	latest int64
	// trusted is the DTS that runs are compared with.
	trusted int64
	// outliers counts its stamps since that one.
	outliers int
}

// addOther takes a stamp of another stream. A jump of that is trusted only after several
// stamps, as a few wrong ones could make a wrong run seem right.
func (o *opening) addOther(s Stamp) {
	other, ok := o.others[s.Stream]
	if ok {
		step := Nearest(s.DTS, other.latest) - other.latest
		o.otherJumped = o.otherJumped || step < -s.Stream.maxStepBack() || step > o.meter.elapsed+maxSkew
	}
	other.latest = s.DTS
	if other.outliers++; !ok || distance(s.DTS, other.trusted) <= maxSkew || other.outliers > 2*stampsToConfirm {
		other.trusted, other.outliers = s.DTS, 0
	}
	o.others[s.Stream] = other
}

// extend adds a stamp of the stream to the current run, or starts another with it.
func (o *opening) extend(s Stamp) {
	r := &o.current
	dts := Nearest(s.DTS, r.last)
	step := dts - r.last
	o.hasDTS = o.hasDTS || s.DTS != s.PTS
	if n := r.endIndex() - 1; n < len(o.firstSteps) {
		o.firstSteps[n] = step
	}
	if step >= -o.maxStepBack && step <= Second+2*r.longestStep+o.maxStepBack {
		r.last, r.longestStep = dts, max(r.longestStep, step)
		r.count++
		return
	}
	if step < 0 && step >= -maxSkew {
		o.shortStepsBack++
		o.shortestStepBack = min(o.shortestStepBack, -step)
	}
	if o.initial.count == 0 {
		o.initial = *r
	}
	dts = Nearest(dts, o.initial.first)
	if o.resume(dts) {
		return
	}
	o.interrupt()
	*r = openingRun{offset: s.Offset, first: dts, last: dts, count: 1, index: r.endIndex(), startAt: o.meter.elapsed, mismatch: math.MaxInt64}
	if step > 0 && step <= maxGap {
		r.longestStep = step // The stream may be that slow.
	}
}

// resume makes the interrupted run that a stamp's DTS fits best the current one, and adds
// the stamp to it. It reports false if none fits.
func (o *opening) resume(dts int64) bool {
	best, least := -1, int64(math.MaxInt64)
	for i := range o.interrupted {
		r := &o.interrupted[i]
		steps := int64(o.current.endIndex() - r.endIndex() + 1)
		off := abs(dts - r.last - steps*r.meanStep())
		if dts > r.last-o.maxStepBack && off <= Second+r.longestStep && off < least {
			best, least = i, off
		}
	}
	if best < 0 {
		return false
	}
	r := o.interrupted[best]
	r.outliers += o.current.endIndex() - r.endIndex()
	r.last = dts
	r.count++
	o.interrupted[best], o.current = o.current, r
	return true
}

// interrupt keeps the current run for resume, in place of the shortest if there are many.
func (o *opening) interrupt() {
	const maxRuns = 8
	if len(o.interrupted) == maxRuns {
		slices.SortStableFunc(o.interrupted, func(a, b openingRun) int { return b.count - a.count })
		o.interrupted = o.interrupted[:maxRuns-1]
	}
	o.interrupted = append(o.interrupted, o.current)
}

// seemsReordered reports whether the stream's steps back are those of pictures that
// lack a DTS: there are several, or one of a few pictures.
func (o *opening) seemsReordered() bool {
	return o.stream.kind == Video && (o.shortStepsBack > 1 ||
		o.shortStepsBack == 1 && !o.hasDTS && o.shortestStepBack <= stampsToConfirm*max(o.current.meanStep(), assumedStep))
}

// isSlideShow reports whether a video starts with two equal steps that are too long for a run.
// No error repeats itself so, and the first picture's length is not known until the second has come.
func (o *opening) isSlideShow() bool {
	return o.stream.kind == Video && o.firstSteps[0] > maxGap && abs(o.firstSteps[1]-o.firstSteps[0]) <= 1
}

// compare notes how well the current run fits the other streams.
func (o *opening) compare() {
	r := &o.current
	for stream, other := range o.others {
		r.mismatch = min(r.mismatch, mismatch(r.last, stream, other.trusted))
	}
}

// mismatch returns how far a stream's coded time is from what another stream's time
// would suggest.
func mismatch(coded int64, other *Stream, time int64) int64 {
	if other.kind == clockKind {
		time += usualSendAhead
	}
	return distance(coded, time)
}

// settled reports whether enough has been read: the current run has no rival, some run
// agrees with the other streams, and the current one has lasted for the time limit.
func (o *opening) settled(limit int64) bool {
	r, alone := &o.current, len(o.others) == 0
	if r.outliers > 0 && slices.ContainsFunc(o.interrupted, r.isRivalledBy) {
		return false
	}
	if r.index > 0 {
		lasted := o.meter.elapsed - r.startAt
		return (r.agrees() || o.initial.agrees() || alone) && (r.count >= stampsToConfirm && lasted >= limit || lasted >= limit+Second)
	}
	return (r.agrees() || alone) && (o.meter.elapsed >= limit && r.count > 1 || o.meter.elapsed >= limit+Second)
}

// firstStampsAreWrong reports whether the stream's first stamps cannot be right.
func (o *opening) firstStampsAreWrong() bool {
	initial, later := &o.initial, &o.current
	if later.index == 0 || later.count < 2 && (initial.agrees() || !later.agrees()) {
		return false // The first run goes on, or too little speaks against it.
	}
	// gap is the part of the distance between the two runs that elapsed time does not explain.
	gap := later.first - initial.first - later.startAt
	switch {
	case later.agrees() && !initial.agrees():
		return later.first < initial.last || gap > Second // Only the later run fits the others.
	case initial.agrees() && later.mismatch > initial.mismatch+maxJitter, o.otherJumped && initial.count > 1:
		return false // The fault comes later, or the whole program jumps.
	case !later.agrees() && initial.count >= stampsToConfirm:
		return false // No other stream can tell, and the first run has stood long enough.
	case later.first >= initial.last-o.maxStepBack:
		return !later.agrees() && gap > maxGap // A shorter jump forwards may be a real gap.
	}
	// The later run overlaps the first, so one of them is wrong. It is the first, unless a
	// long step in either makes up for the overlap. Then only the stamps between that step
	// and the step back are wrong, and are judged when their turn comes.
	usual := later.meanStep()
	overlap := initial.last + usual - later.first
	return later.index == initial.count && max(initial.longestStep, later.longestStep)-usual < overlap/2
}
