package schedule

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Limits are a stream's rates and buffer sizes in the decoder model. Zero sets no limit.
type Limits struct {
	// Rx is the bits a second at which the transport buffer, TB, drains.
	Rx int64
	// Rbx is the bits a second at which the multiplexing buffer, MB, drains.
	Rbx int64
	// MB is the size of the multiplexing buffer in bytes.
	MB int64
	// EmptiesMB says that the multiplexing buffer must be empty once a second.
	EmptiesMB bool
	// AtTopRate says that the stream may need all of Rbx, all the time.
	AtTopRate bool
	// Buffer is the size of the decoder buffer in bytes.
	Buffer int64
	// MaxBuffer is the size to which Buffer may grow for a unit that it cannot hold.
	MaxBuffer int64
	// MaxBufferDelay is the most ticks that a byte may wait to be decoded (ISO/IEC 13818-1
	// §2.4.2.6, §2.5.2.3). It must not be zero.
	MaxBufferDelay int64
}

// Spec describes a stream. QueueOwner and BufferOwner must be set: zero means stream 0.
type Spec struct {
	Limits
	// QueueOwner is the stream's own number, or that of an earlier stream whose queue it shares. The
	// streams of a queue are sent whole unit by whole unit, in the order of pushing, and cannot
	// have Rx or Rbx.
	QueueOwner int
	// BufferOwner is the stream's own number, or that of an earlier stream whose decoder buffer it
	// shares. Streams that share must together fit the largest of their buffers.
	BufferOwner int
	// Sparse says that a unit's DTS is when it is to be sent; see sparse.go.
	Sparse bool
	// Video says that the stream is cut at exactly the time of a [Scheduler.Cut].
	Video bool
}

// stream is the state of one elementary stream.
type stream struct {
	index int
	// spec is replaced, never changed, so that queued units keep the one they came with.
	spec  *Spec
	queue *sendQueue
	// buffer is its own decoder buffer.
	buffer buffer
	// sharedBuffer has the units of all streams with its Spec.BufferOwner, mostly just its own.
	// A unit must fit both buffers.
	sharedBuffer *buffer
	// buckets has the rates and sizes that new units are planned by, and is never filled. The queue's
	// buckets take the same when those units reach its front.
	buckets bucketPair
	// maxLead is the most ticks before its LastDTS that a unit is sent.
	maxLead int64

	// lastDTS is that of the latest unit pushed, in ticks, or startOfTime.
	lastDTS int64
	// lastProgress is what Scheduler.progress was when that unit came.
	lastProgress int64
	// payloadRate is the most bits a second that can reach the decoder buffer, or zero for no
	// limit.
	payloadRate int64
	// backlog is the bytes that must be in that buffer ahead of time, because the latest units
	// are decoded faster than payloadRate brings them. Each unit adds its size, and the time
	// between two DTS takes off what payloadRate brings in it.
	backlog int64

	// limitsDropped says that it is sent in time without regard to its limits.
	limitsDropped bool
	// reported says of each Cause whether Config.Trouble has been told.
	reported [RateTooLow + 1]bool
}

// sendQueue is units that are sent in order, and the TB and MB that they pass. Most streams
// have their own; see Spec.QueueOwner.
type sendQueue struct {
	units   queue.Ring[queuedUnit]
	buckets bucketPair
	// bucketLimits is the limits that buckets was made from.
	bucketLimits Limits
	mbEmptying   mbEmptying
	// plan paces the units by the rates of the buckets.
	plan releasePlan
	// starved says that a slot had too few cells for the queue, and that it has not caught up:
	// it has since neither run out of units to send nor filled its decoder buffer. A late unit
	// is then the fault of the mux rate.
	starved bool
	// lateAllowedUntil is the deadline up to which units may be late because some were pushed
	// late, in ticks.
	lateAllowedUntil int64

	// The rest is of the slot being planned.

	// waitsForRoom says that a full decoder buffer holds up units that are urgent.
	waitsForRoom bool
	// grantsDone says that the queue gets no more cells.
	grantsDone bool
	// nextUnit is the index in units of the next to be granted cells.
	nextUnit int
	// quota is how many more cells the buckets can take.
	quota int
	// granted is how many cells the queue has been given.
	granted int
}

// queuedUnit is a unit that is not yet wholly sent.
type queuedUnit struct {
	Unit
	stream *stream
	// spec is the stream's when the unit was pushed.
	spec *Spec
	// bufferSize is the bytes that the stream's buffer could hold then.
	bufferSize int64
	// sharedSize is the bytes that its shared buffer could hold then.
	sharedSize int64
	// deadline is when its last cell should have arrived, to pass TB and MB by its DTS however
	// full they are, in ticks.
	deadline int64
	// cellsSent counts its cells that are placed in slots.
	cellsSent int
	// bufferPosition is the bytes of all earlier units of the stream.
	bufferPosition int64
	// sharedPosition is the bytes of all earlier units of the shared buffer.
	sharedPosition int64
}

// configure derives the buffer size, buckets, payloadRate and maxLead from the limits.
func (st *stream) configure(f Format) {
	const (
		// spare covers the slots and margins that a stream cannot use.
		spare = 600 * Millisecond
		// maxSpreadLead bounds how far ahead a peak is sent to even it out at a constant rate.
		maxSpreadLead = 3 * sdk.ClockRate
	)
	limits := st.spec.Limits
	st.buffer.size = cmp.Or(limits.Buffer, unlimited)
	st.buckets = newBuckets(limits, f)

	st.payloadRate = limits.Rx * int64(f.CellPayload) / int64(f.CellSize)
	if limits.Rbx > 0 {
		st.payloadRate = min(cmp.Or(st.payloadRate, limits.Rbx), limits.Rbx)
	}
	// No byte needs to come earlier than the buffer takes to fill.
	maxLead := sdk.Rescale(limits.Buffer*8, st.payloadRate, sdk.ClockRate) + spare
	if f.Rate > 0 {
		// Allow the time in which half of the mux rate fills the buffer.
		maxLead = max(maxLead, min(sdk.Rescale(2*cmp.Or(limits.Buffer, unlimited)*8, f.Rate, sdk.ClockRate), maxSpreadLead))
	}
	st.maxLead = min(max(maxLead, usualLead+st.buckets.depth()+2*maxSlot), limits.MaxBufferDelay-Millisecond)
}

func newBuckets(limits Limits, f Format) bucketPair {
	return bucketPair{transportBuffer(limits.Rx, f.CellSize), multiplexBuffer(limits.Rbx, limits.MB, f.CellPayload)}
}

// applyLimits gives the queue's buckets the rates and sizes of spec, and keeps their contents.
func (q *sendQueue) applyLimits(spec *Spec, f Format) {
	for i, bucket := range newBuckets(spec.Limits, f) {
		q.buckets[i].resize(bucket)
	}
	q.bucketLimits = spec.Limits
}

// needsOtherLimits reports whether u was pushed with other rates, or another MB, than the
// queue's buckets have now. It then waits until a slot starts with u at the front.
func (q *sendQueue) needsOtherLimits(u *queuedUnit) bool {
	return (u.spec.Rx != q.bucketLimits.Rx || u.spec.Rbx != q.bucketLimits.Rbx || u.spec.MB != q.bucketLimits.MB) && !u.stream.limitsDropped
}

// addToBacklog adds u to the backlog. It reports whether u would be in time if the stream had
// the multiplex to itself, and were always sent as early as its limits allow.
func (st *stream) addToBacklog(u Unit) (withinLimits bool) {
	room := st.buffer.size
	if st.payloadRate == 0 {
		return int64(u.Size) <= room
	}
	const bytesPerBitTick = 8 * sdk.ClockRate
	room = min(room, sdk.Rescale(st.spec.MaxBufferDelay, bytesPerBitTick, st.payloadRate))
	refill := sdk.Rescale(min(u.DTS-st.lastDTS, st.spec.MaxBufferDelay), bytesPerBitTick, st.payloadRate) + 1
	st.backlog = max(st.backlog-refill, 0) + int64(u.Size)
	return st.backlog <= room
}

// mayBeLate reports whether u's being late would be no fault of the schedule: it is sparse,
// or it or a unit shortly before it was pushed late.
func (u *queuedUnit) mayBeLate() bool {
	return u.spec.Sparse || u.deadline <= u.stream.queue.lateAllowedUntil
}

// cellsThatFit returns how many of u's cells, sent ones included, the buffers have room for.
func (u *queuedUnit) cellsThatFit(cellPayload int) int {
	st := u.stream
	bufferSize, sharedSize := st.buffer.size, st.sharedBuffer.size
	if u.spec != st.spec && !st.limitsDropped {
		// The limits have changed since u was pushed, and it keeps the earlier sizes.
		bufferSize, sharedSize = u.bufferSize, u.sharedSize
	}
	room := min(st.buffer.room(bufferSize, u.bufferPosition), st.sharedBuffer.room(sharedSize, u.sharedPosition))
	if room >= int64(u.Size) {
		return u.Cells
	}
	return max(min(int(room/int64(cellPayload)), u.Cells-1), u.cellsSent)
}
