package schedule

import "github.com/vc4kit/vc4kit/internal/base/queue"

// chain decides when units are released for sending. It lays them end to end,
// each as late as lets it and all later ones arrive lead before they are due. So
// a stream runs further ahead only where a peak calls for it.
type chain struct {
	links queue.Ring[link] // by rising due time
	// released is the due time up to which units may be sent.
	released int64
}

type link struct{ due, length, start int64 }

// add puts in a unit that takes length to send, and moves earlier ones aside.
func (c *chain) add(due, lead, length int64) {
	c.links.Push(link{})
	i, next := c.links.Len()-1, int64(never)
	for ; i > 0 && c.links.At(i-1).due > due; i-- {
		*c.links.At(i) = *c.links.At(i - 1)
		next = c.links.At(i).start
	}
	*c.links.At(i) = link{due: due, length: length, start: never}
	for ; i >= 0; i-- {
		l := c.links.At(i)
		start := min(l.due-lead, next) - l.length
		if start >= l.start {
			return
		}
		l.start, next = start, start
	}
}

// start returns when the next unit is released.
func (c *chain) start() int64 {
	if c.links.Len() == 0 {
		return never
	}
	return c.links.At(0).start
}

// advance releases the units that start by the given time.
func (c *chain) advance(until int64) {
	for c.start() <= until {
		c.released = max(c.released, c.links.Pop().due)
	}
}
