package schedule

import "github.com/vc4kit/vc4kit/sdk"

const (
	// maxSlot keeps clock references within 40 ms of each other, where ISO/IEC 13818-1 §2.7.2
	// allows 100, and tables that are in every other slot within 100 ms.
	maxSlot = 33 * Millisecond
	// minSlot is the length of the shortest slot.
	minSlot = Millisecond
	// deadlineMargin is how far deadlines are moved up, so that one more slot always fits.
	deadlineMargin = minSlot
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
	// Stream is the stream's number, or Idle or Tables.
	Stream int
	// Cells is the length of the run.
	Cells int
	// Last says that they complete the unit.
	Last bool
}

// Slot is the multiplex from one clock reference to the next.
type Slot struct {
	// Start is the time of its clock reference, in ticks.
	Start int64
	// End is the Start of the next slot.
	End int64
	// Shift is the ticks to add to every timestamp and clock reference that is written, so that
	// no clock reference is negative. It is whole seconds, and the same in all slots.
	Shift int64
	// Cells is how many arrive between Start and End: one for the clock, and
	// then the runs. Cells for Format.HeaderCells are among the Idle ones at a constant rate,
	// and not counted at a variable one.
	Cells int
	// Runs is in the order of sending.
	Runs []Run
	// OpensSegment says that a segment starts with the slot's tables.
	OpensSegment bool
}

// TimeAt returns when a cell starts to arrive, without the shift.
func (s *Slot) TimeAt(cell int) int64 {
	return s.Start + int64(cell)*(s.End-s.Start)/int64(s.Cells)
}

// tables is the state of the tables' repetition.
type tables struct {
	// cells is how many one sending takes.
	cells int
	// buckets has their TB. They pass no MB.
	buckets bucketPair
	// lastSent is the start of the latest slot with tables, in ticks.
	lastSent int64
	// changed says that they must be sent before any more of the streams.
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
		st.sharedBuffer.advance(s.clock)
	}
	s.muxPlan.advance(s.clock + maxSlot)
	for _, q := range s.queues {
		q.plan.advance(s.clock + maxSlot)
		q.waitsForRoom, q.granted = false, 0
		if q.units.Len() > 0 && q.needsOtherLimits(q.units.At(0)) {
			q.applyLimits(q.units.At(0).spec, s.Format)
		}
		if s.Rate > 0 && q.units.Len() > 0 && q.units.At(0).DTS < s.clock && !q.units.At(0).mayBeLate() {
			s.fail(q.units.At(0))
		}
	}
	s.slot.OpensSegment = s.makeCut()
	tableCells := s.sizeSlot()
	if !s.failed && !s.tables.changed {
		s.grant(tableCells)
	}
	if s.failed {
		return nil
	}
	s.place(tableCells)
	if tableCells > 0 {
		s.tables.lastSent, s.tables.changed = s.clock, false
	}
	s.clock, s.cellsPlanned = s.slot.End, s.cellsPlanned+int64(s.slot.Cells)
	return &s.slot
}

// sizeSlot sets the bounds of the slot, and returns how many cells of tables it has. It fails
// the scheduler if the tables fit in no slot.
func (s *Scheduler) sizeSlot() (tableCells int) {
	clockAndOne := 1 + s.withHeaders(1)
	shortest := max(minSlot, s.timeFor(clockAndOne))
	// tableTime is the length of the shortest slot in which the tables arrive and fit their TB.
	tableTime := max(shortest, s.timeFor(1+s.tables.cells))
	if bucket := s.tables.buckets[0]; int64(s.tables.cells)*bucket.cellCost > bucket.depth {
		tableTime = max(tableTime, int64(1+s.tables.cells)*bucket.cellCost+shortest)
	}
	s.failed = s.failed || tableTime > maxSlot

	end := s.clock + tableTime
	if !s.tables.changed {
		end = max(s.endForStreams(), s.clock+shortest)
	}
	gapEnd := s.tables.lastSent + s.MaxTableGap
	// The next slot with tables must start by latestStart, to end by gapEnd and not be very short.
	latestStart := gapEnd - max(tableTime, maxSlot/3)
	tablesDue := s.clock >= s.tables.lastSent+s.TablePeriod && (end-s.clock >= tableTime || end > latestStart)
	switch {
	case s.tables.changed:
		tableCells = s.tables.cells
	case tablesDue || s.clock+shortest > latestStart:
		tableCells, end = s.tables.cells, max(min(end, gapEnd), s.clock+tableTime)
	default:
		end = min(end, latestStart)
	}

	s.slot.Start, s.slot.End, s.slot.Cells = s.clock, end, unlimitedCells
	if s.Rate > 0 {
		s.slot.Cells = int(max(s.cellAt(end)-s.cellsPlanned, int64(clockAndOne), int64(1+tableCells)))
		s.slot.End = s.timeOf(s.cellsPlanned + int64(s.slot.Cells))
	}
	return tableCells
}

// endForStreams returns where the slot should end. A unit counts as arrived
// only at the end of a slot, and room as free only at the start of one, so a
// slot ends early at a deadline, or where an urgent, blocked stream gets room.
func (s *Scheduler) endForStreams() int64 {
	end, cell := s.clock+maxSlot, s.timeFor(1)
	for _, q := range s.queues {
		if q.units.Len() == 0 || q.units.At(0).mayBeLate() {
			continue
		}
		end = min(end, q.units.At(0).deadline)
		if st := s.urgentBlockedStream(q, cell); st != nil {
			q.waitsForRoom = true
			end = min(end, min(st.buffer.nextRemoval(), st.sharedBuffer.nextRemoval())+cell)
		}
	}
	return end
}

// urgentBlockedStream returns the stream whose full buffer holds up q, if what it holds
// up cannot well wait for two more slots. A cell takes at least cellTime.
func (s *Scheduler) urgentBlockedStream(q *sendQueue, cellTime int64) *stream {
	var blocked *stream
	finish, cellCost := s.clock+2*maxSlot, max(q.buckets.slowestCellCost(), cellTime)*4/3
	for i := range q.units.Len() {
		u := q.units.At(i)
		if !s.maySend(q, u) {
			break
		}
		cells := u.Cells
		if blocked == nil {
			if cells -= u.cellsThatFit(s.CellPayload); cells == 0 {
				continue
			}
			blocked = u.stream
		}
		if finish += int64(cells) * cellCost; finish > u.deadline {
			return blocked
		}
	}
	return nil
}

// maySend reports whether u is released, and no cut holds it back.
func (s *Scheduler) maySend(q *sendQueue, u *queuedUnit) bool {
	return s.isReleased(q, u) && !s.waitsForCut(u)
}

// isReleased reports whether the time to start sending u has come: its queue's plan or the
// multiplex's has released it, and its bytes would not wait too long to be decoded.
func (s *Scheduler) isReleased(q *sendQueue, u *queuedUnit) bool {
	if u.spec.Sparse {
		return u.DTS < s.clock+maxSlot
	}
	return u.deadline <= max(q.plan.releasedUntil, s.muxPlan.releasedUntil) && u.LastDTS-u.stream.maxLead <= s.clock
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
