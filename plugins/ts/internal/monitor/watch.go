package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// rounding is what an interpolated interval may be off by, with PCRs that are accurate.
const rounding = 2 * microsecond

// watch awaits something that must occur again and again.
type watch struct {
	indicator indicator
	pid       *pidState
	// what names the thing for a message: "PAT".
	what string
	// limit is the longest interval, in ticks.
	limit int64

	// wanted follows the packets as they are read, and running the events as they
	// are handled. listed says that the watch is in monitor.watches.
	wanted, running, listed bool
	// last is when the thing occurred or the watch began, on the clock's timeline.
	last int64
	// occurrences counts how often the thing has occurred.
	occurrences int64
	// overdue says that the interval since last has set the indicator, and lastOverdue
	// when one last did.
	overdue     bool
	lastOverdue int64
}

// begin starts a watch at an offset of the input, unless it runs.
func (m *monitor) begin(w *watch, offset int64) {
	if !w.wanted {
		w.wanted = true
		m.events = append(m.events, event{handle: (*monitor).handleBegin, offset: offset, watch: w})
	}
}

func (m *monitor) handleBegin(e *event, at moment) { m.run(e.watch, at.now) }

func (m *monitor) run(w *watch, now int64) {
	if !w.wanted || w.running {
		return
	}
	w.running, w.overdue, w.last = true, false, now
	if !w.listed {
		w.listed, m.watches = true, append(m.watches, w)
	}
}

func (w *watch) stop() { w.wanted, w.running = false, false }

// occur notes that the awaited thing has come.
func (m *monitor) occur(w *watch, now int64) {
	if w.running && m.clock.started {
		if gap := now - w.last; gap > w.limit+rounding {
			m.expire(w, gap)
		}
		m.tallies[w.indicator].measured = m.tallies[w.indicator].measured || w.occurrences > 0
	}
	w.last, w.overdue = max(w.last, now), false
	w.occurrences++
}

// sweep finds the watches that have fallen due.
func (m *monitor) sweep() {
	now, steady := m.clock.time, m.steady()
	m.watches = slices.DeleteFunc(m.watches, func(w *watch) bool {
		limit := w.limit + rounding
		switch {
		case w.indicator == pcrRepetition && !steady:
			limit += 4 * maxPCRGap // One program's clock times another's packets only roughly.
		case w.indicator == unreferencedPID && m.awaitsCAT():
			limit = maxCATWait
		}
		if w.running && now-w.last > limit {
			m.expire(w, now-w.last)
		}
		w.listed = w.running
		return !w.listed
	})
}

// expire sets the indicator of a watch that has waited for gap, once for each interval.
func (m *monitor) expire(w *watch, gap int64) {
	b := breach{indicator: w.indicator, pid: w.pid, amount: gap - w.limit, unit: ticksUnit}
	// A stream with no DVB table of a kind is a contribution feed, or has reduced SI
	// (TR 101 290 §5.3.5).
	b.advisory = w.indicator.isServiceTable() && w.occurrences == 0
	w.lastOverdue = w.last + gap
	if w.overdue {
		m.worsen(b)
		return
	}
	w.overdue, b.at = true, m.clock.when(w.last+w.limit)
	b.text = fmt.Sprintf("no %s for more than %v", w.what, duration(w.limit))
	m.raiseRepetition(b)
}

func duration(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, sdk.ClockRate, int64(time.Second))).Round(time.Microsecond)
}
