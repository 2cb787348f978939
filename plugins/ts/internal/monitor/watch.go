package monitor

import (
	"fmt"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// interpolationError is what an interpolated interval may be off by, with PCRs that are accurate.
const interpolationError = 2 * microsecond

// watch awaits something that must occur again and again.
type watch struct {
	// indicator is set if it does not.
	indicator indicator
	pid       *pidState
	// what names the thing for a message: "PAT".
	what string
	// limit is the longest interval, in ticks of 27 MHz.
	limit int64

	// wanted says that the thing is due, as of the packets read so far.
	wanted bool
	// running says the same as of the events handled so far, which lag behind.
	running bool
	// listed says that the watch is in monitor.watches.
	listed bool
	// last is the arrival time at which the thing last occurred, or the watch began.
	last int64
	// occurrences counts how often the thing has occurred.
	occurrences int64
	// overdue says that the interval since last has set the indicator.
	overdue bool
	// lastOverdue is the latest arrival time at which the thing was overdue.
	lastOverdue int64
}

// startWatch starts a watch at an offset of the input, unless it is wanted already.
func (m *monitor) startWatch(w *watch, offset int64) {
	if !w.wanted {
		w.wanted = true
		m.events = append(m.events, event{handle: (*monitor).handleStartWatch, offset: offset, watch: w})
	}
}

func (m *monitor) handleStartWatch(e *event, at moment) { m.runWatch(e.watch, at.now) }

// runWatch makes a watch count from the arrival time now, unless it has been stopped since
// it was started.
func (m *monitor) runWatch(w *watch, now int64) {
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
	if w.running && m.arrival.started {
		if gap := now - w.last; gap > w.limit+interpolationError {
			m.expire(w, gap)
		}
		m.tallies[w.indicator].measured = m.tallies[w.indicator].measured || w.occurrences > 0
	}
	w.last, w.overdue = max(w.last, now), false
	w.occurrences++
}

// expireOverdue sets the indicators of the watches that have fallen due, and drops those
// that have stopped.
func (m *monitor) expireOverdue() {
	now, constant := m.arrival.time, m.rateIsConstant()
	m.watches = slices.DeleteFunc(m.watches, func(w *watch) bool {
		limit := w.limit + interpolationError
		switch {
		case w.indicator == pcrRepetition && !constant:
			limit += 4 * maxPCRGap // One program's PCRs time another's packets only roughly.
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
	w.overdue, b.at = true, m.arrival.when(w.last+w.limit)
	b.text = fmt.Sprintf("no %s for more than %v", w.what, duration(w.limit))
	m.raiseRepetition(b)
}

func duration(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, sdk.ClockRate, int64(time.Second))).Round(time.Microsecond)
}
