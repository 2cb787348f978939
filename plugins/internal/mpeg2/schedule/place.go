package schedule

// share is the cells that one queue, or the tables, were granted in the slot, while they are
// put in order.
type share struct {
	// queue is nil for the tables.
	queue *sendQueue
	// cells is how many were granted.
	cells int
	// left is how many of them have no place yet.
	left int
	// buckets is a working copy, as the slot may be ordered more than once.
	buckets bucketPair
}

// placement is consecutive cells of the slot that go to one share.
type placement struct {
	share *share // nil for idle cells
	cells int
}

// place orders the granted cells and makes the slot's runs. A cell that finds
// no place waits for the next slot.
func (s *Scheduler) place(tableCells int) {
	s.shares = s.shares[:0]
	if tableCells > 0 {
		s.shares = append(s.shares, share{cells: tableCells})
	}
	for _, q := range s.queues {
		if q.granted > 0 {
			s.shares = append(s.shares, share{queue: q, cells: q.granted})
		}
	}
	// A variable rate has no idle cells, so the slot is ordered again without the cells that
	// found no place. With fewer cells each takes longer, and the buckets keep up.
	for idle := s.order(); idle && s.Rate == 0; idle = s.order() {
		for i := range s.shares {
			s.shares[i].cells -= s.shares[i].left
		}
	}
	for i := range s.shares {
		sh := &s.shares[i]
		if *s.bucketsOf(sh) = sh.buckets; sh.queue != nil {
			sh.queue.granted = sh.cells - sh.left
		}
	}
	s.slot.Runs = s.slot.Runs[:0]
	for _, placed := range s.placements {
		switch {
		case placed.share == nil:
			s.slot.Runs = append(s.slot.Runs, Run{Stream: Idle, Cells: placed.cells})
		case placed.share.queue == nil:
			s.slot.Runs = append(s.slot.Runs, Run{Stream: Tables, Cells: placed.cells})
		default:
			s.appendRuns(placed.share.queue, placed.cells)
		}
	}
}

func (s *Scheduler) bucketsOf(sh *share) *bucketPair {
	if sh.queue == nil {
		return &s.tables.buckets
	}
	return &sh.queue.buckets
}

// order fills the slot with placements, and reports whether any is idle. At a variable rate it
// also sets Slot.Cells.
func (s *Scheduler) order() (idle bool) {
	total := 1
	for i := range s.shares {
		sh := &s.shares[i]
		sh.left, sh.buckets = sh.cells, *s.bucketsOf(sh)
		total += sh.cells
	}
	slot := &s.slot
	if s.Rate == 0 {
		slot.Cells = total
	}
	step := max((slot.End-slot.Start)/int64(slot.Cells), 1)
	s.placements = s.placements[:0]
	for cell, now := 1, slot.TimeAt(1); cell < slot.Cells; {
		sh, until := s.pick(now, step)
		n := int(min(max((until-now)/step, 1), int64(slot.Cells-cell)))
		if sh != nil {
			n = min(n, sh.left, sh.buckets.maxBurst(now, step))
		}
		from := now
		cell, now = cell+n, slot.TimeAt(cell+n)
		if sh != nil {
			sh.left -= n
			sh.buckets.fill(n, from, now)
		}
		idle = idle || sh == nil
		s.placements = append(s.placements, placement{sh, n})
	}
	return idle
}

// pick returns the share that can least afford to wait, among those whose buckets
// take a cell now, and the time at which another share should take over. Cells are step
// ticks apart.
func (s *Scheduler) pick(now, step int64) (best *share, until int64) {
	for i := range s.shares {
		sh := &s.shares[i]
		if sh.left > 0 && sh.buckets.earliestNextCell(step) <= now && (best == nil || s.latestStart(sh, step) < s.latestStart(best, step)) {
			best = sh
		}
	}
	until = endOfTime
	for i := range s.shares {
		switch sh := &s.shares[i]; {
		case sh.left == 0 || sh == best:
		case best == nil:
			until = min(until, sh.buckets.earliestNextCell(step))
		case sh.queue == nil || sh.buckets.slowestCellCost() > step:
			until = min(until, max(sh.buckets.earliestNextCell(step), s.latestStart(sh, step)))
		}
	}
	return best, until
}

// latestStart returns when a share must go on, to get through within the slot.
// Tables never wait, and a share that drains faster than cells come can always wait.
func (s *Scheduler) latestStart(sh *share, step int64) int64 {
	cellCost := sh.buckets.slowestCellCost()
	switch {
	case sh.queue == nil:
		return startOfTime
	case cellCost <= step:
		return endOfTime
	}
	return s.slot.End - int64(sh.left)*cellCost
}
