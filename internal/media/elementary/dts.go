package elementary

import "github.com/vc4kit/vc4kit/sdk"

const (
	// depthProbeUnits is how many access units are seen before the first is given a derived DTS,
	// if neither headers nor stamps say how deep the reordering is.
	depthProbeUnits = 64
	// stampedLookahead is how many frames must follow a stamp without a DTS before it is
	// believed to need none, if the headers do not say how deep the reordering is.
	stampedLookahead = 4
)

func (t *videoTimer) assignTimes(e *entry, force bool) bool {
	if force {
		t.feedWindow(true)
	}
	if t.popped >= t.input.nextID || !e.hasPTS {
		return false
	}
	dts, ok := t.decodingTime(e, force || t.input.flushed)
	if !ok {
		return false
	}
	if !e.stamped || e.mayLackDTS {
		dts = t.leaveRoomForLater(dts)
	}
	t.setSampleTimes(e, dts)
	t.presentation.slotTimes.forget(e.slot - maxWindow)
	return true
}

// decodingTime returns the DTS that e should have, or false if later pictures
// must be seen first.
func (t *videoTimer) decodingTime(e *entry, force bool) (int64, bool) {
	switch {
	case e.stamped && !e.mayLackDTS && !t.reordering.lacksDTS:
		return e.dts, true
	case !force && t.mustWait(e):
		return 0, false
	case e.stamped && !t.reordering.lacksDTS:
		return e.dts, true
	}
	slot := e.slot - int64(t.reordering.depth)
	if !force && max(slot, 0) >= t.presentation.slotTimes.end() && !t.reordering.hasDTS {
		return 0, false
	}
	dts, scheduled := t.presentation.slotTimes.at(slot)
	if t.stamps.seen && !t.reordering.lacksDTS {
		// The stamps set the pace. slotTimes is more exact only by the odd field
		// of pulldown, where a picture is decoded while another is shown.
		if !scheduled || !t.rate.pulldown || max(dts-e.countedDTS, e.countedDTS-dts) > t.ticks(3)/2 {
			dts = e.countedDTS
		}
	} else if !scheduled {
		dts = t.extrapolate(e, slot)
	}
	if t.decoding.hasLast && dts <= t.decoding.lastDTS {
		// The reordering has deepened: decode faster until the new delay is reached.
		dts = t.decoding.lastDTS + max(1, t.ticks(int64(e.Slots()))/2)
	}
	return dts, true
}

// mustWait reports whether too few of the pictures after e have been seen to know
// how deep the reordering is.
func (t *videoTimer) mustWait(e *entry) bool {
	after := t.input.slots - e.slot - int64(e.Slots())
	switch {
	case t.reordering.hasDTS && !e.stamped:
		return false
	case e.reorder >= 0:
		return t.stamps.seen && (t.input.accessUnits < startupUnits || after < int64(t.reordering.depth))
	case !t.stamps.seen:
		return t.input.accessUnits < depthProbeUnits
	}
	return t.input.accessUnits < startupUnits || after < int64(max(t.reordering.depth, fieldsPerFrame*stampedLookahead))
}

// extrapolate returns the time of a slot that slotTimes does not have.
func (t *videoTimer) extrapolate(e *entry, slot int64) int64 {
	nearest := min(max(slot, t.presentation.slotTimes.first), t.presentation.slotTimes.end()-1)
	if time, ok := t.presentation.slotTimes.at(nearest); ok {
		return time + t.ticks(slot-nearest)
	}
	return e.pts - t.ticks(int64(t.reordering.depth))
}

// leaveRoomForLater lowers the first entry's DTS where it would leave no room for those
// that wait behind it, sharing out the time that there is.
func (t *videoTimer) leaveRoomForLater(dts int64) int64 {
	var n int64
	for i := range min(t.entries.Len(), depthProbeUnits) {
		e := t.entries.At(i)
		if !e.startsAccessUnit() {
			continue
		}
		limit := e.pts
		if e.stamped && !e.mayLackDTS {
			limit = e.dts
		}
		switch {
		case !e.hasPTS || dts+n <= limit:
		case !t.decoding.hasLast:
			dts = limit - max(n, t.ticks(n*int64(e.Slots())))
		case limit-t.decoding.lastDTS > n:
			dts = t.decoding.lastDTS + (limit-t.decoding.lastDTS)/(n+1)
		}
		n++
	}
	return dts
}

// setSampleTimes sets the sample's times, so that DTS rises and is never after PTS.
func (t *videoTimer) setSampleTimes(e *entry, dts int64) {
	s := &e.Sample
	s.DTS = min(dts, e.pts)
	if t.decoding.hasLast {
		s.DTS = max(s.DTS, t.decoding.lastDTS+1)
	}
	s.PTS, s.Duration = max(e.pts, s.DTS), t.ticks(int64(e.length))
	t.decoding.lastDTS, t.decoding.hasLast = s.DTS, true
	if e.stamped && !t.reordering.lacksDTS {
		dts = e.dts // The note tells of the time that was coded.
	}
	if (s.PTS != e.pts || e.stamped && !t.reordering.lacksDTS && s.DTS != dts) && t.repairs.Admit() {
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "a picture's times are out of order; DTS %d and PTS %d became %d and %d%s",
			dts, e.pts, s.DTS, s.PTS, t.repairs.Suffix())
	}
	if e.stamped && t.reordering.lacksDTS && !t.reordering.warned {
		t.reordering.warned = true
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "the video reorders its pictures but has no decoding times; they are derived")
	}
}
