package schedule

// smallUnit is the size up to which a unit rather waits for room than is split.
const smallUnit = 2048

// grant shares out the slot's cells, the earliest deadline first.
func (s *Scheduler) grant(tableCells int) {
	free := s.slot.Cells - 1 - tableCells
	for _, l := range s.lanes {
		l.next, l.done, l.quota = 0, false, l.leaks.quota(s.slot.Start, s.slot.End-s.emptyingTime(l))
	}
	for l := s.mostUrgent(); l != nil && !s.failed; l = s.mostUrgent() {
		u := l.units.At(l.next)
		allowed := s.allowed(l, u)
		n := allowed
		if s.withHeaders(n) > free {
			headers := s.withHeaders(free) - free
			n, l.starved = max(free-headers, 0), true
		}
		free -= s.withHeaders(n)
		l.granted, l.quota = l.granted+n, l.quota-n
		l.next, l.done = l.next+1, n < u.Cells-u.sent
		if l.done && n == allowed && l.quota > 0 {
			l.starved = false // Only its own buffer holds it back.
		}
	}
}

// mostUrgent returns the lane whose next released unit is due first, or nil. A
// backlog of units that were pushed late does not make the others late too.
func (s *Scheduler) mostUrgent() (first *lane) {
	earliest := int64(never)
	for _, l := range s.lanes {
		if l.done {
			continue
		}
		if l.next == l.units.Len() || !s.released(l, l.units.At(l.next)) || l.needsTuning(l.units.At(l.next)) {
			l.done, l.starved = true, false
			continue
		}
		u := l.units.At(l.next)
		due := u.due
		if u.tardy() {
			due = s.clock + s.leastLead()
		}
		if due < earliest {
			first, earliest = l, due
		}
	}
	return first
}

// allowed returns how many more of u's cells the stream's own limits let pass.
// Where those would make it late, it finds who is to blame.
func (s *Scheduler) allowed(l *lane, u *waiting) int {
	rest, fit := u.Cells-u.sent, u.fit(s.CellPayload)-u.sent
	whole := fit == rest
	if !whole && u.Size <= smallUnit && !l.pressed {
		fit = 0
	}
	n := min(fit, l.quota)
	switch {
	case n == rest || u.due > s.slot.End || u.tardy():
		return n
	case whole && s.slot.End+minSlot <= u.DTS && l.leaks.passed(s.clock, l.granted+rest) <= u.DTS:
		return n // The margin before its decoding time will do.
	case l.starved:
		s.fail(u)
		return n
	}
	s.relax(u.stream, s.causeOfLateness(), u.DTS)
	l.quota = manyCells
	return rest
}

func (s *Scheduler) fail(u *waiting) {
	if !s.failed {
		s.report(u.stream, RateTooLow, u.DTS)
	}
	s.failed = true
}

// take adds the runs for a lane's next n cells to the slot.
func (s *Scheduler) take(l *lane, n int) {
	for n > 0 {
		u := l.units.At(0)
		cells := min(n, u.Cells-u.sent)
		n, u.sent, l.granted = n-cells, u.sent+cells, l.granted-cells
		s.slot.Runs = append(s.slot.Runs, Run{Stream: u.stream.index, Cells: cells, Last: u.sent == u.Cells})
		if u.sent == u.Cells {
			s.complete(l, u, l.granted)
		}
	}
}

// complete removes a unit that is wholly sent, with later more cells of its lane
// to follow in this slot.
func (s *Scheduler) complete(l *lane, u *waiting, later int) {
	switch {
	case s.slot.End <= u.due+grace, u.spec.Sparse:
	case s.slot.End <= u.DTS && l.leaks.passed(s.clock, -later) <= u.DTS:
	case u.tardy():
		l.excused = s.clock + s.lead
		s.report(u.stream, Tardy, u.DTS)
	case s.Rate > 0:
		s.fail(u)
	default:
		s.report(u.stream, s.causeOfLateness(), u.DTS)
	}
	l.leaks.refund(&u.Unit, u.spec.Rbx)
	s.queued -= u.Size + unitOverhead
	l.units.Pop()
}
