package schedule

import "github.com/vc4kit/vc4kit/sdk"

// emptying lets a lane's MB run empty once a second (ISO/IEC 13818-1 §2.4.2.6). Mostly
// it does so by itself. One that has been kept filled for long gets a few cells less.
//
// The real MB lags behind the planned one by the time that cells spend in TB. It has
// surely been empty once the planned one has been idle for longer than that.
type emptying struct {
	// last is the latest time since which MB has surely been empty.
	last int64
	// from is when the leak's idle time was last set to zero.
	from int64
	// forced says that cells are being held back.
	forced bool
	// lost is the time that this has cost since MB last ran empty by itself.
	lost int64
}

const (
	// emptyAfter leaves some slots in which to do it.
	emptyAfter = 800 * Millisecond
	// mostLost is all that a stream at its top rate gives up, for it never makes up for it.
	mostLost = 10 * Millisecond
	// lagCells is the most by which the real MB lags, in the times that cells take to leak.
	lagCells = 3
)

// emptyingTime returns by how much a lane's leaks are to be through before the slot ends.
func (s *Scheduler) emptyingTime(l *lane) int64 {
	e, mb := &l.emptying, &l.leaks[1]
	if !l.tuned.EmptiesMB || mb.cost == 0 {
		return 0
	}
	lag := lagCells * mb.cost
	mb.fill(0, s.clock, s.clock)
	switch {
	case mb.idle > maxSlot:
		*e = emptying{last: s.clock - maxSlot}
	case s.Rate == 0 && l.tuned.AtTopRate && !e.forced && mb.empty-s.clock < mb.cost:
		// Cells that are spread evenly at the leak's own rate pass straight through.
		e.last = s.clock
	case mb.idle >= lag && e.forced:
		e.last, e.forced, e.lost = e.from, false, e.lost+lag
	case mb.idle >= lag:
		e.last, e.lost = e.from, 0
	}
	if !e.forced {
		e.from, mb.idle = s.clock, 0
	}
	if s.clock-e.last < emptyAfter || l.units.Len() == 0 {
		return 0
	}
	u := l.units.At(0)
	if s.clock-e.last > sdk.ClockRate {
		s.report(u.stream, OverLimits, u.DTS)
	}
	if u.due <= s.slot.End+maxSlot || l.tuned.AtTopRate && e.lost >= mostLost {
		return 0
	}
	e.forced = true
	return mb.carry + lag
}
