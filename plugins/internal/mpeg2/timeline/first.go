package timeline

import (
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// run is stamps of one stream that follow on from each other. Its times are coded
// ones, unwrapped against the stream's first.
type run struct {
	// offset is where its first stamp is in the input.
	offset int64
	// first and last are the DTS of its first and its latest stamp.
	first, last int64
	count       int
	// strays counts the stamps between its first and its latest that are not its own.
	strays int
	// widest is its longest step.
	widest int64
	// before counts the stream's stamps that came before it.
	before int
	// startAt is how much of the program's time had passed by then.
	startAt int64
	// mismatch is how near it has come to the time of another stream.
	mismatch int64
}

func (r *run) meanStep() int64 { return (r.last - r.first) / int64(max(r.count+r.strays-1, 1)) }

func (r *run) agrees() bool { return r.mismatch <= maxSkew }

// hasRival reports whether another run has over two thirds as many stamps, and fits the other
// streams as well. More must be read to choose between the two.
func (r *run) hasRival(other run) bool {
	return 3*other.count > 2*r.count && other.after() > r.before && (other.agrees() || !r.agrees())
}

// after returns how many of the stream's stamps there are up to the run's latest.
func (r *run) after() int { return r.before + r.count + r.strays }

// opening is what a look-ahead from a stream's first stamp has seen.
type opening struct {
	stream *Stream
	pace   pace
	// initial is the run that the first stamp starts, once that has ended.
	initial run
	// current is the latest run.
	current run
	// interrupted are earlier runs, which go on if the stamps since were wrong.
	interrupted []run
	// others has each other stream that has a time.
	others map[*Stream]otherTime
	// otherBroke says that the times of one of them have jumped too.
	otherBroke bool
	// hasDTS says that a stamp of the stream had a DTS of its own.
	hasDTS bool
	// disorder is how far a stamp may step back within a run.
	disorder int64
	// shortStepsBack counts the steps back that reordering could explain, and
	// shortestStepBack is the least of them.
	shortStepsBack   int
	shortestStepBack int64
}

// start is what is known of the first stamp that a stream ever had. It outlasts
// Restart, so that reading the input again need not look ahead again.
type start struct {
	known  bool
	offset int64
	// right says that the stamp was accepted as it is.
	right bool
	// step and inOrder are what the stamps after it showed.
	step    int64
	inOrder bool
	// firstDTS is the offset of the first stamp with a DTS, if those before it have
	// left theirs out, or else zero.
	firstDTS int64
}

// lacksFirstDTS reports whether a stamp is one of a video's first, and has a PTS
// alone though its picture is decoded earlier. Muxers whose times start at zero leave
// out a DTS that would be negative. Such a stamp does not show how far time has come.
func (t *Timeline) lacksFirstDTS(s Stamp) bool {
	w := s.Stream
	if w.seen || w.kind != Video || s.PTS != s.DTS {
		return false
	}
	if !w.start.known && w.start.firstDTS == 0 {
		w.start.firstDTS = t.findFirstDTS(s)
	}
	return s.Offset < w.start.firstDTS
}

// findFirstDTS returns the offset of the stream's first DTS if that comes soon after
// the stamp s and is not later than its PTS, or else zero.
func (t *Timeline) findFirstDTS(s Stamp) (offset int64) {
	var pace pace
	look, _ := t.looks()
	count := 1
	t.lookAhead(s, func(next Stamp) bool {
		if next.Stream != s.Stream {
			return pace.add(next) < look
		}
		step := Nearest(next.DTS, s.PTS) - s.PTS
		if next.DTS != next.PTS && count > 1 && step <= 0 && step >= -maxJitter {
			offset = next.Offset
		}
		count++
		return next.DTS == next.PTS && step > 0 && step <= maxGap && count <= confirmations
	})
	return offset
}

// judgeFirst decides about a stream's first stamp. It is wrong if the stream soon
// settles on times that cannot follow from it, and the program has not jumped.
func (t *Timeline) judgeFirst(s Stamp) bool {
	w := s.Stream
	again := w.start.known && w.start.offset == s.Offset
	if again && w.start.right {
		w.step, w.progress.InOrder = w.start.step, w.start.inOrder
		return true
	}
	look := int64(maxSkew)
	if t.config.Live || w.start.known && !again { // The second is where a seek has landed.
		look = shortLookLive
	}
	o := t.readOpening(s, look, 0)
	if o.seemsReordered() {
		o = t.readOpening(s, look, maxSkew)
	} else if o.current.count > 2*confirmations {
		w.progress.InOrder = true
	}
	if step := o.current.meanStep(); o.current.count > 2 && step > 0 {
		w.step = step
	}
	wrong := o.startsWrong()
	if !w.start.known {
		w.start = start{known: true, offset: s.Offset, right: !wrong, step: w.step, inOrder: w.progress.InOrder, firstDTS: w.start.firstDTS}
	}
	if !wrong {
		return true
	}
	first, right := &o.initial, &o.current
	if first.count == right.before && first.last-first.first > maxSkew {
		// So many samples should not wait to be counted back from the first right time.
		off := first.last + first.meanStep() - right.first
		t.config.Warn.Damagef(sdk.At(s.Offset, w.name), "the first %d timestamps are %v off those after them, and are shifted to fit", first.count, span(off))
		w.shift -= off
		return true
	}
	t.ignore(s, first.first-right.first+int64(right.before)*w.usualStep(), right.before, right.offset)
	w.confirmedAt = right.offset
	return false
}

// readOpening reads on from a stream's first stamp until the stream has times that
// can be accepted, and for the time look at least.
func (t *Timeline) readOpening(s Stamp, look, disorder int64) *opening {
	o := &opening{stream: s.Stream, others: map[*Stream]otherTime{}, disorder: disorder, shortestStepBack: math.MaxInt64}
	o.current = run{offset: s.Offset, first: s.DTS, last: s.DTS, count: 1, mismatch: math.MaxInt64}
	o.hasDTS = s.DTS != s.PTS
	for _, other := range t.streams {
		if other.seen {
			time := other.last - other.shift + t.idle(other)
			o.others[other] = otherTime{latest: time, trusted: time}
		}
	}
	o.pace.add(s)
	o.compare()
	_, long := t.looks()
	t.lookAhead(s, func(next Stamp) bool {
		o.add(next)
		return o.pace.elapsed < long && !o.settled(look) && (disorder > 0 || o.shortStepsBack < 2 || !o.seemsReordered())
	})
	return o
}

func (o *opening) add(s Stamp) {
	o.pace.add(s)
	if s.Stream == o.stream {
		o.extend(s)
	} else {
		o.addOther(s)
	}
	o.compare()
}

// otherTime is where another stream is during an opening, in coded times.
type otherTime struct {
	// latest is its latest DTS, and trusted the latest that runs are compared with.
	latest, trusted int64
	// strays counts its stamps since that one.
	strays int
}

// addOther follows another stream, but not to a few wrong stamps, which could make a
// wrong run seem right.
func (o *opening) addOther(s Stamp) {
	other, ok := o.others[s.Stream]
	if ok {
		step := Nearest(s.DTS, other.latest) - other.latest
		o.otherBroke = o.otherBroke || step < -s.Stream.disorder() || step > o.pace.elapsed+maxSkew
	}
	other.latest = s.DTS
	if other.strays++; !ok || distance(s.DTS, other.trusted) <= maxSkew || other.strays > 2*confirmations {
		other.trusted, other.strays = s.DTS, 0
	}
	o.others[s.Stream] = other
}

// extend adds a stamp of the stream to the current run, or starts another with it.
func (o *opening) extend(s Stamp) {
	r := &o.current
	dts := Nearest(s.DTS, r.last)
	step := dts - r.last
	o.hasDTS = o.hasDTS || s.DTS != s.PTS
	if step >= -o.disorder && step <= Second+2*r.widest+o.disorder {
		r.last, r.widest = dts, max(r.widest, step)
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
	*r = run{offset: s.Offset, first: dts, last: dts, count: 1, before: r.after(), startAt: o.pace.elapsed, mismatch: math.MaxInt64}
	if step > 0 && step <= maxGap {
		r.widest = step // The stream may be that slow.
	}
}

// resume goes back to the earlier run that a stamp's DTS fits best, if it fits any.
func (o *opening) resume(dts int64) bool {
	best, least := -1, int64(math.MaxInt64)
	for i := range o.interrupted {
		r := &o.interrupted[i]
		steps := int64(o.current.after() - r.after() + 1)
		off := abs(dts - r.last - steps*r.meanStep())
		if dts > r.last-o.disorder && off <= Second+r.widest && off < least {
			best, least = i, off
		}
	}
	if best < 0 {
		return false
	}
	r := o.interrupted[best]
	r.strays += o.current.after() - r.after()
	r.last = dts
	r.count++
	o.interrupted[best], o.current = o.current, r
	return true
}

// interrupt keeps the current run for resume, in place of the shortest if there are many.
func (o *opening) interrupt() {
	const maxRuns = 8
	if len(o.interrupted) == maxRuns {
		slices.SortStableFunc(o.interrupted, func(a, b run) int { return b.count - a.count })
		o.interrupted = o.interrupted[:maxRuns-1]
	}
	o.interrupted = append(o.interrupted, o.current)
}

// seemsReordered reports whether the stream's steps back are those of pictures that
// lack a DTS: there are several, or one of a few pictures.
func (o *opening) seemsReordered() bool {
	return o.stream.kind == Video && (o.shortStepsBack > 1 ||
		o.shortStepsBack == 1 && !o.hasDTS && o.shortestStepBack <= confirmations*max(o.current.meanStep(), assumedStep))
}

// compare notes how well the current run fits the other streams.
func (o *opening) compare() {
	r := &o.current
	for w, other := range o.others {
		r.mismatch = min(r.mismatch, mismatch(r.last, w, other.trusted))
	}
}

// mismatch returns how far a stream's coded time is from what another stream's time
// would suggest.
func mismatch(coded int64, other *Stream, time int64) int64 {
	if other.kind == clockKind {
		time += maxJitter // Data is sent about that long before it is decoded.
	}
	return distance(coded, time)
}

func (o *opening) settled(look int64) bool {
	r, alone := &o.current, len(o.others) == 0
	if r.strays > 0 && slices.ContainsFunc(o.interrupted, r.hasRival) {
		return false
	}
	if r.before > 0 {
		lasted := o.pace.elapsed - r.startAt
		return (r.agrees() || o.initial.agrees() || alone) && (r.count >= confirmations && lasted >= look || lasted >= look+Second)
	}
	return (r.agrees() || alone) && (o.pace.elapsed >= look && r.count > 1 || o.pace.elapsed >= look+Second)
}

// startsWrong reports whether the stream's first stamps cannot be right.
func (o *opening) startsWrong() bool {
	first, right := &o.initial, &o.current
	if right.before == 0 || right.count < 2 && (first.agrees() || !right.agrees()) {
		return false
	}
	gap := right.first - first.first - right.startAt
	switch {
	case right.agrees() && !first.agrees():
		return right.first < first.last || gap > Second
	case first.agrees() && right.mismatch > first.mismatch+maxJitter, o.otherBroke && first.count > 1:
		return false // The fault comes later, or the whole program jumps.
	case !right.agrees() && first.count >= confirmations:
		return false // No other stream can tell, and the first run has stood long enough.
	case right.first >= first.last-o.disorder:
		return !right.agrees() && gap > maxGap
	}
	// A long step beside the step back makes up for it. Then the stamps between the two
	// are at fault, and are judged when their turn comes.
	usual := right.meanStep()
	overlap := first.last + usual - right.first
	return right.before == first.count && max(first.widest, right.widest)-usual < overlap/2
}
