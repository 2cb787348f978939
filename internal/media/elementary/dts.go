package elementary

import "github.com/vc4kit/vc4kit/sdk"

const (
	// probation is how many access units are seen before the first is given a derived
	// decoding time, if the headers do not say how deep the reordering is.
	probation = 64
	// stampedLookahead is how many are then seen after a stamp without a DTS before
	// it is believed to need none.
	stampedLookahead = 4
)

func (t *videoTimer) settle(e *entry, hurry bool) bool {
	if hurry {
		t.feed(true)
	}
	if t.popped >= t.fed || !e.placed {
		return false
	}
	dts, ok := t.decodingTime(e, hurry || t.flushed)
	if !ok {
		return false
	}
	if !e.stamped || e.doubtful {
		dts = t.fitBefore(dts)
	}
	t.finish(e, dts)
	t.schedule.forget(e.slot - maxWindow)
	return true
}

// decodingTime returns the DTS that e should have, or false if later pictures
// must be seen first.
func (t *videoTimer) decodingTime(e *entry, hurry bool) (int64, bool) {
	switch {
	case e.stamped && !e.doubtful && !t.lacksDTS:
		return e.dts, true
	case !hurry && t.mustWait(e):
		return 0, false
	case e.stamped && !t.lacksDTS:
		return e.dts, true
	}
	slot := e.slot - int64(t.depth)
	if !hurry && max(slot, 0) >= t.schedule.end() && !t.hasDTS {
		return 0, false
	}
	dts, scheduled := t.schedule.at(slot)
	if t.anyStamp && !t.lacksDTS {
		// The stamps set the pace. The schedule only knows better by the odd field
		// of pulldown, where a picture is decoded while another is shown.
		if !scheduled || !t.pulldown || max(dts-e.guess, e.guess-dts) > t.ticks(3)/2 {
			dts = e.guess
		}
	} else if !scheduled {
		dts = t.extrapolate(e, slot)
	}
	if t.anyDTS && dts <= t.lastDTS {
		// The reordering has deepened: decode faster until the new delay is reached.
		dts = t.lastDTS + max(1, t.ticks(int64(e.Slots()))/2)
	}
	return dts, true
}

// mustWait reports whether too few of the pictures after e have been seen to know
// how deep the reordering is.
func (t *videoTimer) mustWait(e *entry) bool {
	after := t.slots - e.slot - int64(e.Slots())
	switch {
	case t.hasDTS && !e.stamped:
		return false
	case e.reorder >= 0:
		return t.anyStamp && (t.units < opening || after < int64(t.depth))
	case !t.anyStamp:
		return t.units < probation
	}
	return t.units < opening || after < int64(max(t.depth, fieldsPerFrame*stampedLookahead))
}

// extrapolate returns the time of a slot outside the schedule.
func (t *videoTimer) extrapolate(e *entry, slot int64) int64 {
	nearest := min(max(slot, t.schedule.first), t.schedule.end()-1)
	if time, ok := t.schedule.at(nearest); ok {
		return time + t.ticks(slot-nearest)
	}
	return e.pts - t.ticks(int64(t.depth))
}

// fitBefore lowers the first entry's DTS where it would leave no room for those
// that wait behind it, sharing out the time that there is.
func (t *videoTimer) fitBefore(dts int64) int64 {
	var n int64
	for i := range min(t.entries.Len(), probation) {
		e := t.entries.At(i)
		if !e.leads() {
			continue
		}
		limit := e.pts
		if e.stamped && !e.doubtful {
			limit = e.dts
		}
		switch {
		case !e.placed || dts+n <= limit:
		case !t.anyDTS:
			dts = limit - max(n, t.ticks(n*int64(e.Slots())))
		case limit-t.lastDTS > n:
			dts = t.lastDTS + (limit-t.lastDTS)/(n+1)
		}
		n++
	}
	return dts
}

// finish sets the sample's times, so that DTS rises and is never after PTS.
func (t *videoTimer) finish(e *entry, dts int64) {
	s := &e.Sample
	s.DTS = min(dts, e.pts)
	if t.anyDTS {
		s.DTS = max(s.DTS, t.lastDTS+1)
	}
	s.PTS, s.Duration = max(e.pts, s.DTS), t.ticks(int64(e.length))
	t.lastDTS, t.anyDTS = s.DTS, true
	if e.stamped && !t.lacksDTS {
		dts = e.dts // The note tells of the time that was coded.
	}
	if (s.PTS != e.pts || e.stamped && !t.lacksDTS && s.DTS != dts) && t.repairs.Admit() {
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "a picture's times are out of order; DTS %d and PTS %d became %d and %d%s",
			dts, e.pts, s.DTS, s.PTS, t.repairs.Suffix())
	}
	if e.stamped && t.lacksDTS && !t.toldOfDTS {
		t.toldOfDTS = true
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "the video reorders its pictures but has no decoding times; they are derived")
	}
}
