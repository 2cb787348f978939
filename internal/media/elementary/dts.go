package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// depthProbeUnits is how many access units are seen before the first is given a derived DTS,
	// if neither headers nor stamps say how deep the reordering is.
	depthProbeUnits = 64
	// stampedLookahead is how many frames must follow a stamp without a DTS before it is
	// believed to need none, if the headers do not say how deep the reordering is.
	stampedLookahead = 4
	// roomLookahead is how many entries leaveRoomForLater looks at, which bounds its cost.
	roomLookahead = 64
)

func (t *videoTimer) assignTimes(e *entry, force bool) bool {
	if force {
		t.feedWindow(true)
	}
	if enteredWindow := t.popped < t.input.nextID; !enteredWindow || !e.hasPTS {
		return false
	}
	dts, ok := t.decodingTime(e, force || t.input.flushed)
	if !ok {
		return false
	}
	if !e.usesStamp || e.mayLackDTS {
		dts = t.leaveRoomForLater(dts)
	}
	t.setSampleTimes(e, dts)
	t.presentation.slotTimes.forget(e.slot - maxWindowSlots)
	return true
}

// decodingTime returns the DTS that e should have, or false if later pictures
// must be seen first. A stamp's own is used unless the stream proves to leave them out.
func (t *videoTimer) decodingTime(e *entry, force bool) (int64, bool) {
	fromStamp := e.usesStamp && !t.reordering.derivesDTS
	certain := fromStamp && !e.mayLackDTS
	switch {
	case !certain && !force && t.mustWait(e):
		return 0, false
	case fromStamp:
		return e.dts, true
	}
	return t.deriveDTS(e, force)
}

// deriveDTS is decodingTime where no stamp tells. There are two sources: the count from the
// last stamp, and the PTS of the slot that is shown while e is decoded.
func (t *videoTimer) deriveDTS(e *entry, force bool) (int64, bool) {
	shownSlot := e.slot - int64(t.reordering.depth)
	if !force && max(shownSlot, 0) >= t.presentation.slotTimes.end() && !t.reordering.sawDTS {
		return 0, false // That slot is still in the window.
	}
	dts, known := t.presentation.slotTimes.at(shownSlot)
	if t.stamps.seen && !t.reordering.derivesDTS {
		// The stamps set the pace. With pulldown the count may be off by the repeated field,
		// so the slot's time is preferred if it is within a field and a half of the count.
		refines := known && t.rate.pulldown && abs(dts-e.countedDTS) <= t.ticks(3)/2
		if !refines {
			dts = e.countedDTS
		}
	} else if !known {
		dts = t.extrapolate(e, shownSlot)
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
	slotsAfter := t.input.slots - e.slot - int64(e.Slots())
	switch {
	case t.reordering.sawDTS && !e.usesStamp:
		return false // Its DTS is counted from a stamp, whatever the depth.
	case e.reorder >= 0:
		// The headers tell the depth. What is open is whether the stamps leave out their DTS,
		// which the first reordered picture shows.
		return t.stamps.seen && (t.input.accessUnits < startupUnits || slotsAfter < int64(t.reordering.depth))
	case !t.stamps.seen:
		return t.input.accessUnits < depthProbeUnits // Only the pictures' order can tell.
	}
	// There are stamps, but the depth seen so far may be too small.
	return t.input.accessUnits < startupUnits || slotsAfter < int64(max(t.reordering.depth, fieldsPerFrame*stampedLookahead))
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
// that wait behind it. Each of them needs a tick of its own, and has a deadline: the DTS of
// its stamp if that is sure, or else its PTS.
func (t *videoTimer) leaveRoomForLater(dts int64) int64 {
	var before int64 // the access units that wait before e
	for i := range min(t.entries.Len(), roomLookahead) {
		e := t.entries.At(i)
		if !e.startsAccessUnit() {
			continue
		}
		deadline := e.pts
		if e.usesStamp && !e.mayLackDTS {
			deadline = e.dts
		}
		switch {
		case !e.hasPTS || dts+before <= deadline:
			// It has no deadline yet, or room enough.
		case !t.decoding.hasLast:
			// Nothing has been given out, so decoding can start earlier, at its usual pace.
			dts = deadline - max(before, t.ticks(before*int64(e.Slots())))
		case deadline-t.decoding.lastDTS > before:
			// Share out the time that is left. With less, setSampleTimes must delay e.
			dts = t.decoding.lastDTS + (deadline-t.decoding.lastDTS)/(before+1)
		}
		before++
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
	s.PTS = max(e.pts, s.DTS)
	t.setDuration(e)
	t.decoding.lastDTS, t.decoding.hasLast = s.DTS, true
	fromStamp := e.usesStamp && !t.reordering.derivesDTS
	if fromStamp {
		dts = e.dts // The note tells of the time that was coded.
	}
	// To fill in a DTS that was left out changes no time that was coded.
	changesDTS := fromStamp && (s.DTS > dts || s.DTS < dts && !e.mayLackDTS)
	if (s.PTS != e.pts || changesDTS) && t.repairs.Admit() {
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "a picture's times are out of order; DTS %d and PTS %d became %d and %d%s",
			dts, e.pts, s.DTS, s.PTS, t.repairs.Suffix())
	}
	if e.usesStamp && t.reordering.derivesDTS && !t.reordering.warned {
		t.reordering.warned = true
		t.config.Warn.Notef(sdk.At(s.Offset, t.config.Path), "the video reorders its pictures but has no decoding times; they are derived")
	}
}

// slotTimes remembers when the latest slots are presented. A stream that holds back
// n slots decodes slot i when it presents slot i-n.
type slotTimes struct {
	// times has the PTS of each slot, in presentation order and the timer's timescale.
	times queue.Ring[int64]
	// first is the number of the slot at index 0.
	first int64
}

func (s *slotTimes) end() int64 { return s.first + int64(s.times.Len()) }

func (s *slotTimes) at(slot int64) (time int64, ok bool) {
	if slot < s.first || slot >= s.end() {
		return 0, false
	}
	return *s.times.At(int(slot - s.first)), true
}

func (s *slotTimes) forget(before int64) {
	for ; s.first < before && s.times.Len() > 0; s.first++ {
		s.times.Pop()
	}
}
