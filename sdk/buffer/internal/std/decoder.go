package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
)

// decoder is what follows TB: MB and EB, or one buffer B.
//
// It counts payload bytes from the start of the stream. Those before delivered
// have left TB, those before moved are past MB, and those before removed have
// been decoded. A byte moves as soon as it is delivered, EB has room for it, and
// one spacing has passed since the last. A unit is removed at its decoding time,
// or if it is not whole by then, as soon as it is.
type decoder struct {
	grid grid
	// spacing is the steps that a byte takes to leave MB, or zero if there is no MB.
	spacing uint64
	// capacity is the fullness of EB at which the leak stops, if not zero.
	capacity int64
	// keepsHeaders says that PES headers take room in MB or B.
	keepsHeaders bool
	// variableDelay says that a unit may be late.
	variableDelay bool
	// mustEmpty says that MB is to be empty once a second.
	mustEmpty bool

	delivered, moved, removed int64
	// limit is the first byte for which EB has no room.
	limit int64
	// now is the time up to which all has been followed.
	now instant
	// free is the earliest time at which the next byte can move.
	free instant
	// lastEmpty is when MB last held no payload, if mustEmpty.
	lastEmpty instant
	// piece is what is leaving TB.
	piece piece

	// headers holds the PES headers in the buffer, and headerBytes is their sum.
	headers     queue.Ring[header]
	headerBytes int64
	// units holds those that have begun to arrive and are not yet decoded.
	units queue.Ring[unit]
	// waiting says that the first unit is due but not whole.
	waiting bool
	// peakWaiting is the most payload that has waited to be decoded.
	peakWaiting int64

	pool *pool
	// probed is the last time at which the pool was told the fullness, and probe
	// the next.
	probed, probe int64

	mb, eb           findings.Gauge
	late, notEmptied findings.Tally
}

// header is the PES header bytes that come before a payload byte.
type header struct{ before, size int64 }

// piece is the header or the payload of a packet, or a part of either, on its way
// out of TB.
type piece struct {
	line *line
	// next is the first position that has not come yet.
	next, to int64
	header   bool
	// first and end are the payload bytes in it, and shift takes them to positions.
	first, end, shift int64
	offset            int64
}

func (p *piece) timeOf(index int64) instant { return p.line.at(index + p.shift) }

// deliver takes the bytes of r from one position to another, which come along l.
func (d *decoder) deliver(r *run, l *line, from, to int64) {
	if from == to || r.header == 0 && r.payload == 0 {
		return
	}
	d.piece.line = l
	for packet := r.packetAt(from); packet < to; packet += r.size {
		end := packet + r.size
		payload := end - int64(r.payload)
		offset := r.offset + packet - r.position
		if r.header > 0 && d.keepsHeaders {
			d.flow(max(payload-int64(r.header), from), min(payload, to), true, offset)
		}
		d.flow(max(payload, from), min(end, to), false, offset)
		if payload >= from && r.header == 0 && to-end >= 2*r.size {
			n := d.skippablePackets(r, end, (to-end)/r.size-1)
			d.delivered += n * int64(r.payload)
			packet += n * r.size
		}
	}
	// What is left in MB waits for the leak alone, so l is needed no more.
	d.piece.first, d.piece.end = d.delivered, d.delivered
}

// skippablePackets returns how many packets from a position on, at most n, can be
// counted as delivered without a look at their times. Between two whole packets
// of a run, with nothing happening in between, both the fullness and the delay
// that a packet causes are greatest at one of those two.
func (d *decoder) skippablePackets(r *run, position, n int64) int64 {
	payload := int64(r.payload)
	gauge, level := &d.eb, d.ebLevel()
	if d.spacing > 0 {
		gauge, level = &d.mb, d.mbLevel()
	}
	if size := gauge.Size(); size > 0 && level+n*payload > size {
		n = (size - level) / payload
	}
	if d.waiting {
		n = min(n, (d.units.At(0).end-1-d.delivered)/payload-1)
	}
	if n <= 0 {
		return 0
	}
	t, _ := d.nextEvent()
	reaches := func(n int64) bool { return !d.piece.line.at(position + (n+1)*r.size - 1).before(t) }
	if !reaches(n) {
		return n
	}
	return search(1, n, reaches) - 1
}

// flow takes one piece, with all that happens until its last byte has come.
func (d *decoder) flow(from, to int64, isHeader bool, offset int64) {
	if from >= to {
		return
	}
	p := &d.piece
	p.next, p.to, p.header, p.offset = from, to, isHeader, offset
	p.first, p.end, p.shift = d.delivered, d.delivered, from-d.delivered
	if !isHeader {
		p.end += to - from
	}
	if d.eb.Traced() {
		d.plotGap(p.line.at(from).minus(instant{0, 1}))
	}
	last := p.line.at(to - 1)
	d.runUntil(last)
	d.settle(last, to)
}

// The things that happen at a time of their own. At one time they happen in this
// order.
type event uint8

const (
	probeEvent event = iota
	unitEvent
	// headerEvent is the last instant before a header leaves MB, a peak.
	headerEvent
)

func (d *decoder) runUntil(end instant) {
	for {
		t, what := d.nextEvent()
		if t == never || end.before(t) {
			return
		}
		d.settle(t, d.piece.line.firstAfter(t, d.piece.next, d.piece.to))
		switch what {
		case probeEvent:
			d.pool.add(d.probe, d.ebLevel())
			d.probed = d.probe
			d.probe = d.pool.after(d.probed)
		case unitEvent:
			d.decode()
		}
	}
}

func (d *decoder) nextEvent() (instant, event) {
	t, what := never, unitEvent
	if d.units.Len() > 0 {
		switch u := d.units.At(0); {
		case u.discard:
			t = d.now
		case d.waiting:
			t = d.movesAt(u.end - 1)
		default:
			t = d.grid.at(u.time)
		}
	}
	if d.probe != math.MaxInt64 {
		if probe := d.grid.at(d.probe); !t.before(probe) {
			t, what = probe, probeEvent
		}
	}
	if d.spacing > 0 && d.headers.Len() > 0 {
		if index := d.headers.At(0).before; index < min(d.limit, d.piece.end) {
			peak := d.free.plus(index-d.moved, d.spacing).minus(instant{0, 1})
			if d.now.before(peak) && peak.before(t) {
				t, what = peak, headerEvent
			}
		}
	}
	return t, what
}

// movesAt returns when a byte for which there is room will be in EB, if that is
// known yet.
func (d *decoder) movesAt(index int64) instant {
	p := &d.piece
	switch {
	case index < d.moved:
		return d.now
	case index >= p.end:
		return never
	}
	t := d.free.plus(index-d.moved, d.spacing)
	if index >= p.first {
		head := max(d.moved, p.first)
		t = later(t, later(p.timeOf(head).plus(index-head, d.spacing), p.timeOf(index)))
	}
	return t
}

// decode removes the first unit, whose time has come, or starts to wait for it.
func (d *decoder) decode() {
	u := d.units.At(0)
	d.free = later(d.free, d.now)
	if !u.discard {
		if d.moved < u.end {
			// A unit that is larger than EB overflows it rather than stop all.
			d.waiting, d.limit = true, max(d.limit, u.end)
			return
		}
		if d.waiting && !d.variableDelay {
			d.late.Add(max(u.time, 0), u.offset, d.grid.ticks(d.now)-u.time)
		}
		if d.waiting && d.pool != nil {
			// The other layers are not asked at this time, but the sum is no less.
			d.pool.gauge.Set(d.grid.ticks(d.now), u.offset, d.ebLevel())
		}
		d.peakWaiting = max(d.peakWaiting, d.delivered-d.removed)
	}
	d.removed, d.waiting = d.units.Pop().end, false
	d.makeRoom()
	d.dropHeaders()
	d.sample()
}

// skipTo empties the buffers, and goes on at a later byte.
func (d *decoder) skipTo(index int64) {
	d.delivered, d.moved, d.removed, d.waiting = index, index, index, false
	d.piece = piece{first: index, end: index}
	d.units.Clear()
	d.dropHeaders()
	d.makeRoom()
}

func (d *decoder) makeRoom() {
	switch {
	case d.capacity == 0:
		d.limit = math.MaxInt64
	case d.waiting:
		d.limit = max(d.removed+d.capacity, d.units.At(0).end)
	default:
		d.limit = d.removed + d.capacity
	}
}
