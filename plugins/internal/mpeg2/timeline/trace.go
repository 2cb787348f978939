package timeline

// confirmations is how many stamps in a row show that a jump lasts, and which of
// the reordered pictures after it is presented first.
const confirmations = 4

// trace is what a scan sees of one stream. It sorts the stamps into those on the
// old line, which go on from the last one accepted, those on the new line, which
// have made the leap in question, and strays. Its times are repaired ones, with the
// shifts decided so far. Fields that end in At are on the scale of scan.elapsed.
type trace struct {
	stream *Stream
	// leap is the step in question, which any stream may have made.
	leap int64
	// idle is how long the stream had been silent when the scan began.
	idle int64
	// travelled sums its steps, with the usual step in place of any that is odd.
	travelled int64
	// previous is the DTS of its latest stamp, on whatever line.
	previous int64
	// previousAt is when that came.
	previousAt int64

	old oldLine
	new newLine

	// away counts the stamps since it left the old line.
	away int
	// expected is where the latest of them would be on the old line.
	expected int64
	// oddSteps counts the steps among them for which expected had to guess.
	oddSteps int64
	// unevenSteps counts the steps forwards among them that were not the usual one.
	unevenSteps int
	// returnOffset is of the first stamp that was back on the old line, or zero.
	returnOffset int64
	// wrong counts the stamps that were away until then.
	wrong int
	// returnAt is when it came back.
	returnAt int64
	// abandoned is the new line as it was then.
	abandoned newLine
	// leftBackwards says that it left the old line by a step back, and leftAt when.
	leftBackwards bool
	leftAt        int64
}

// oldLine is the stamps that go on from the last one accepted.
type oldLine struct {
	count int
	// last is the latest DTS.
	last int64
	// lastAt is when it came.
	lastAt int64
	// end is where the next DTS is expected.
	end int64
	// endPTS is when the pictures so far have been shown.
	endPTS int64
}

// newLine is the stamps that have made the leap.
type newLine struct {
	count int
	// offset is where the first is in the input.
	offset int64
	// first is the lowest DTS, and firstPTS the lowest PTS.
	first, firstPTS int64
	// last is the latest DTS.
	last int64
	// ranBack says that the first was earlier than the stamp before it.
	ranBack bool
}

func (t *Timeline) newTrace(w *Stream, leap int64) *trace {
	return &trace{
		stream: w, leap: leap, idle: t.idle(w), previous: w.last,
		old: oldLine{last: w.last, end: w.end(), endPTS: w.maxPTS + w.progress.Duration},
	}
}

// times returns the repaired times of a stamp, unwrapped between the two lines.
func (r *trace) times(s Stamp) (pts, dts int64) {
	shift := r.stream.shiftAt(s.Offset)
	dts = Nearest(s.DTS+shift, r.old.end+r.leap/2)
	return Nearest(s.PTS+shift, dts), dts
}

// add takes the stream's next stamp, which comes at the scan's time now.
func (r *trace) add(s Stamp, now int64) {
	pts, dts := r.times(s)
	switch {
	case r.away > 0 && r.returns(dts, now):
		if r.returnOffset == 0 {
			r.returnOffset, r.returnAt, r.wrong, r.abandoned = s.Offset, now, r.away, r.new
		}
		r.away, r.new, r.leftBackwards = 0, newLine{}, false
		r.extendOld(pts, dts, now)
	case r.new.count > 0:
		r.extendNew(pts, dts)
	case r.leaps(dts, now):
		r.startNew(s)
	case r.away == 0 && r.onOldLine(dts, now):
		r.extendOld(pts, dts, now)
	default:
		if r.away == 0 {
			r.leftBackwards, r.leftAt = r.runsBack(r.old.last, dts), now
		}
		r.leave()
	}
	r.note(dts, now)
}

// addStepped takes the stamp that the scan is about, which has left the old line.
func (r *trace) addStepped(s Stamp) {
	_, dts := r.times(s)
	r.startNew(s)
	r.note(dts, 0)
}

func (r *trace) note(dts, now int64) {
	if step := dts - r.previous; step > 0 && step <= Second {
		r.travelled += step
	} else if r.stream.disorder() == 0 || abs(step) > r.stream.disorder() {
		r.travelled += min(r.stream.usualStep(), Second)
	} else {
		r.travelled += step // Reordering undoes some of the step before.
	}
	r.previous, r.previousAt = dts, now
}

// silence returns how long the stream has been missing from the old line, or zero
// if that is no longer than usual.
func (r *trace) silence(now int64) int64 {
	silence := now - r.old.lastAt - r.stream.usualStep()
	if r.old.count == 0 {
		silence += r.idle
	}
	if silence > Second {
		return silence
	}
	return 0
}

func (r *trace) runsBack(from, to int64) bool { return to < from-r.stream.disorder() }

func (r *trace) onOldLine(dts, now int64) bool {
	return !r.runsBack(r.old.last, dts) && dts-r.old.end <= r.silence(now)+Second+r.stream.disorder()
}

// leaps reports whether a stamp is better explained with the leap than without.
func (r *trace) leaps(dts, now int64) bool {
	off := dts - r.old.end - r.silence(now)
	if now > maxGap || abs(off-r.leap) > maxGap {
		return false
	}
	return abs(off-r.leap) < abs(off) || r.leap < 0 && r.runsBack(r.old.last, dts)
}

// returns reports whether a stamp is back on the old line, after some that were not.
func (r *trace) returns(dts, now int64) bool {
	w := r.stream
	wasOff, step, usual := r.previous-r.expected, dts-r.previous, w.usualStep()
	odd := abs(step-usual) > min(abs(wasOff)/2, Second+w.disorder())
	if odd {
		r.expected += usual
		r.oddSteps++
	} else {
		r.expected += step
	}
	if step > 0 && step <= maxJitter && abs(step-usual) > w.unitLength()/2 {
		r.unevenSteps++
	}
	off := abs(dts - r.expected)
	switch {
	case dts <= r.old.last-w.disorder():
		return false
	case r.backOnGrid(dts, wasOff):
		return true
	case !odd, r.variesItsRate():
		return false
	case !w.hasDTS && wasOff > 0 && step < 0 && -step <= w.disorder():
		return false // The picture is shown before the one that was decoded before it.
	case wasOff > 0 && wasOff <= maxSkew && step > 0:
		// A gap and then a short step is ordinary, unless the two cancel to the tick.
		return w.kind == Audio && off <= 2
	case off <= maxJitter+r.oddSteps*usual+w.disorder() && (off <= abs(wasOff)/2 || w.packsUnits() && wasOff > 0 && step < -w.disorder()):
		return true
	}
	// The stream may also have paused meanwhile. Then the program tells the time.
	then, present := r.old.end+r.silence(r.previousAt), r.old.end+r.silence(now)
	return abs(r.previous-then) > 2*maxSkew && abs(wasOff) > 2*maxSkew && abs(dts-present) <= maxSkew
}

// variesItsRate reports whether a video has gone on in uneven steps after a short one
// forwards. That was then one of them, whatever may happen later.
func (r *trace) variesItsRate() bool {
	w := r.stream
	return w.kind == Video && w.disorder() == 0 && r.leap > 0 && r.leap <= maxSkew && r.unevenSteps > confirmations && r.new.count > r.away/2
}

// backOnGrid reports whether a stamp is a whole number of units after the old line's
// last, though the one before it, which was a little off, is not. That shows a return
// where packets hold varying numbers of units.
func (r *trace) backOnGrid(dts, wasOff int64) bool {
	w, unit := r.stream, r.stream.progress.Duration
	if unit == 0 || w.kind == Video && !w.packsUnits() || abs(wasOff) > maxSkew || dts-r.old.last > 2*maxSkew {
		return false
	}
	towardsOld := (dts-r.previous < w.usualStep()) == (wasOff > 0)
	return wholeUnits(dts-r.old.last, unit) && !wholeUnits(r.previous-r.old.last, unit) && (towardsOld || r.away == 1)
}

func (r *trace) extendOld(pts, dts, now int64) {
	w, o := r.stream, &r.old
	o.count++
	o.last, o.lastAt, o.end = dts, now, dts+w.usualStep()
	if pts-dts <= maxSkew {
		o.endPTS = max(o.endPTS, pts+w.progress.Duration)
	}
}

func (r *trace) leave() {
	if r.away++; r.away == 1 {
		r.expected, r.oddSteps, r.unevenSteps = r.old.end, 0, 0
	}
}

func (r *trace) startNew(s Stamp) {
	pts, dts := r.times(s)
	r.leave()
	r.new = newLine{count: 1, offset: s.Offset, first: dts, firstPTS: pts, last: dts, ranBack: r.runsBack(r.old.last, dts)}
}

// extendNew leaves out a stamp that does not go on from the new line. It is wrong,
// or another jump, and is judged when its turn comes.
func (r *trace) extendNew(pts, dts int64) {
	w, n := r.stream, &r.new
	r.leave()
	if r.runsBack(n.last, dts) || dts-n.last > max(maxJitter+w.usualStep()+w.disorder(), min(maxGap, abs(r.leap)/2)) {
		return
	}
	if n.count++; n.count <= maxReordered {
		n.first, n.firstPTS = min(n.first, dts), min(n.firstPTS, pts)
	}
	n.last = dts
}

// jumped reports whether the stream has made the leap, and not come back.
func (r *trace) jumped() bool { return r.new.count > 0 }

// stays reports whether the stream goes on along the old line. One that has only
// finished what it was sending does not.
func (r *trace) stays(now int64) bool {
	return !r.jumped() && r.old.count > 0 && (r.old.lastAt > maxSkew || now-r.old.lastAt <= Second+r.stream.usualStep())
}

// lasts reports whether the new line is more than a few stamps. It must go on for a
// second, unless it is of a video that may just have been sent that early.
func (r *trace) lasts() bool {
	early := r.stream.kind == Video && r.leap <= maxGap
	return r.new.count >= confirmations && (early || r.new.last-r.new.first >= Second)
}

// closingShift returns the least shift with which the new line follows on from the old.
func (r *trace) closingShift() int64 {
	need := r.old.end - r.new.first
	if r.stream.kind == Video {
		// A wrong PTS must not open a gap longer than reordering can explain.
		need = min(max(need, r.old.endPTS-r.new.firstPTS), need+maxSkew)
	}
	return r.stream.shiftAt(r.new.offset) + need
}
