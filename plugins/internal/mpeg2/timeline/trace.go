package timeline

// stampsToConfirm is how many stamps of a new run show that a jump lasts.
const stampsToConfirm = 4

// trace is what a scan sees of one stream. It sorts each stamp into the old run, which goes
// on from the last stamp accepted, or the new run, which has made the jump being judged, or
// neither:
//
//	DTS    10 11 | 12 | 50 51  7 52 | 17 18
//	              old   new  (7: no)  old
//	                    <-- away -->  comeback
//
// Its times are repaired, with the shifts decided so far. The names at and now, and those
// that end in At, are on the scale of scan.elapsed instead.
type trace struct {
	stream *Stream
	// jump is the one being judged. It is the subject's, which this stream may make too.
	jump int64
	// silenceAtStart is Timeline.silence when the scan began.
	silenceAtStart int64
	// covered sums the stream's steps, with the usual step in place of any jump.
	covered int64
	// latest is the DTS of its latest stamp, in whatever run.
	latest int64
	// latestAt is when that came.
	latestAt int64

	old      oldRun
	new      newRun
	away     departure
	comeback comeback
}

// oldRun is the stamps that go on from the last one accepted.
type oldRun struct {
	// count is of those that the scan has seen.
	count int
	// last is the latest DTS.
	last int64
	// lastAt is when it came.
	lastAt int64
	// expectedDTS is where the next is expected.
	expectedDTS int64
	// endPTS is when the pictures so far have all been shown.
	endPTS int64
}

// newRun is the stamps that have made the jump.
type newRun struct {
	// count is zero if there is no such run.
	count int
	// offset is where the first is in the input.
	offset int64
	// first is the lowest DTS of the first maxReordered stamps.
	first int64
	// firstPTS is their lowest PTS.
	firstPTS int64
	// last is the latest DTS.
	last int64
	// ranBack says that the run starts earlier than the old one's last stamp.
	ranBack bool
}

// departure is the stamps since a stream left its old run, whether in the new run or not.
type departure struct {
	// count is zero while the stream is in its old run.
	count int
	// expected is the DTS that the latest of them would have in the old run.
	expected int64
	// oddSteps counts the steps among them for which expected took the usual step instead.
	oddSteps int64
	// unevenSteps counts the short steps forwards among them that were not the usual one.
	unevenSteps int
	// steppedBack says that the first of them stepped back, and was not of the new run.
	steppedBack bool
	// leftAt is when that stamp came.
	leftAt int64
}

// comeback is a stream's first return to its old run.
type comeback struct {
	// offset is that of the first stamp that was back, or zero if none has been.
	offset int64
	// at is when that came.
	at int64
	// wrongStamps counts the stamps that were away until then.
	wrongStamps int
	// abandoned is the new run as it was then.
	abandoned newRun
}

// newTrace starts a trace at a stream's last accepted stamp.
func (t *Timeline) newTrace(stream *Stream, jump int64) *trace {
	return &trace{
		stream: stream, jump: jump, silenceAtStart: t.silence(stream), latest: stream.last,
		old: oldRun{last: stream.last, expectedDTS: stream.expectedDTS(), endPTS: stream.shown.maxPTS + stream.progress.Duration},
	}
}

// times returns the repaired times of a stamp, unwrapped near the middle of the jump so
// that both runs come out right.
func (tr *trace) times(s Stamp) (pts, dts int64) {
	shift := tr.stream.shiftAt(s.Offset)
	dts = Nearest(s.DTS+shift, tr.old.expectedDTS+tr.jump/2)
	return Nearest(s.PTS+shift, dts), dts
}

// add takes the stream's next stamp, which comes at the scan's time now.
func (tr *trace) add(s Stamp, now int64) {
	pts, dts := tr.times(s)
	returned := false
	if tr.away.count > 0 {
		wasOff, odd := tr.stepAway(dts)
		returned = tr.returns(dts, now, wasOff, odd)
	}
	switch {
	case returned:
		if tr.comeback.offset == 0 {
			tr.comeback = comeback{offset: s.Offset, at: now, wrongStamps: tr.away.count, abandoned: tr.new}
		}
		tr.away.count, tr.new, tr.away.steppedBack = 0, newRun{}, false
		tr.extendOld(pts, dts, now)
	case tr.new.count > 0:
		tr.extendNew(pts, dts)
	case tr.makesJump(dts, now):
		tr.startNew(s)
	case tr.away.count == 0 && tr.continuesOldRun(dts, now):
		tr.extendOld(pts, dts, now)
	default:
		if tr.away.count == 0 {
			tr.away.steppedBack, tr.away.leftAt = tr.runsBack(tr.old.last, dts), now
		}
		tr.leave() // It is of neither run.
	}
	tr.moveTo(dts, now)
}

// addJumpingStamp takes the stamp that the scan is about, which has left the old run.
func (tr *trace) addJumpingStamp(s Stamp) {
	_, dts := tr.times(s)
	tr.startNew(s)
	tr.moveTo(dts, 0)
}

// moveTo makes dts the latest, and counts the step to it as covered.
func (tr *trace) moveTo(dts, now int64) {
	if step := dts - tr.latest; step > 0 && step <= Second {
		tr.covered += step
	} else if tr.stream.maxStepBack() == 0 || abs(step) > tr.stream.maxStepBack() {
		tr.covered += min(tr.stream.usualStep(), Second)
	} else {
		tr.covered += step // Reordering undoes some of the step before.
	}
	tr.latest, tr.latestAt = dts, now
}

// silence returns how long the stream has been missing from the old run, or zero
// if that is no longer than usual.
func (tr *trace) silence(now int64) int64 {
	silence := now - tr.old.lastAt - tr.stream.usualStep()
	if tr.old.count == 0 {
		silence += tr.silenceAtStart
	}
	if silence > Second {
		return silence
	}
	return 0
}

// runsBack reports whether a step goes further back than reordering explains.
func (tr *trace) runsBack(from, to int64) bool { return to < from-tr.stream.maxStepBack() }

// continuesOldRun reports whether a stamp follows on from the old run, allowing for a pause.
func (tr *trace) continuesOldRun(dts, now int64) bool {
	return !tr.runsBack(tr.old.last, dts) && dts-tr.old.expectedDTS <= tr.silence(now)+Second+tr.stream.maxStepBack()
}

// makesJump reports whether a stamp is better explained with the jump than without.
func (tr *trace) makesJump(dts, now int64) bool {
	off := dts - tr.old.expectedDTS - tr.silence(now)
	// The streams of a program make one jump within maxGap of each other, in time and in size.
	if now > maxGap || abs(off-tr.jump) > maxGap {
		return false
	}
	return abs(off-tr.jump) < abs(off) || tr.jump < 0 && tr.runsBack(tr.old.last, dts)
}

// stepAway moves away.expected on to the next stamp of a stream that has left its old run.
// wasOff is the error of the stamp before. The step is odd if it could undo much of that.
func (tr *trace) stepAway(dts int64) (wasOff int64, odd bool) {
	stream := tr.stream
	step, usual := dts-tr.latest, stream.usualStep()
	wasOff = tr.latest - tr.away.expected
	odd = abs(step-usual) > min(abs(wasOff)/2, Second+stream.maxStepBack())
	if odd {
		tr.away.expected += usual
		tr.away.oddSteps++
	} else {
		tr.away.expected += step
	}
	if step > 0 && step <= maxJitter && abs(step-usual) > stream.unitLength()/2 {
		tr.away.unevenSteps++
	}
	return wasOff, odd
}

// returns reports whether a stamp is back on the old run, after some that were not.
// wasOff and odd are what stepAway has found for it.
func (tr *trace) returns(dts, now, wasOff int64, odd bool) bool {
	stream := tr.stream
	step, usual := dts-tr.latest, stream.usualStep()
	off := abs(dts - tr.away.expected)
	nearOldRun := off <= maxJitter+tr.away.oddSteps*usual+stream.maxStepBack()
	// Where packets hold several units, off is rough, and a step in the right direction will do.
	undoesError := off <= abs(wasOff)/2 || stream.hasMultiUnitPackets() && wasOff > 0 && step < -stream.maxStepBack()
	switch {
	case dts <= tr.old.last-stream.maxStepBack():
		return false // The old run cannot go on there.
	case tr.isBackOnGrid(dts, wasOff):
		return true
	case !odd, tr.hasVariableRate():
		return false
	case !stream.shown.hasDTS && wasOff > 0 && step < 0 && -step <= stream.maxStepBack():
		return false // The picture is shown before the one that was decoded before it.
	case wasOff > 0 && wasOff <= maxSkew && step > 0:
		// A gap and then a short step is ordinary, unless the two cancel to the tick.
		return stream.kind == Audio && off <= 2
	case nearOldRun && undoesError:
		return true
	}
	// The stream may also have paused meanwhile, so that counting its steps misses the old
	// run. For a large error, the elapsed time tells where that run would be.
	then, present := tr.old.expectedDTS+tr.silence(tr.latestAt), tr.old.expectedDTS+tr.silence(now)
	return abs(tr.latest-then) > 2*maxSkew && abs(wasOff) > 2*maxSkew && abs(dts-present) <= maxSkew
}

// hasVariableRate reports whether a video has gone on in uneven steps after a short jump
// forwards. The jump was then only one such step, and no later one undoes it.
func (tr *trace) hasVariableRate() bool {
	stream := tr.stream
	inOrder, shortJump := stream.kind == Video && stream.maxStepBack() == 0, tr.jump > 0 && tr.jump <= maxSkew
	return inOrder && shortJump && tr.away.unevenSteps > stampsToConfirm && tr.new.count > tr.away.count/2
}

// isBackOnGrid reports whether a stamp is a whole number of units after the old run's
// last, though the one before it, which was a little off, is not. That shows a return
// where packets hold varying numbers of units.
func (tr *trace) isBackOnGrid(dts, wasOff int64) bool {
	stream, unit := tr.stream, tr.stream.progress.Duration
	if unit == 0 || stream.kind == Video && !stream.hasMultiUnitPackets() || abs(wasOff) > maxSkew || dts-tr.old.last > 2*maxSkew {
		return false
	}
	towardsOld := (dts-tr.latest < stream.usualStep()) == (wasOff > 0)
	return wholeUnits(dts-tr.old.last, unit) && !wholeUnits(tr.latest-tr.old.last, unit) && (towardsOld || tr.away.count == 1)
}

// extendOld adds a stamp to the old run. A PTS far from its DTS may be wrong, and is left out.
func (tr *trace) extendOld(pts, dts, now int64) {
	stream, o := tr.stream, &tr.old
	o.count++
	o.last, o.lastAt, o.expectedDTS = dts, now, dts+stream.usualStep()
	if pts-dts <= maxSkew {
		o.endPTS = max(o.endPTS, pts+stream.progress.Duration)
	}
}

// leave counts a stamp that is not of the old run.
func (tr *trace) leave() {
	if tr.away.count++; tr.away.count == 1 {
		tr.away.expected, tr.away.oddSteps, tr.away.unevenSteps = tr.old.expectedDTS, 0, 0
	}
}

// startNew starts the new run with a stamp.
func (tr *trace) startNew(s Stamp) {
	pts, dts := tr.times(s)
	tr.leave()
	tr.new = newRun{count: 1, offset: s.Offset, first: dts, firstPTS: pts, last: dts, ranBack: tr.runsBack(tr.old.last, dts)}
}

// extendNew adds a stamp to the new run, if it follows on from that. Any other is wrong
// or is another jump, and is judged when its turn comes.
func (tr *trace) extendNew(pts, dts int64) {
	stream, n := tr.stream, &tr.new
	tr.leave()
	// After a large jump, a gap that is small beside it does not end the run.
	maxStep := max(maxJitter+stream.usualStep()+stream.maxStepBack(), min(maxGap, abs(tr.jump)/2))
	if tr.runsBack(n.last, dts) || dts-n.last > maxStep {
		return
	}
	if n.count++; n.count <= maxReordered {
		n.first, n.firstPTS = min(n.first, dts), min(n.firstPTS, pts)
	}
	n.last = dts
}

// jumped reports whether the stream has made the jump, and not come back.
func (tr *trace) jumped() bool { return tr.new.count > 0 }

// stays reports whether the stream goes on along the old run. A multiplex is skewed, so
// one that has sent only within maxSkew of the jump and then fallen silent does not.
func (tr *trace) stays(now int64) bool {
	return !tr.jumped() && tr.old.count > 0 && (tr.old.lastAt > maxSkew || now-tr.old.lastAt <= Second+tr.stream.usualStep())
}

// lasts reports whether the new run is more than a few stamps. It must go on for a
// second, unless it is of a video that may just have been sent that early.
func (tr *trace) lasts() bool {
	early := tr.stream.kind == Video && tr.jump <= maxGap
	return tr.new.count >= stampsToConfirm && (early || tr.new.last-tr.new.first >= Second)
}

// closingShift returns the least shift with which the new run follows on from the old.
func (tr *trace) closingShift() int64 {
	need := tr.old.expectedDTS - tr.new.first
	if tr.stream.kind == Video {
		// A wrong PTS must not open a gap longer than reordering can explain.
		need = min(max(need, tr.old.endPTS-tr.new.firstPTS), need+maxSkew)
	}
	return tr.stream.shiftAt(tr.new.offset) + need
}
