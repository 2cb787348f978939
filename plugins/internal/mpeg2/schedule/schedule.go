package schedule

import (
	"cmp"
	"math"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Millisecond is that long in ticks.
const Millisecond = sdk.ClockRate / 1000

const (
	// maxProgressStep is the most that one gap in the input adds to Scheduler.progress.
	maxProgressStep = sdk.ClockRate

	// unitOverhead is counted for each unit, so that QueuedBytes also bounds their number.
	unitOverhead = 192

	// endOfTime is after every real time, and startOfTime before. Both leave room to add and
	// subtract without overflow.
	endOfTime, startOfTime = math.MaxInt64 / 2, math.MinInt64 / 2
)

// Format is what the scheduler needs to know of a container.
type Format struct {
	// CellSize is the bytes that a cell takes in the multiplex.
	CellSize int
	// CellPayload is the most bytes of a unit that a cell holds.
	CellPayload int
	// HeaderCells is the cells to keep free for each PES header that the caller adds to a run.
	// They are not counted in Unit.Cells or Run.Cells.
	HeaderCells int
	// CellsPerHeader is the most cells of a run behind one header. It is unused without HeaderCells.
	CellsPerHeader int
	// TablePeriod is the ticks after which the tables go in the next slot that is long enough.
	TablePeriod int64
	// MaxTableGap is the most ticks between two sendings. Slots are cut to keep it.
	MaxTableGap int64
	// TableRx is the bits a second at which the tables' TB drains, or zero for no limit.
	TableRx int64
	// Rate is the bits a second of the multiplex, or zero for a variable rate.
	Rate int64
}

// Config sets up a [Scheduler].
type Config struct {
	Format
	// MaxWaiting is how many bytes may queue up for the sake of a lagging stream.
	MaxWaiting int
	// Lookahead is how many bytes queue up before the first slot is planned, and
	// before the multiplex goes on without a silent stream. Input that sends one
	// stream far ahead of another needs it; live output cannot afford it.
	Lookahead int
	// MaxDelay, if not zero, is the most ticks before its DTS that a unit is sent. It is at
	// least LeastMaxDelay. This is the user's bound; the standard's is Limits.MaxBufferDelay.
	MaxDelay int64
	// LowDelay, without a MaxDelay, keeps that time as short as the input allows; see delay.go.
	LowDelay bool
	// Trouble, if not nil, is told once of each stream and cause.
	Trouble func(stream int, cause Cause, dts int64)
}

// Cause is why a stream cannot be delivered as the model demands.
type Cause uint8

// The causes of trouble.
const (
	// OverLimits is a stream that does not fit its own buffer and rate. It is
	// sent in time without regard to them.
	OverLimits Cause = iota
	// PushedLate is a stream whose units were pushed too late to be sent in time.
	PushedLate
	// DelayTooShort is a stream that needs a longer horizon. It is sent as OverLimits is.
	DelayTooShort
	// RateTooLow is a stream that Format.Rate leaves no room for. No more slots come.
	RateTooLow
)

// Unit is a PES packet's worth of a stream.
type Unit struct {
	// DTS is when its first access unit is decoded, in ticks.
	DTS int64
	// LastDTS is when its last is. The two differ if it holds several audio frames.
	LastDTS int64
	// Size is the bytes that it puts in the decoder buffer.
	Size int
	// Cells is how many cells carry it: at least one.
	Cells int
}

// Scheduler turns units into slots. Its times are in ticks, on the timeline of the units.
type Scheduler struct {
	Config
	streams []*stream
	queues  []*sendQueue
	// muxPlan paces the units of all streams together by Format.Rate, if that is constant.
	muxPlan releasePlan
	history history

	// firstDTS is the lowest DTS pushed, or endOfTime.
	firstDTS int64
	// newestDTS is the highest DTS pushed, or startOfTime.
	newestDTS int64
	// progress is the ticks by which newestDTS has risen, with long gaps cut short. It counts
	// from zero, not on the units' timeline. A stream's silence is measured by it.
	progress int64
	// queuedBytes is the size of the units not wholly sent, with unitOverhead for each.
	queuedBytes int
	// closed says that no more units come.
	closed bool

	// lead is how long before its deadline a unit is meant to have arrived.
	lead int64
	// fullHorizon is how far the input must be ahead of clock for all streams to use their whole
	// buffers.
	fullHorizon int64
	// horizonBound is the longest horizon that MaxDelay or LowDelay allows, or endOfTime.
	horizonBound int64
	// cuts has the segments that are still to start.
	cuts queue.Ring[cut]

	// started says that origin and clock are set.
	started bool
	// failed says that Format.Rate has proved too low.
	failed bool
	// origin is the start of the first slot.
	origin int64
	// clock is the start of the slot being planned, or between calls that of the next.
	clock int64
	// startupDelay is how long before firstDTS the first slot started.
	startupDelay int64
	// cellsPlanned counts the cells of all slots before clock.
	cellsPlanned int64
	tables       tables

	// slot is the one that Next returns.
	slot Slot
	// shares is scratch space of place: who has cells in the slot.
	shares []share
	// placements is scratch space of place: the order of those cells.
	placements []placement
}

// New returns a Scheduler without streams.
func New(c Config) *Scheduler {
	s := &Scheduler{Config: c, firstDTS: endOfTime, newestDTS: startOfTime, lead: leadFor(c.MaxDelay), horizonBound: cmp.Or(c.MaxDelay, endOfTime)}
	// At a constant rate a peak that is not foreseen would end the multiplex.
	if s.fullHorizon = s.lead + maxSlot; c.LowDelay && c.MaxDelay == 0 && c.Rate == 0 {
		s.horizonBound = shortHorizon
	}
	s.muxPlan.releasedUntil = startOfTime
	s.tables.buckets[0] = transportBuffer(c.TableRx, c.CellSize)
	return s
}

// AddStream adds a stream. Streams are numbered from 0, in this order.
func (s *Scheduler) AddStream(spec Spec) {
	st := &stream{index: len(s.streams), lastDTS: startOfTime, lastProgress: s.progress}
	s.streams = append(s.streams, st)
	if st.queue = s.streams[spec.QueueOwner].queue; st.queue == nil {
		st.queue = &sendQueue{plan: releasePlan{releasedUntil: startOfTime}, lateAllowedUntil: startOfTime}
		s.queues = append(s.queues, st.queue)
	}
	if st.sharedBuffer = s.streams[spec.BufferOwner].sharedBuffer; st.sharedBuffer == nil {
		st.sharedBuffer = new(buffer)
	}
	st.spec = &spec
	s.SetLimits(st.index, spec.Limits)
	st.queue.applyLimits(st.spec, s.Format)
}

// SetLimits changes a stream's limits for the units that are pushed from now on.
func (s *Scheduler) SetLimits(stream int, limits Limits) {
	st := s.streams[stream]
	spec := *st.spec
	spec.Limits, st.spec = limits, &spec
	if st.limitsDropped {
		return
	}
	st.configure(s.Format)
	s.fullHorizon = max(s.fullHorizon, st.maxLead+maxSlot)
	s.sizeSharedBuffer(st)
}

// sizeSharedBuffer gives member's shared buffer the size of the largest buffer among its streams.
func (s *Scheduler) sizeSharedBuffer(member *stream) {
	member.sharedBuffer.size = 0
	for _, st := range s.streams {
		if st.sharedBuffer == member.sharedBuffer {
			member.sharedBuffer.size = max(member.sharedBuffer.size, st.buffer.size)
		}
	}
}

// enlargeBuffer makes a stream's buffer hold u. Encoders often understate the buffer
// alone, so the rates are still kept.
func (s *Scheduler) enlargeBuffer(st *stream, u Unit) {
	if st.buffer.size = st.spec.MaxBuffer; int64(u.Size) > st.buffer.size {
		st.buffer.size = unlimited
		s.report(st, OverLimits, u.DTS)
	}
	s.sizeSharedBuffer(st)
}

// dropLimits gives up a stream's limits, so that its units are at least on time.
func (s *Scheduler) dropLimits(st *stream, cause Cause, dts int64) {
	st.limitsDropped, st.buffer.size, st.buckets, st.queue.buckets = true, unlimited, bucketPair{}, bucketPair{}
	s.sizeSharedBuffer(st)
	s.report(st, cause, dts)
}

// report tells Config.Trouble, once for each stream and cause.
func (s *Scheduler) report(st *stream, cause Cause, dts int64) {
	if !st.reported[cause] && s.Trouble != nil {
		s.Trouble(st.index, cause, dts)
	}
	st.reported[cause] = true
}

// Push queues the next unit of a stream.
func (s *Scheduler) Push(stream int, u Unit) {
	st := s.streams[stream]
	if s.Rate > 0 {
		s.record(recordedCall{Unit: u, stream: stream, spec: st.spec})
	}
	if st.spec.Sparse {
		s.pushSparse(st, u)
		return
	}
	if s.newestDTS != startOfTime {
		s.progress += min(max(u.DTS-s.newestDTS, 0), maxProgressStep)
	}
	s.firstDTS, s.newestDTS = min(s.firstDTS, u.DTS), max(s.newestDTS, u.DTS)
	if s.failed {
		return
	}
	if int64(u.Size) > st.buffer.size {
		s.enlargeBuffer(st, u)
	}
	if !st.limitsDropped && !st.addToBacklog(u) {
		s.dropLimits(st, OverLimits, u.DTS)
	}
	s.makeRoomForPeak(st)
	q, deadline := st.queue, u.DTS-st.buckets.depth()-deadlineMargin
	if st.lastDTS == startOfTime {
		// A stream's first unit is released at once, as readers look for streams only at the
		// start, and number them as they meet them.
		q.plan.releasedUntil = max(q.plan.releasedUntil, deadline)
	}
	st.lastDTS, st.lastProgress = u.DTS, s.progress
	if s.started && deadline < s.clock+s.leastLead() {
		q.lateAllowedUntil = s.clock + s.lead
	}
	q.units.Push(queuedUnit{
		Unit: u, stream: st, spec: st.spec, deadline: deadline,
		bufferPosition: st.buffer.add(u), sharedPosition: st.sharedBuffer.add(u), bufferSize: st.buffer.size, sharedSize: st.sharedBuffer.size,
	})
	s.queuedBytes += u.Size + unitOverhead

	// The plans count on 3/4 of the stream's rate and 7/8 of the mux rate. That leaves room for
	// what cannot be foreseen, and for cells that go unused.
	q.plan.add(deadline, s.lead, int64(u.Cells)*st.buckets.slowestCellCost()*4/3)
	if s.Rate > 0 {
		s.muxPlan.add(deadline, s.lead, sdk.Rescale(int64(s.withHeaders(u.Cells))*s.cellBits()*8/7, s.netRate(), sdk.ClockRate))
	}
}

// StartupDelay returns how long before the first unit's decoding time the first slot starts.
func (s *Scheduler) StartupDelay() int64 { return s.startupDelay }

// QueuedBytes returns about how many bytes wait to be sent.
func (s *Scheduler) QueuedBytes() int { return s.queuedBytes }

// GapOpenedBy returns the ticks between dts and the units pushed so far, which would be filled
// with empty slots. It is not positive if a unit decoded at dts opens no gap.
func (s *Scheduler) GapOpenedBy(dts int64) int64 {
	switch {
	case s.newestDTS == startOfTime:
		return 0
	case s.started:
		return dts - s.newestDTS
	}
	return max(dts-s.newestDTS, s.firstDTS-dts)
}

// IsOverdue reports whether a unit decoded at dts should have been pushed by now.
func (s *Scheduler) IsOverdue(dts int64) bool { return s.started && dts < s.clock+s.lead }

// Close says that no more units come.
func (s *Scheduler) Close() { s.closed = true }

// Failed reports whether Format.Rate has proved too low. If it is too low even for the clock
// references and tables, no stream is to blame, and Config.Trouble is not told.
func (s *Scheduler) Failed() bool { return s.failed }

// inputCompleteUntil returns the DTS up to which no more units are expected: that of the
// stream furthest behind, leaving out those that are no longer waited for.
func (s *Scheduler) inputCompleteUntil() int64 {
	until := s.newestDTS
	if s.queuedBytes > s.MaxWaiting {
		return until
	}
	for _, st := range s.streams {
		if !st.spec.Sparse && (s.progress-st.lastProgress <= s.maxSilence() || s.queuedBytes < s.Lookahead) {
			until = min(until, st.lastDTS)
		}
	}
	return until
}

// ready reports whether there is a slot to plan, and enough input to plan it.
func (s *Scheduler) ready() bool {
	switch {
	case s.failed:
		return false
	case s.closed:
		return s.queuedBytes > 0 || s.tables.changed
	case s.started:
		return s.inputCompleteUntil() >= s.clock+s.horizon()
	}
	// The clock starts at least a lead before the first unit.
	return s.queuedBytes >= s.Lookahead && s.inputCompleteUntil() >= s.firstDTS+s.horizon()-s.lead
}

// start sets the clock. A clock cannot be negative, so where the timestamps
// leave it no room, all move by whole seconds: that is exact in any timescale.
func (s *Scheduler) start() {
	s.started = true
	if s.queuedBytes == 0 {
		return
	}
	// When the first unit must start, for every stream to have the full lead or the least.
	withFullLead, withLeastLead := int64(endOfTime), int64(endOfTime)
	for _, q := range s.queues {
		if !s.setsClock(q) {
			continue
		}
		u := q.units.At(0)
		earliestAllowed := u.DTS - u.stream.maxLead
		release := min(q.plan.start(), max(s.muxPlan.start(), earliestAllowed), u.deadline-s.lead)
		withFullLead = min(withFullLead, max(release, earliestAllowed))
		withLeastLead = min(withLeastLead, max(release+s.lead-s.leastLead(), earliestAllowed))
	}
	// The slot of the tables comes first. Lead is given up to avoid a shift, but not with a
	// shortened horizon, where a later start would add to the delay.
	if s.origin = withFullLead - maxSlot; s.origin < 0 && withLeastLead >= maxSlot && !s.HorizonShortened() {
		s.origin = 0
	}
	if s.firstDTS == endOfTime { // There are only sparse units.
		s.firstDTS = s.origin
	}
	s.clock, s.startupDelay = s.origin, s.firstDTS-s.origin
	if s.origin < 0 {
		s.slot.Shift = ceilDiv(-s.origin, sdk.ClockRate) * sdk.ClockRate
	}
}

func (s *Scheduler) cellBits() int64 { return int64(s.CellSize) * 8 }

// netRate returns the bits a second that clocks and tables leave.
func (s *Scheduler) netRate() int64 {
	overhead := s.cellBits() * (sdk.ClockRate/maxSlot + int64(s.tables.cells)*sdk.ClockRate/s.TablePeriod)
	return max(s.Rate-overhead, s.cellBits())
}

// withHeaders returns the cells of the multiplex that a run of n takes.
func (s *Scheduler) withHeaders(n int) int {
	if s.HeaderCells == 0 {
		return n
	}
	return n + ceilDiv(n, s.CellsPerHeader)*s.HeaderCells
}

func ceilDiv[T int | int64](a, b T) T { return (a + b - 1) / b }
