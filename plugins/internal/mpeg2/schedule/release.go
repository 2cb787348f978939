package schedule

import "github.com/vc4kit/vc4kit/internal/base/queue"

// releasePlan decides when units are released for sending. It lays them end to end, each as
// late as still lets it, and all later ones, arrive one lead before their deadlines. So a
// stream runs further ahead only where a peak calls for it.
type releasePlan struct {
	// units are those not yet released, by rising deadline.
	units queue.Ring[plannedUnit]
	// releasedUntil is the deadline up to which units may be sent, in ticks.
	releasedUntil int64
}

// plannedUnit is a unit's place in a releasePlan, in ticks.
type plannedUnit struct {
	deadline int64 // as in queuedUnit
	length   int64 // how long it takes to send
	start    int64 // when it is released
}

// add inserts a unit that takes length ticks to send, and starts the units before it earlier
// where they would overlap.
func (plan *releasePlan) add(deadline, lead, length int64) {
	plan.units.Push(plannedUnit{})
	i, next := plan.units.Len()-1, int64(endOfTime)
	for ; i > 0 && plan.units.At(i-1).deadline > deadline; i-- {
		*plan.units.At(i) = *plan.units.At(i - 1)
		next = plan.units.At(i).start
	}
	*plan.units.At(i) = plannedUnit{deadline: deadline, length: length, start: endOfTime}
	for ; i >= 0; i-- {
		p := plan.units.At(i)
		start := min(p.deadline-lead, next) - p.length
		if start >= p.start {
			return
		}
		p.start, next = start, start
	}
}

// start returns when the next unit is released.
func (plan *releasePlan) start() int64 {
	if plan.units.Len() == 0 {
		return endOfTime
	}
	return plan.units.At(0).start
}

// advance releases the units that start by the given time.
func (plan *releasePlan) advance(until int64) {
	for plan.start() <= until {
		plan.releasedUntil = max(plan.releasedUntil, plan.units.Pop().deadline)
	}
}
