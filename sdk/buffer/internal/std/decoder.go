package std

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/findings"
)

// decoder is the buffers that follow TB: MB and EB, or the one buffer B.
//
// It stores no bytes. Three indexes into the stream's payload say what is where:
//
//	   decoded   |    in EB    |    in MB    |  in TB, or yet to arrive
//	-------------+-------------+-------------+--------------------------> index
//	           pastEB        pastMB        pastTB
//
// A byte leaks from MB to EB as soon as it has left TB, EB has room for it, and leakTime
// has passed since the byte before. An access unit leaves EB at its decoding time or,
// if it is not whole by then, as soon as it is. Without an MB, pastMB equals pastTB.
type decoder struct {
	grid grid
	// leakTime is the steps that a byte takes at the rate Rbx, or zero if there is no MB.
	leakTime uint64
	// ebCapacity is the level of EB at which the leak pauses, or zero if it never does.
	ebCapacity int64
	// keepsHeaders says that PES headers take room in MB or B.
	keepsHeaders bool
	// variableDelay says that a late access unit is no violation.
	variableDelay bool
	// mustEmpty says that MB must be empty once a second.
	mustEmpty bool

	// pastTB is the index of the first payload byte that has not left TB.
	pastTB int64
	// pastMB is the index of the first payload byte that has not left MB.
	pastMB int64
	// pastEB is the index of the first payload byte that has not been decoded.
	pastEB int64
	// roomEnd is the index of the first payload byte for which EB has no room.
	roomEnd int64
	// now is the time up to which the buffers have been simulated.
	now instant
	// nextLeak is the earliest time at which the next byte can leave MB.
	nextLeak instant
	// lastEmpty is when MB last held no payload. It is kept only if mustEmpty.
	lastEmpty instant
	// piece is the bytes that are leaving TB.
	piece piece

	// headers holds the PES headers that are in MB or B.
	headers queue.Ring[pesHeader]
	// headerBytes is the sum of their sizes.
	headerBytes int64
	// units holds the access units that have begun to arrive and are not yet decoded.
	units queue.Ring[accessUnit]
	// underflowing says that the first of them is due but not yet whole in EB.
	underflowing bool
	// peakPayload is the most payload bytes that MB and EB together have held as a unit
	// was decoded.
	peakPayload int64

	// shared is nil unless EB lies within a shared buffer.
	shared *sharedBuffer
	// lastCheckpoint is the time of the last checkpoint of shared that was passed.
	lastCheckpoint int64
	// nextCheckpoint is the time of the next, or math.MaxInt64 if none is known.
	nextCheckpoint int64

	mb, eb findings.Gauge
	// late counts the access units that are not whole at their decoding time.
	late findings.Tally
	// notEmptied counts the times that MB is not empty for a whole second.
	notEmptied findings.Tally
}

// pesHeader is a PES header in MB or B. It leaves with the payload byte that follows it.
type pesHeader struct {
	// nextIndex is the index of that payload byte.
	nextIndex int64
	// size is in bytes.
	size int64
}

// decoderEvent is something that interrupts the even flow of bytes through a decoder. It
// is no [sdk.Event]. Those at the same instant happen in the order of their values.
type decoderEvent uint8

const (
	// checkpointEvent adds the level of EB to a checkpoint of the shared buffer.
	checkpointEvent decoderEvent = iota
	// unitEvent decodes the first access unit, or finds that it is not whole.
	unitEvent
	// headerEvent is the last instant before a PES header leaves MB. It changes nothing,
	// but the level may peak there.
	headerEvent
)

// runUntil handles all events up to and including the time end.
func (d *decoder) runUntil(end instant) {
	for {
		t, what := d.nextEvent()
		if t == never || end.before(t) {
			return
		}
		d.advanceTo(t, d.piece.line.firstAfter(t, d.piece.nextPosition, d.piece.endPosition))
		switch what {
		case checkpointEvent:
			d.shared.addLevel(d.nextCheckpoint, d.ebLevel())
			d.lastCheckpoint = d.nextCheckpoint
			d.nextCheckpoint = d.shared.checkpointAfter(d.lastCheckpoint)
		case unitEvent:
			d.decode()
		}
	}
}

// nextEvent returns the earliest event and its time, which is never if none is known.
func (d *decoder) nextEvent() (instant, decoderEvent) {
	t, what := never, unitEvent
	if d.units.Len() > 0 {
		switch u := d.units.At(0); {
		case u.discard:
			t = d.now
		case d.underflowing:
			t = d.reachesEBAt(u.end - 1)
		default:
			t = d.grid.at(u.time)
		}
	}
	if d.nextCheckpoint != math.MaxInt64 {
		if at := d.grid.at(d.nextCheckpoint); !t.before(at) {
			t, what = at, checkpointEvent
		}
	}
	if d.leakTime > 0 && d.headers.Len() > 0 {
		if index := d.headers.At(0).nextIndex; index < min(d.roomEnd, d.piece.endIndex) {
			peak := d.nextLeak.plus(index-d.pastMB, d.leakTime).minus(instant{0, 1})
			if d.now.before(peak) && peak.before(t) {
				t, what = peak, headerEvent
			}
		}
	}
	return t, what
}

// reachesEBAt returns when the payload byte with an index will be in EB, which must have
// room for it. It returns never for a byte beyond the current piece.
func (d *decoder) reachesEBAt(index int64) instant {
	p := &d.piece
	switch {
	case index < d.pastMB:
		return d.now
	case index >= p.endIndex:
		return never
	}
	t := d.nextLeak.plus(index-d.pastMB, d.leakTime)
	if index >= p.firstIndex {
		head := max(d.pastMB, p.firstIndex)
		t = later(t, later(p.timeOf(head).plus(index-head, d.leakTime), p.timeOf(index)))
	}
	return t
}

// decode removes the first access unit, whose time has come. If the unit is not whole, it
// starts an underflow instead, and is called again when the last byte is in EB.
func (d *decoder) decode() {
	u := d.units.At(0)
	d.resumeLeak()
	if !u.discard {
		if d.pastMB < u.end {
			// Make room for all of the unit. One that is larger than EB then overflows it,
			// where it would otherwise block the leak for ever.
			d.underflowing, d.roomEnd = true, max(d.roomEnd, u.end)
			return
		}
		if d.underflowing && !d.variableDelay {
			d.late.Add(max(u.time, 0), u.offset, d.grid.ticks(d.now)-u.time)
		}
		if d.underflowing && d.shared != nil {
			// A late unit leaves at a time that is no checkpoint. This layer's level is
			// a lower bound of the sum.
			d.shared.gauge.Set(d.grid.ticks(d.now), u.offset, d.ebLevel())
		}
		d.peakPayload = max(d.peakPayload, d.pastTB-d.pastEB)
	}
	d.pastEB, d.underflowing = d.units.Pop().end, false
	d.updateRoomEnd()
	d.dropHeaders()
	d.sample()
}

// skipTo empties the buffers, and continues at the payload byte with an index.
func (d *decoder) skipTo(index int64) {
	d.pastTB, d.pastMB, d.pastEB, d.underflowing = index, index, index, false
	d.piece = piece{firstIndex: index, endIndex: index}
	d.units.Clear()
	d.dropHeaders()
	d.updateRoomEnd()
}

func (d *decoder) updateRoomEnd() {
	switch {
	case d.ebCapacity == 0:
		d.roomEnd = math.MaxInt64
	case d.underflowing:
		d.roomEnd = max(d.pastEB+d.ebCapacity, d.units.At(0).end)
	default:
		d.roomEnd = d.pastEB + d.ebCapacity
	}
}
