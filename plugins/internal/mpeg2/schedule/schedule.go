// Package schedule decides when each byte of a transport or program stream is
// sent, so that the buffers of the system target decoder (ISO/IEC 13818-1
// §2.4.2, §2.5.2) neither overflow nor run dry. It sees sizes and times only.
//
// Time is cut into slots, each opened by a clock reference, and a slot into
// cells of equal size, which arrive evenly. For each slot the scheduler
//
//   - releases the units that must start now to arrive comfortably early (chain.go),
//   - picks the slot's end (slot.go),
//   - grants cells by earliest deadline, as far as buffers and leak rates allow (grant.go),
//   - orders them in runs that no transport buffer overflows on (place.go).
//
// All times are in ticks of [sdk.ClockRate].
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
	// longestStep is the most that one gap counts for, when a stream's silence is measured.
	longestStep = sdk.ClockRate
	// MaxGap is the longest time without any unit that is filled with clocks.
	MaxGap = 3600 * sdk.ClockRate

	// unitOverhead is counted for each unit, so that Queued also bounds their number.
	unitOverhead = 192

	never, always = math.MaxInt64 / 2, math.MinInt64 / 2
)

// Format is what the scheduler needs to know of a container.
type Format struct {
	// A cell takes CellSize bytes, and holds at most CellPayload of a unit's.
	CellSize, CellPayload int
	// Each run of a unit's cells costs HeaderCells more for every MaxRun cells
	// or part of that.
	HeaderCells, MaxRun int
	// Tables are sent again after TablePeriod, and within TableGap. They pass a
	// transport buffer that drains at TableRx, unless that is zero.
	TablePeriod, TableGap, TableRx int64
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
	// MaxDelay, if not zero, bounds how long before its decoding time a unit is sent, and
	// is at least LeastMaxDelay. Without it, LowDelay keeps that time short; see delay.go.
	MaxDelay int64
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
	// Tardy is a stream whose units were pushed too late to be sent in time.
	Tardy
	// DelayTooShort is a stream that needs a longer horizon. It is sent as OverLimits is.
	DelayTooShort
	// RateTooLow is a stream that Format.Rate leaves no room for. No more slots come.
	RateTooLow
)

// Unit is a PES packet's worth of a stream.
type Unit struct {
	// It is decoded from DTS to LastDTS, which differ for several audio frames.
	DTS, LastDTS int64
	// Size is the bytes that it puts in the stream's buffer, and Cells the cells
	// that carry it: at least one.
	Size, Cells int
}

// Scheduler turns units into slots.
type Scheduler struct {
	Config
	streams []*stream
	lanes   []*lane
	channel chain // at a constant rate: all units, paced by that rate
	history history

	// The input so far.
	first, newest int64
	progress      int64 // the time that it covers, without gaps
	queued        int
	closed        bool

	// lead is how long before its deadline a unit is meant to have arrived.
	lead int64
	// fullHorizon is how far the input must be ahead of the clock for all streams to use
	// their buffers. horizonBound cuts that short, unless it is never.
	fullHorizon, horizonBound int64
	// cuts has the segments that are still to start.
	cuts queue.Ring[cut]

	// The output so far. At a constant rate, clock is when cell number cells starts.
	started, failed bool
	origin, clock   int64
	// lag is how long before the first unit's decoding time the clock started.
	lag    int64
	cells  int64
	tables tables
	slot   Slot
	flows  []flow
	turns  []turn
}

// New returns a Scheduler without streams.
func New(c Config) *Scheduler {
	s := &Scheduler{Config: c, first: never, newest: always, lead: leadFor(c.MaxDelay), horizonBound: cmp.Or(c.MaxDelay, never)}
	// At a constant rate a peak that is not foreseen would end the multiplex.
	if s.fullHorizon = s.lead + maxSlot; c.LowDelay && c.MaxDelay == 0 && c.Rate == 0 {
		s.horizonBound = shortHorizon
	}
	s.channel.released = always
	s.tables.leaks[0] = transportBuffer(c.TableRx, c.CellSize)
	return s
}

// AddStream adds a stream. Streams are numbered from 0, in this order.
func (s *Scheduler) AddStream(spec Spec) {
	st := &stream{index: len(s.streams), last: always, heard: s.progress}
	s.streams = append(s.streams, st)
	if st.lane = s.streams[spec.Queue].lane; st.lane == nil {
		st.lane = &lane{chain: chain{released: always}, excused: always}
		s.lanes = append(s.lanes, st.lane)
	}
	if st.pool = s.streams[spec.Pool].pool; st.pool == nil {
		st.pool = new(buffer)
	}
	st.spec = &spec
	s.SetLimits(st.index, spec.Limits)
	st.lane.tune(st.spec, s.Format)
}

// SetLimits changes a stream's limits for the units that are pushed from now on.
func (s *Scheduler) SetLimits(stream int, limits Limits) {
	st := s.streams[stream]
	spec := *st.spec
	spec.Limits, st.spec = limits, &spec
	if st.relaxed {
		return
	}
	st.configure(s.Format)
	s.fullHorizon = max(s.fullHorizon, st.reach+maxSlot)
	s.sizePool(st)
}

func (s *Scheduler) sizePool(member *stream) {
	member.pool.size = 0
	for _, st := range s.streams {
		if st.pool == member.pool {
			member.pool.size = max(member.pool.size, st.buffer.size)
		}
	}
}

// enlarge makes a stream's buffer hold u. Encoders often understate the buffer
// alone, so the rates are still kept.
func (s *Scheduler) enlarge(st *stream, u Unit) {
	if st.buffer.size = st.spec.MostBuffer; int64(u.Size) > st.buffer.size {
		st.buffer.size = unlimited
		s.report(st, OverLimits, u.DTS)
	}
	s.sizePool(st)
}

// relax gives up a stream's limits, so that its units are at least on time.
func (s *Scheduler) relax(st *stream, cause Cause, dts int64) {
	st.relaxed, st.buffer.size, st.leaks, st.lane.leaks = true, unlimited, leaks{}, leaks{}
	s.sizePool(st)
	s.report(st, cause, dts)
}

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
		s.record(st, u)
	}
	if st.spec.Sparse {
		s.pushSparse(st, u)
		return
	}
	if s.newest != always {
		s.progress += min(max(u.DTS-s.newest, 0), longestStep)
	}
	s.first, s.newest = min(s.first, u.DTS), max(s.newest, u.DTS)
	if s.failed {
		return
	}
	if int64(u.Size) > st.buffer.size {
		s.enlarge(st, u)
	}
	if !st.relaxed && !st.admit(u) {
		s.relax(st, OverLimits, u.DTS)
	}
	s.makeRoomForPeak(st)
	l, due := st.lane, u.DTS-st.leaks.depth()-grace
	if st.last == always {
		// Readers number streams as they meet them, and look only at the start.
		l.chain.released = max(l.chain.released, due)
	}
	st.last, st.heard = u.DTS, s.progress
	if s.started && due < s.clock+s.leastLead() {
		l.excused = s.clock + s.lead
	}
	l.units.Push(waiting{
		Unit: u, stream: st, spec: st.spec, due: due,
		inBuffer: st.buffer.add(u), inPool: st.pool.add(u), bufferSize: st.buffer.size, poolSize: st.pool.size,
	})
	s.queued += u.Size + unitOverhead

	// Planning with less than the real rates leaves room for what cannot be
	// foreseen, and for cells that go unused.
	l.chain.add(due, s.lead, int64(u.Cells)*st.leaks.cost()*4/3)
	if s.Rate > 0 {
		s.channel.add(due, s.lead, sdk.Rescale(int64(s.withHeaders(u.Cells))*s.cellBits()*8/7, s.netRate(), sdk.ClockRate))
	}
}

// Lag returns how long before the first unit's decoding time the first slot starts.
func (s *Scheduler) Lag() int64 { return s.lag }

// Queued returns about how many bytes wait to be sent.
func (s *Scheduler) Queued() int { return s.queued }

// Leap returns the gap that a unit decoded at dts would open in the multiplex.
func (s *Scheduler) Leap(dts int64) int64 {
	switch {
	case s.newest == always:
		return 0
	case s.started:
		return dts - s.newest
	}
	return max(dts-s.newest, s.first-dts)
}

// Needs reports whether a unit decoded at dts should have been pushed by now.
func (s *Scheduler) Needs(dts int64) bool { return s.started && dts < s.clock+s.lead }

// Close says that no more units come.
func (s *Scheduler) Close() { s.closed = true }

// Failed reports whether Format.Rate has proved too low.
func (s *Scheduler) Failed() bool { return s.failed }

// watermark returns the time up to which the input is taken to be complete.
func (s *Scheduler) watermark() int64 {
	mark := s.newest
	if s.queued > s.MaxWaiting {
		return mark
	}
	for _, st := range s.streams {
		if !st.spec.Sparse && (s.progress-st.heard <= s.maxSilence() || s.queued < s.Lookahead) {
			mark = min(mark, st.last)
		}
	}
	return mark
}

// ready reports whether there is a slot to plan, and enough input to plan it.
func (s *Scheduler) ready() bool {
	switch {
	case s.failed:
		return false
	case s.closed:
		return s.queued > 0 || s.tables.changed
	case s.started:
		return s.watermark() >= s.clock+s.horizon()
	}
	// The clock starts at least a lead before the first unit.
	return s.queued >= s.Lookahead && s.watermark() >= s.first+s.horizon()-s.lead
}

// start sets the clock. A clock cannot be negative, so where the timestamps
// leave it no room, all move by whole seconds: that is exact in any timescale.
func (s *Scheduler) start() {
	s.started = true
	if s.queued == 0 {
		return
	}
	wanted, needed := int64(never), int64(never)
	for _, l := range s.lanes {
		if !s.setsClock(l) {
			continue
		}
		u := l.units.At(0)
		at := min(l.chain.start(), max(s.channel.start(), u.DTS-u.stream.reach))
		at = min(at, u.due-s.lead)
		wanted = min(wanted, max(at, u.DTS-u.stream.reach))
		needed = min(needed, max(at+s.lead-s.leastLead(), u.DTS-u.stream.reach))
	}
	if s.origin = wanted - maxSlot; s.origin < 0 && needed >= maxSlot && !s.Shortened() {
		s.origin = 0
	}
	if s.first == never { // There are only sparse units.
		s.first = s.origin
	}
	s.clock, s.lag = s.origin, s.first-s.origin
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
	return n + ceilDiv(n, s.MaxRun)*s.HeaderCells
}

func ceilDiv[T int | int64](a, b T) T { return (a + b - 1) / b }
