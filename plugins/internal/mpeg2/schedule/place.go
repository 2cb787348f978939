package schedule

// flow is the cells of one lane, or of the tables, while they are put in order.
type flow struct {
	lane        *lane // nil for the tables
	cells, left int
	leaks       leaks
}

// turn is cells that one flow has in a row. The flow is nil for idle cells.
type turn struct {
	flow  *flow
	cells int
}

// place orders the granted cells and makes the slot's runs. A cell that finds
// no place waits for the next slot.
func (s *Scheduler) place(tableCells int) {
	s.flows = s.flows[:0]
	if tableCells > 0 {
		s.flows = append(s.flows, flow{cells: tableCells})
	}
	for _, l := range s.lanes {
		if l.granted > 0 {
			s.flows = append(s.flows, flow{lane: l, cells: l.granted})
		}
	}
	// A variable rate has no idle cells. With fewer cells each takes longer, and
	// the leaks keep up.
	for idle := s.order(); idle && s.Rate == 0; idle = s.order() {
		for i := range s.flows {
			s.flows[i].cells -= s.flows[i].left
		}
	}
	for i := range s.flows {
		f := &s.flows[i]
		if *s.leaksOf(f) = f.leaks; f.lane != nil {
			f.lane.granted = f.cells - f.left
		}
	}
	s.slot.Runs = s.slot.Runs[:0]
	for _, t := range s.turns {
		switch {
		case t.flow == nil:
			s.slot.Runs = append(s.slot.Runs, Run{Stream: Idle, Cells: t.cells})
		case t.flow.lane == nil:
			s.slot.Runs = append(s.slot.Runs, Run{Stream: Tables, Cells: t.cells})
		default:
			s.take(t.flow.lane, t.cells)
		}
	}
}

func (s *Scheduler) leaksOf(f *flow) *leaks {
	if f.lane == nil {
		return &s.tables.leaks
	}
	return &f.lane.leaks
}

// order fills the slot with turns, and reports whether any is idle.
func (s *Scheduler) order() (idle bool) {
	total := 1
	for i := range s.flows {
		f := &s.flows[i]
		f.left, f.leaks = f.cells, *s.leaksOf(f)
		total += f.cells
	}
	slot := &s.slot
	if s.Rate == 0 {
		slot.Cells = total
	}
	step := max((slot.End-slot.Start)/int64(slot.Cells), 1)
	s.turns = s.turns[:0]
	for cell, now := 1, slot.TimeAt(1); cell < slot.Cells; {
		f, until := s.pick(now, step)
		n := int(min(max((until-now)/step, 1), int64(slot.Cells-cell)))
		if f != nil {
			n = min(n, f.left, f.leaks.burst(now, step))
		}
		from := now
		cell, now = cell+n, slot.TimeAt(cell+n)
		if f != nil {
			f.left -= n
			f.leaks.fill(n, from, now)
		}
		idle = idle || f == nil
		s.turns = append(s.turns, turn{f, n})
	}
	return idle
}

// pick returns the flow that can least afford to wait, among those whose leaks
// take a cell now, and the time at which another flow should have a turn.
func (s *Scheduler) pick(now, step int64) (best *flow, until int64) {
	for i := range s.flows {
		f := &s.flows[i]
		if f.left > 0 && f.leaks.opens(step) <= now && (best == nil || s.latestStart(f, step) < s.latestStart(best, step)) {
			best = f
		}
	}
	until = never
	for i := range s.flows {
		switch f := &s.flows[i]; {
		case f.left == 0 || f == best:
		case best == nil:
			until = min(until, f.leaks.opens(step))
		case f.lane == nil || f.leaks.cost() > step:
			until = min(until, max(f.leaks.opens(step), s.latestStart(f, step)))
		}
	}
	return best, until
}

// latestStart returns when a flow must go on, to get through within the slot.
// Tables never wait, and a flow whose leaks outrun the cells can always wait.
func (s *Scheduler) latestStart(f *flow, step int64) int64 {
	cost := f.leaks.cost()
	switch {
	case f.lane == nil:
		return always
	case cost <= step:
		return never
	}
	return s.slot.End - int64(f.left)*cost
}
