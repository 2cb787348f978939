package schedule

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Limits are a stream's figures in the decoder model. Zero sets no limit.
type Limits struct {
	// Rx drains the transport buffer. Rbx drains the multiplexing buffer, of
	// size MB. Rates are in bits a second and sizes in bytes.
	Rx, Rbx, MB int64
	// EmptiesMB says that the multiplexing buffer must be empty once a second.
	EmptiesMB bool
	// AtTopRate says that the stream may need all of Rbx, all the time.
	AtTopRate bool
	// Buffer is where units wait to be decoded. It may grow to MostBuffer for
	// units that it cannot hold.
	Buffer, MostBuffer int64
	// MaxDelay is how long they may wait. It must not be zero.
	MaxDelay int64
}

// Spec describes a stream.
type Spec struct {
	Limits
	// Queue and Pool are the stream's own number, or that of an earlier one. The
	// streams of a queue are sent whole unit by whole unit, in the order of
	// pushing, and cannot have leak rates. Those of a pool must together fit
	// the largest of their buffers.
	Queue, Pool int
	// Sparse says that a unit's DTS is when it is to be sent; see sparse.go.
	Sparse bool
	// Video says that the stream is cut at exactly the time of a [Scheduler.Cut].
	Video bool
}

type stream struct {
	index  int
	spec   *Spec
	lane   *lane
	buffer buffer
	pool   *buffer
	// leaks has the figures that new units are planned by. The lane's own follow
	// once it has come to those units.
	leaks leaks
	// reach is the longest before its time that a unit is sent.
	reach int64

	// last is the latest DTS, and heard the scheduler's progress when it came.
	last, heard int64
	// rate is the most payload bits a second. At that rate, the buffer would
	// lack deficit bytes of being full after the latest unit has left.
	rate, deficit int64

	relaxed  bool
	reported [RateTooLow + 1]bool
}

// lane is a queue of units and the leaking buffers that they pass.
type lane struct {
	units queue.Ring[waiting]
	leaks leaks
	// tuned is the limits that leaks has its figures from.
	tuned    Limits
	emptying emptying
	chain    chain
	// starved says that the multiplex has lacked cells for the lane since it last
	// had all that it could use.
	starved bool
	// excused is the due time up to which units may be late because some were
	// pushed late.
	excused int64

	// The state of the slot being planned.
	pressed, done        bool
	next, quota, granted int
}

// waiting is a unit that is not yet wholly sent.
type waiting struct {
	Unit
	stream *stream
	// spec, bufferSize and poolSize are as they were when the unit was pushed.
	spec                 *Spec
	bufferSize, poolSize int64
	// due is when its last cell should have arrived, to pass the leaks in time
	// however full they are.
	due  int64
	sent int
	// inBuffer and inPool are the bytes that went to those buffers before it.
	inBuffer, inPool int64
}

func (st *stream) configure(f Format) {
	const (
		// spare covers the slots and margins that a stream cannot use.
		spare = 600 * Millisecond
		// sharedReach lets the peaks of a stream spread in a constant rate.
		sharedReach = 3 * sdk.ClockRate
	)
	limits := st.spec.Limits
	st.buffer.size = cmp.Or(limits.Buffer, unlimited)
	st.leaks = newLeaks(limits, f)

	st.rate = limits.Rx * int64(f.CellPayload) / int64(f.CellSize)
	if limits.Rbx > 0 {
		st.rate = min(cmp.Or(st.rate, limits.Rbx), limits.Rbx)
	}
	// No byte needs to come earlier than the buffer takes to fill.
	reach := sdk.Rescale(limits.Buffer*8, st.rate, sdk.ClockRate) + spare
	if f.Rate > 0 {
		reach = max(reach, min(sdk.Rescale(2*cmp.Or(limits.Buffer, unlimited)*8, f.Rate, sdk.ClockRate), sharedReach))
	}
	st.reach = min(max(reach, usualLead+st.leaks.depth()+2*maxSlot), limits.MaxDelay-Millisecond)
}

func newLeaks(limits Limits, f Format) leaks {
	return leaks{transportBuffer(limits.Rx, f.CellSize), multiplexBuffer(limits.Rbx, limits.MB, f.CellPayload)}
}

// tune gives the lane's leaks the figures of spec, and keeps their contents.
func (l *lane) tune(spec *Spec, f Format) {
	for i, k := range newLeaks(spec.Limits, f) {
		l.leaks[i].retune(k)
	}
	l.tuned = spec.Limits
}

// needsTuning reports whether u passes other leaks than the lane has now. Such a
// unit waits for a slot that it is the first of its lane in.
func (l *lane) needsTuning(u *waiting) bool {
	return (u.spec.Rx != l.tuned.Rx || u.spec.Rbx != l.tuned.Rbx || u.spec.MB != l.tuned.MB) && !u.stream.relaxed
}

// admit reports whether u would be in time if the stream had the multiplex to
// itself, and were always sent as early as its limits allow.
func (st *stream) admit(u Unit) bool {
	room := st.buffer.size
	if st.rate == 0 {
		return int64(u.Size) <= room
	}
	const bytesPerBitTick = 8 * sdk.ClockRate
	room = min(room, sdk.Rescale(st.spec.MaxDelay, bytesPerBitTick, st.rate))
	refill := sdk.Rescale(min(u.DTS-st.last, st.spec.MaxDelay), bytesPerBitTick, st.rate) + 1
	st.deficit = max(st.deficit-refill, 0) + int64(u.Size)
	return st.deficit <= room
}

func (u *waiting) tardy() bool { return u.spec.Sparse || u.due <= u.stream.lane.excused }

// fit returns how many of u's cells, sent ones included, the buffers have room for.
func (u *waiting) fit(cellPayload int) int {
	st := u.stream
	bufferSize, poolSize := st.buffer.size, st.pool.size
	if u.spec != st.spec && !st.relaxed {
		bufferSize, poolSize = u.bufferSize, u.poolSize
	}
	room := min(st.buffer.room(bufferSize, u.inBuffer), st.pool.room(poolSize, u.inPool))
	if room >= int64(u.Size) {
		return u.Cells
	}
	return max(min(int(room/int64(cellPayload)), u.Cells-1), u.sent)
}
