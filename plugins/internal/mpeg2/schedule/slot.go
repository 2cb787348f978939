package schedule

import "github.com/vc4kit/vc4kit/sdk"

const (
	// maxSlot keeps clock references within 40 ms of each other, and tables that
	// are in every other slot within 100 ms.
	maxSlot = 33 * Millisecond
	minSlot = Millisecond
	// grace is how far deadlines are moved up, so that one more slot always fits.
	grace = minSlot
)

// The values of Run.Stream that are no stream.
const (
	// Idle is cells that hold nothing. Only a constant rate has them.
	Idle = -1 - iota
	// Tables is the next cells of the tables.
	Tables
)

// Run is cells that follow each other and belong to one unit.
type Run struct {
	Stream, Cells int
	// Last says that they complete the unit.
	Last bool
}

// Slot is the multiplex from one clock reference to the next.
type Slot struct {
	Start, End int64
	// Shift is to be added to all times, those of the slot too. It never changes.
	Shift int64
	// Cells is how many arrive between Start and End: one for the clock, and
	// then the runs.
	Cells int
	Runs  []Run
	// OpensSegment says that a segment starts with the slot's tables.
	OpensSegment bool
}

// TimeAt returns when a cell starts to arrive, without the shift.
func (s *Slot) TimeAt(cell int) int64 {
	return s.Start + int64(cell)*(s.End-s.Start)/int64(s.Cells)
}

// tables is the state of the tables' repetition.
type tables struct {
	cells int
	leaks leaks
	// last is the start of the latest slot with tables.
	last    int64
	changed bool
}

// SetTables says that the tables are new, and take the given cells. They are
// sent before any more of the streams.
func (s *Scheduler) SetTables(cells int) { s.tables.cells, s.tables.changed = cells, true }

// Next returns the next slot, valid until the next call, or nil if that takes
// more input, if all is sent, or if the scheduler has failed.
func (s *Scheduler) Next() *Slot {
	if !s.ready() {
		return nil
	}
	if !s.started {
		s.start()
	}
	for _, st := range s.streams {
		st.buffer.advance(s.clock)
		st.pool.advance(s.clock)
	}
	s.channel.advance(s.clock + maxSlot)
	for _, l := range s.lanes {
		l.chain.advance(s.clock + maxSlot)
		l.pressed, l.granted = false, 0
		if l.units.Len() > 0 && l.needsTuning(l.units.At(0)) {
			l.tune(l.units.At(0).spec, s.Format)
		}
		if s.Rate > 0 && l.units.Len() > 0 && l.units.At(0).DTS < s.clock && !l.units.At(0).tardy() {
			s.fail(l.units.At(0))
		}
	}
	s.slot.OpensSegment = s.makeCut()
	tableCells := s.measure()
	if !s.failed && !s.tables.changed {
		s.grant(tableCells)
	}
	if s.failed {
		return nil
	}
	s.place(tableCells)
	if tableCells > 0 {
		s.tables.last, s.tables.changed = s.clock, false
	}
	s.clock, s.cells = s.slot.End, s.cells+int64(s.slot.Cells)
	return &s.slot
}

// measure sets the bounds of the slot, and returns how many cells of tables it has.
func (s *Scheduler) measure() (tableCells int) {
	clockAndOne := 1 + s.withHeaders(1)
	shortest := max(minSlot, s.timeFor(clockAndOne))
	tableTime := max(shortest, s.timeFor(1+s.tables.cells))
	if k := s.tables.leaks[0]; int64(s.tables.cells)*k.cost > k.depth {
		tableTime = max(tableTime, int64(1+s.tables.cells)*k.cost+shortest)
	}
	s.failed = s.failed || tableTime > maxSlot

	end := s.clock + tableTime
	if !s.tables.changed {
		end = max(s.endForStreams(), s.clock+shortest)
	}
	gapEnd := s.tables.last + s.TableGap
	latest := gapEnd - max(tableTime, maxSlot/3) // for a slot with tables to start
	due := s.clock >= s.tables.last+s.TablePeriod && (end-s.clock >= tableTime || end > latest)
	switch {
	case s.tables.changed:
		tableCells = s.tables.cells
	case due || s.clock+shortest > latest:
		tableCells, end = s.tables.cells, max(min(end, gapEnd), s.clock+tableTime)
	default:
		end = min(end, latest)
	}

	s.slot.Start, s.slot.End, s.slot.Cells = s.clock, end, manyCells
	if s.Rate > 0 {
		s.slot.Cells = int(max(s.cellAt(end)-s.cells, int64(clockAndOne), int64(1+tableCells)))
		s.slot.End = s.timeOf(s.cells + int64(s.slot.Cells))
	}
	return tableCells
}

// endForStreams returns where the slot should end. A unit counts as arrived
// only at the end of a slot, and room as free only at the start of one, so a
// slot ends early at a deadline, or where a pressed stream gets room.
func (s *Scheduler) endForStreams() int64 {
	end, cell := s.clock+maxSlot, s.timeFor(1)
	for _, l := range s.lanes {
		if l.units.Len() == 0 || l.units.At(0).tardy() {
			continue
		}
		end = min(end, l.units.At(0).due)
		if st := s.pressedStream(l, cell); st != nil {
			l.pressed = true
			end = min(end, min(st.buffer.nextRemoval(), st.pool.nextRemoval())+cell)
		}
	}
	return end
}

// pressedStream returns the stream whose full buffer holds up l, if what it holds
// up cannot well wait for two more slots. A cell takes at least cellTime.
func (s *Scheduler) pressedStream(l *lane, cellTime int64) *stream {
	var blocked *stream
	finish, cost := s.clock+2*maxSlot, max(l.leaks.cost(), cellTime)*4/3
	for i := range l.units.Len() {
		u := l.units.At(i)
		if !s.released(l, u) {
			break
		}
		cells := u.Cells
		if blocked == nil {
			if cells -= u.fit(s.CellPayload); cells == 0 {
				continue
			}
			blocked = u.stream
		}
		if finish += int64(cells) * cost; finish > u.due {
			return blocked
		}
	}
	return nil
}

// released reports whether u may be sent now.
func (s *Scheduler) released(l *lane, u *waiting) bool { return s.isDue(l, u) && !s.waitsForCut(u) }

// isDue reports whether the time to start sending u has come.
func (s *Scheduler) isDue(l *lane, u *waiting) bool {
	if u.spec.Sparse {
		return u.DTS < s.clock+maxSlot
	}
	return u.due <= max(l.chain.released, s.channel.released) && u.LastDTS-u.stream.reach <= s.clock
}

// timeFor returns at least how long n cells take: zero at a variable rate.
func (s *Scheduler) timeFor(n int) int64 {
	if s.Rate == 0 {
		return 0
	}
	return ceilDiv(int64(n)*s.cellBits()*sdk.ClockRate, s.Rate)
}

// timeOf returns when a cell starts at a constant rate. It counts from the first
// cell, so that rounding does not add up.
func (s *Scheduler) timeOf(cell int64) int64 {
	return s.origin + sdk.Rescale(cell*s.cellBits(), s.Rate, sdk.ClockRate)
}

// cellAt returns the last cell that starts by the given time.
func (s *Scheduler) cellAt(time int64) int64 {
	cell := sdk.Rescale(time-s.origin, sdk.ClockRate, s.Rate)/s.cellBits() + 1
	for s.timeOf(cell) > time {
		cell--
	}
	return cell
}
