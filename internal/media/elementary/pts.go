package elementary

import "github.com/vc4kit/vc4kit/sdk"

// enterWindow puts an entry in the window, and presents what that pushes out.
func (t *videoTimer) enterWindow(e *entry) {
	e.slot, e.countedDTS = t.input.slots, t.timeOf(t.decoding.clock)
	t.input.slots += int64(e.Slots())
	if e.usesStamp {
		t.followStamp(e)
	}
	t.decoding.clock.fields += int64(e.length)
	if e.restart {
		t.drainWindow()
	}
	// overtaken counts the slots that are decoded before e and presented after it.
	overtaken := t.presentation.window.Insert(&e.picture)
	if t.overtakesLastPresented(e) {
		overtaken += t.presentation.last.Slots()
	}
	t.reordering.derivesDTS = !t.reordering.sawDTS && (t.reordering.derivesDTS || overtaken > 0)
	t.reordering.depth = min(max(t.reordering.depth, overtaken, fieldsPerFrame*e.reorder), maxWindowSlots)
	for size := t.windowSize(e); t.presentation.window.Slots > size; {
		t.present(t.presentation.window.Take())
	}
}

// overtakesLastPresented reports whether e belongs before a picture that has already left the
// window, which shows that the window is too small. A stamp alone is no proof, as it may be
// wrong: the codec's order must agree.
func (t *videoTimer) overtakesLastPresented(e *entry) bool {
	last := &t.presentation.last
	return t.presentation.lastComparable && e.Before(last) && (!e.usesStamp || e.order < last.order)
}

// followStamp sets the decoding clock by the stamp of e. If time leaps by over half a
// second, the window is emptied first, so that no time is counted across the leap.
func (t *videoTimer) followStamp(e *entry) {
	ahead := e.dts - e.countedDTS
	if t.decoding.clock.running && (t.reordering.sawDTS || e.Sample.Flags.Has(sdk.Discontinuity)) && abs(ahead) > t.timescale/2 {
		t.drainWindow()
		t.presentation.clock.running = false
	}
	if e.dts == e.pts && e.reorder != 0 {
		// Either the muxer has given no DTS so far, or it has left out this one: the picture is
		// of a kind that is held back, and its stamp is over a field later than the count.
		e.mayLackDTS = !t.reordering.sawDTS || !e.isB && ahead > t.ticks(1) && !t.config.definition.IsSeparateLayer()
	}
	t.decoding.clock = fieldClock{running: true, origin: e.dts}
}

// windowSize returns how many slots the window holds back once e is in it.
func (t *videoTimer) windowSize(e *entry) int {
	if e.reorder < 0 {
		return max(t.reordering.depth, fieldsPerFrame*min(maxReorderFrames, t.config.Limits.MaxReorder))
	}
	return t.reordering.depth
}

// drainWindow presents all the pictures that are held back.
func (t *videoTimer) drainWindow() {
	for t.presentation.window.Slots > 0 {
		t.present(t.presentation.window.Take())
	}
	t.presentation.lastComparable = false
}

// present gives the next picture in presentation order its time.
func (t *videoTimer) present(p *picture) {
	switch {
	case p.usesStamp:
		t.presentation.clock = fieldClock{running: true, origin: p.pts}
	case !t.presentation.clock.running:
		t.presentation.clock = fieldClock{running: true, origin: t.firstPTS(p)}
	case t.usesCodedTime(p) && p.codedTimescale == t.presentation.last.codedTimescale && p.codedTime > t.presentation.last.codedTime:
		step := sdk.Rescale(p.codedTime-t.presentation.last.codedTime, int64(p.codedTimescale), t.timescale)
		t.presentation.clock.origin, t.presentation.clock.fields = t.presentation.last.pts+max(step, 1), 0
	}
	p.pts = t.timeOf(t.presentation.clock)
	// The window holds copies. The entry of one with a stamp may have left the queue already.
	if i := p.id - t.popped; i >= 0 {
		e := t.entries.At(int(i))
		e.pts, e.hasPTS = p.pts, true
	}
	t.presentation.slotTimes.times.Push(p.pts)
	if p.Slots() == fieldsPerFrame {
		t.presentation.slotTimes.times.Push(p.pts + t.ticks(1))
	}
	t.presentation.clock.fields += int64(p.length)
	t.presentation.last, t.presentation.lastComparable = *p, true
}

// firstPTS times a picture that is presented before any with a stamp.
func (t *videoTimer) firstPTS(p *picture) int64 {
	if t.reordering.sawDTS {
		// A B-picture is shown as it is decoded; any other is held back.
		if p.isB {
			return p.countedDTS
		}
		return p.countedDTS + t.ticks(int64(t.reordering.depth))
	}
	// Count back from the stamp that is presented next. The window has its earliest picture last.
	for i := len(t.presentation.window.Pictures) - 1; i >= 0; i-- {
		if next := &t.presentation.window.Pictures[i]; next.usesStamp {
			return next.pts - t.ticks(t.fieldsBetween(p, next))
		}
	}
	return p.countedDTS
}

// fieldsBetween returns the fields from the presentation of p to that of next, as far as the
// entries that wait show them.
func (t *videoTimer) fieldsBetween(p, next *picture) (fields int64) {
	for i := range t.entries.Len() {
		e := t.entries.At(i)
		if e.restart && int64(i)+t.popped > p.id {
			break // From here on, order cannot be compared with that of p.
		}
		if e.startsAccessUnit() && e.order >= p.order && e.order < next.order {
			fields += int64(e.length)
		}
	}
	return fields
}
