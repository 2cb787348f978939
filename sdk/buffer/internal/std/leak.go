package std

import "github.com/vc4kit/vc4kit/sdk"

// advanceTo moves the simulation on to the time t, by which the bytes of the piece before
// a position have left TB, and records the levels. No event may lie before t.
func (d *decoder) advanceTo(t instant, position int64) {
	p := &d.piece
	if n := position - p.nextPosition; !p.isHeader {
		d.pastTB += n
	} else if n > 0 {
		d.addHeader(n)
	}
	p.nextPosition = position
	d.now = later(d.now, t)
	d.leak()
	if d.mustEmpty && d.leakTime > 0 {
		d.checkMBEmpties()
	}
	d.dropHeaders()
	d.sample()
}

// leak moves to EB all that can have left MB by now (RP 2058-3 §6.3.4): first the bytes
// from before the current piece, which are all in MB, and then those of the piece, none of
// which can leave MB before it has left TB.
func (d *decoder) leak() {
	if d.leakTime == 0 {
		d.pastMB = d.pastTB
		return
	}
	p, end := &d.piece, min(d.pastTB, d.roomEnd)
	d.leakUpTo(min(end, p.firstIndex))
	if d.mustEmpty && d.pastMB == p.firstIndex && d.pastMB < d.pastTB {
		if arrival := p.timeOf(d.pastMB); d.lastLeak().before(arrival) {
			d.noteMBEmpty(arrival)
		}
	}
	if d.pastMB < p.firstIndex || d.pastMB >= end {
		return
	}
	// The piece's bytes come at a constant rate. If that is above the leak rate, only the
	// first of them can keep the leak waiting. If it is below, the last does so longest.
	d.nextLeak = later(d.nextLeak, p.timeOf(d.pastMB))
	if d.leakUpTo(end) {
		d.nextLeak = later(d.nextLeak, p.timeOf(d.pastMB-1).plus(1, d.leakTime))
	}
}

// leakUpTo moves bytes before the index end to EB, as many as the leak rate allows by
// now, and reports whether it moved any.
func (d *decoder) leakUpTo(end int64) bool {
	n := end - d.pastMB
	if n <= 0 || d.now.before(d.nextLeak) {
		return false
	}
	if d.now.before(d.nextLeak.plus(n-1, d.leakTime)) {
		n = d.now.minus(d.nextLeak).dividedBy(d.leakTime) + 1
	}
	d.pastMB += n
	d.nextLeak = d.nextLeak.plus(n, d.leakTime)
	return true
}

// resumeLeak is called whenever EB may gain room. If the leak has paused, nextLeak lies in
// the past, and the bytes in MB would seem to have used that room before it was there.
func (d *decoder) resumeLeak() { d.nextLeak = later(d.nextLeak, d.now) }

// lastLeak returns when the latest byte left MB, which is leakTime before nextLeak. If
// resumeLeak has moved nextLeak since, the result is too late, but still before that call.
func (d *decoder) lastLeak() instant {
	if d.nextLeak.before(instant{0, d.leakTime}) {
		return instant{}
	}
	return d.nextLeak.minus(instant{0, d.leakTime})
}

// checkMBEmpties applies the rule that MB empties once a second (ISO/IEC 13818-1 §2.4.2.6).
func (d *decoder) checkMBEmpties() {
	if d.pastMB == d.pastTB {
		d.noteMBEmpty(d.now)
	} else {
		d.noteMBOccupied(d.now)
	}
}

// noteMBEmpty records that MB has been empty from lastLeak until a time.
func (d *decoder) noteMBEmpty(until instant) {
	if d.lastEmpty != (instant{}) {
		d.noteMBOccupied(d.lastLeak())
	}
	d.lastEmpty = later(d.lastEmpty, until)
}

// noteMBOccupied records that MB has held payload from lastEmpty until t, which is a
// violation if that is over a second.
func (d *decoder) noteMBOccupied(t instant) {
	if limit := d.lastEmpty.plus(sdk.ClockRate, uint64(d.grid)); limit.before(t) {
		time := d.grid.ticks(limit)
		d.notEmptied.Add(max(time, 0), d.piece.offset, max(d.grid.ticks(t)-time, 1))
		d.lastEmpty = t
	}
}

// addHeader puts size bytes of a PES header into MB or B. They join the last header if no
// payload lies between the two, or if the list is full.
func (d *decoder) addHeader(size int64) {
	d.headerBytes += size
	if n := d.headers.Len(); n > 0 && (d.headers.At(n-1).nextIndex == d.pastTB || n == maxBuffered) {
		d.headers.At(n - 1).size += size
		return
	}
	d.headers.Push(pesHeader{d.pastTB, size})
}

// dropHeaders lets each header leave its buffer with the byte that follows it.
func (d *decoder) dropHeaders() {
	gone := d.pastEB
	if d.leakTime > 0 {
		gone = d.pastMB
	}
	for d.headers.Len() > 0 && d.headers.At(0).nextIndex < gone {
		d.headerBytes -= d.headers.Pop().size
	}
}
