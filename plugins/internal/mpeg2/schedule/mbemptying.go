package schedule

import "github.com/vc4kit/vc4kit/sdk"

// mbEmptying makes a queue's MB run empty once a second (ISO/IEC 13818-1 §2.4.2.6). Mostly
// it does so by itself. One that has been kept filled for long is granted a few cells less.
//
// The real MB lags behind the modelled one by the time that cells spend in TB. It has surely
// been empty once the modelled one has been idle for longer than that.
type mbEmptying struct {
	// lastEmpty is a time at or after which MB has surely been empty, the latest known, in ticks.
	lastEmpty int64
	// idleCountedFrom is when MB's idle time was last set to zero, in ticks.
	idleCountedFrom int64
	// forced says that cells are being held back to empty MB.
	forced bool
	// timeLost is the ticks of draining that were given up for that, since MB last ran empty by itself.
	timeLost int64
}

const (
	// emptyAfter is how long MB may stay filled before cells are held back. The rest of the
	// second leaves some slots in which to empty it.
	emptyAfter = 800 * Millisecond
	// maxTimeLost is the most time that a stream at its top rate gives up for this, as it can
	// never catch up again.
	maxTimeLost = 10 * Millisecond
	// lagCells is the most by which the real MB lags, as a multiple of its cellCost.
	lagCells = 3
)

// mbEmptyingTime returns how many ticks at the end of the slot q must leave unused for its
// MB to run empty: mostly none. It is called once for each slot, and updates q.mbEmptying.
func (s *Scheduler) mbEmptyingTime(q *sendQueue) int64 {
	e, mb := &q.mbEmptying, &q.buckets[1]
	if !q.bucketLimits.EmptiesMB || mb.cellCost == 0 {
		return 0
	}
	lag := lagCells * mb.cellCost
	mb.fill(0, s.clock, s.clock) // No cells: this only counts the idle time up to now.
	switch {
	case mb.idle > maxSlot:
		// The stream has paused, so no earlier loss of time matters.
		*e = mbEmptying{lastEmpty: s.clock - maxSlot}
	case s.Rate == 0 && q.bucketLimits.AtTopRate && !e.forced && mb.emptyAt-s.clock < mb.cellCost:
		// Cells that are spread evenly at the leak's own rate pass straight through.
		e.lastEmpty = s.clock
	case mb.idle >= lag && e.forced:
		// Holding cells back has emptied it.
		e.lastEmpty, e.forced, e.timeLost = e.idleCountedFrom, false, e.timeLost+lag
	case mb.idle >= lag:
		// It has run empty by itself.
		e.lastEmpty, e.timeLost = e.idleCountedFrom, 0
	}
	if !e.forced {
		e.idleCountedFrom, mb.idle = s.clock, 0
	}
	if s.clock-e.lastEmpty < emptyAfter || q.units.Len() == 0 {
		return 0
	}
	u := q.units.At(0)
	if s.clock-e.lastEmpty > sdk.ClockRate {
		s.report(u.stream, OverLimits, u.DTS)
	}
	if u.deadline <= s.slot.End+maxSlot || q.bucketLimits.AtTopRate && e.timeLost >= maxTimeLost {
		return 0 // Being in time matters more.
	}
	e.forced = true
	return mb.maxAtSlotEnd + lag // The quota would otherwise leave maxAtSlotEnd in it.
}
