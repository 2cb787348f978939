package schedule

// smallUnit is the size in bytes up to which a unit waits until all of it fits the decoder
// buffer, unless it is urgent.
const smallUnit = 2048

// grant shares out the slot's cells, the earliest deadline first.
func (s *Scheduler) grant(tableCells int) {
	free := s.slot.Cells - 1 - tableCells
	for _, q := range s.queues {
		q.nextUnit, q.grantsDone, q.quota = 0, false, q.buckets.quota(s.slot.Start, s.slot.End-s.mbEmptyingTime(q))
	}
	for q := s.mostUrgent(); q != nil && !s.failed; q = s.mostUrgent() {
		u := q.units.At(q.nextUnit)
		allowedCells := s.allowedCells(q, u)
		n := allowedCells
		if s.withHeaders(n) > free {
			headers := s.withHeaders(free) - free
			n, q.starved = max(free-headers, 0), true
		}
		free -= s.withHeaders(n)
		q.granted, q.quota = q.granted+n, q.quota-n
		q.nextUnit, q.grantsDone = q.nextUnit+1, n < u.Cells-u.cellsSent
		if q.grantsDone && n == allowedCells && q.quota > 0 {
			q.starved = false // Only its own buffer holds it back.
		}
	}
}

// mostUrgent returns the queue whose next unit has the earliest deadline, or nil. It marks as
// done the queues that have no more to send in this slot.
func (s *Scheduler) mostUrgent() (first *sendQueue) {
	earliest := int64(endOfTime)
	for _, q := range s.queues {
		if q.grantsDone {
			continue
		}
		if q.nextUnit == q.units.Len() || !s.maySend(q, q.units.At(q.nextUnit)) || q.needsOtherLimits(q.units.At(q.nextUnit)) {
			q.grantsDone, q.starved = true, false
			continue
		}
		u := q.units.At(q.nextUnit)
		deadline := u.deadline
		if u.mayBeLate() {
			// Its own deadline may be long past, and would let it make the other streams late too.
			deadline = s.clock + s.leastLead()
		}
		if deadline < earliest {
			first, earliest = q, deadline
		}
	}
	return first
}

// allowedCells returns how many more of u's cells the stream's own limits let pass in this
// slot. If that would make u late, either the mux rate is at fault and the scheduler fails,
// or the limits are, and they are dropped.
func (s *Scheduler) allowedCells(q *sendQueue, u *queuedUnit) int {
	rest, cellsThatFit := u.Cells-u.cellsSent, u.cellsThatFit(s.CellPayload)-u.cellsSent
	restFits := cellsThatFit == rest
	if !restFits && u.Size <= smallUnit && !q.waitsForRoom {
		cellsThatFit = 0
	}
	n := min(cellsThatFit, q.quota)
	switch {
	case n == rest || u.deadline > s.slot.End || u.mayBeLate():
		return n // Nothing is left, or it can wait.
	case restFits && s.slot.End+minSlot <= u.DTS && q.buckets.drainedAt(s.clock, q.granted+rest) <= u.DTS:
		return n // It misses its deadline, but TB and MB are empty enough for it to meet its DTS.
	case q.starved:
		s.fail(u)
		return n
	}
	s.dropLimits(u.stream, s.causeOfLateness(), u.DTS)
	q.quota = unlimitedCells
	return rest
}

// fail ends the multiplex, because its constant rate has left no room for u.
func (s *Scheduler) fail(u *queuedUnit) {
	if !s.failed {
		s.report(u.stream, RateTooLow, u.DTS)
	}
	s.failed = true
}

// appendRuns adds the runs for a queue's next n cells to the slot.
func (s *Scheduler) appendRuns(q *sendQueue, n int) {
	for n > 0 {
		u := q.units.At(0)
		cells := min(n, u.Cells-u.cellsSent)
		n, u.cellsSent, q.granted = n-cells, u.cellsSent+cells, q.granted-cells
		s.slot.Runs = append(s.slot.Runs, Run{Stream: u.stream.index, Cells: cells, Last: u.cellsSent == u.Cells})
		if u.cellsSent == u.Cells {
			s.complete(q, u, q.granted)
		}
	}
}

// complete removes a unit that is wholly sent, and reports it if it is late. cellsAfter is
// how many more cells of q follow it in this slot; the buckets already hold them.
func (s *Scheduler) complete(q *sendQueue, u *queuedUnit, cellsAfter int) {
	switch {
	case s.slot.End <= u.deadline+deadlineMargin, u.spec.Sparse:
		// It is in time however full TB and MB are.
	case s.slot.End <= u.DTS && q.buckets.drainedAt(s.clock, -cellsAfter) <= u.DTS:
		// It is in time with TB and MB as full as they are.
	case u.mayBeLate():
		q.lateAllowedUntil = s.clock + s.lead
		s.report(u.stream, PushedLate, u.DTS)
	case s.Rate > 0:
		s.fail(u)
	default:
		s.report(u.stream, s.causeOfLateness(), u.DTS)
	}
	q.buckets.refundOverhead(&u.Unit, u.spec.Rbx)
	s.queuedBytes -= u.Size + unitOverhead
	q.units.Pop()
}
