package std

import "github.com/vc4kit/vc4kit/sdk"

// settle brings the decoder to a time by which the piece has come up to a position.
func (d *decoder) settle(t instant, position int64) {
	p := &d.piece
	if n := position - p.next; !p.header {
		d.delivered += n
	} else if n > 0 {
		d.addHeader(n)
	}
	p.next = position
	d.now = later(d.now, t)
	d.leak()
	if d.mustEmpty && d.spacing > 0 {
		d.watchMB()
	}
	d.dropHeaders()
	d.sample()
}

// leak moves all that can have left MB by now (RP 2058-3 §6.3.4).
func (d *decoder) leak() {
	if d.spacing == 0 {
		d.moved = d.delivered
		return
	}
	p, end := &d.piece, min(d.delivered, d.limit)
	d.move(min(end, p.first))
	if d.mustEmpty && d.moved == p.first && d.moved < d.delivered {
		if arrival := p.timeOf(d.moved); d.lastMove().before(arrival) {
			d.wasEmpty(arrival)
		}
	}
	if d.moved < p.first || d.moved >= end {
		return
	}
	// The piece's bytes are evenly spaced, so the first or the last holds up the rest.
	d.free = later(d.free, p.timeOf(d.moved))
	if d.move(end) {
		d.free = later(d.free, p.timeOf(d.moved-1).plus(1, d.spacing))
	}
}

// move leaks bytes before end, all of which are there, and reports whether any was due.
func (d *decoder) move(end int64) bool {
	n := end - d.moved
	if n <= 0 || d.now.before(d.free) {
		return false
	}
	if d.now.before(d.free.plus(n-1, d.spacing)) {
		n = d.now.minus(d.free).over(d.spacing) + 1
	}
	d.moved += n
	d.free = d.free.plus(n, d.spacing)
	return true
}

// lastMove returns when the last byte so far has left MB, or a later time at which
// a unit was decoded.
func (d *decoder) lastMove() instant {
	if d.free.before(instant{0, d.spacing}) {
		return instant{}
	}
	return d.free.minus(instant{0, d.spacing})
}

// watchMB applies the rule that MB empties once a second (ISO/IEC 13818-1 §2.4.2.6).
func (d *decoder) watchMB() {
	if d.moved == d.delivered {
		d.wasEmpty(d.now)
	} else {
		d.heldUntil(d.now)
	}
}

// wasEmpty says that MB has been empty from its last move until a time.
func (d *decoder) wasEmpty(until instant) {
	if d.lastEmpty != (instant{}) {
		d.heldUntil(d.lastMove())
	}
	d.lastEmpty = later(d.lastEmpty, until)
}

// heldUntil says that MB has held payload from lastEmpty until a time.
func (d *decoder) heldUntil(t instant) {
	if limit := d.lastEmpty.plus(sdk.ClockRate, uint64(d.grid)); limit.before(t) {
		time := d.grid.ticks(limit)
		d.notEmptied.Add(max(time, 0), d.piece.offset, max(d.grid.ticks(t)-time, 1))
		d.lastEmpty = t
	}
}

func (d *decoder) addHeader(size int64) {
	d.headerBytes += size
	if n := d.headers.Len(); n > 0 && (d.headers.At(n-1).before == d.delivered || n == maxBuffered) {
		d.headers.At(n - 1).size += size
		return
	}
	d.headers.Push(header{d.delivered, size})
}

// dropHeaders lets each header leave its buffer with the byte that follows it.
func (d *decoder) dropHeaders() {
	gone := d.removed
	if d.spacing > 0 {
		gone = d.moved
	}
	for d.headers.Len() > 0 && d.headers.At(0).before < gone {
		d.headerBytes -= d.headers.Pop().size
	}
}

func (d *decoder) mbLevel() int64 { return d.delivered - d.moved + d.headerBytes }

func (d *decoder) ebLevel() int64 {
	level := max(d.moved-d.removed, 0)
	if d.spacing == 0 {
		level += d.headerBytes
	}
	return level
}

func (d *decoder) sample() {
	mb, eb := d.mbLevel(), d.ebLevel()
	wantsMB := d.spacing > 0 && d.mb.Wants(mb)
	if !wantsMB && !d.eb.Wants(eb) {
		return
	}
	time := max(d.grid.ticks(d.now), 0)
	if wantsMB {
		d.mb.Set(time, d.piece.offset, mb)
	}
	d.eb.Set(time, d.piece.offset, eb)
}

// plotGap traces the buffers through a pause before the piece, until end: where MB
// runs empty, and where the pause is over. Neither is a peak.
func (d *decoder) plotGap(end instant) {
	const shortest = sdk.ClockRate / 1000
	if end.before(d.now.plus(shortest, uint64(d.grid))) {
		return
	}
	empty := later(d.now, d.free.plus(d.delivered-d.moved, d.spacing))
	for _, t := range [...]instant{empty, end} {
		if end.before(t) {
			continue
		}
		d.runUntil(t)
		d.now = t
		d.leak()
		d.dropHeaders()
		if d.spacing > 0 {
			d.mb.Plot(d.grid.ticks(t), d.mbLevel())
		}
		d.eb.Plot(d.grid.ticks(t), d.ebLevel())
	}
}
