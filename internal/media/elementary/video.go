package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// startupUnits is how many access units are seen before a time is derived for the first, as
// they show the frame rate and the reordering. The wait ends sooner if the rate is stated and
// a stamp has had a DTS.
const startupUnits = 12

func newVideoTimer(entries *queue.Ring[entry], c *Config) *videoTimer {
	t := &videoTimer{entries: entries, config: c}
	if !c.Raw {
		t.timescale = pesRate
	}
	t.setRate(c.FrameRate, false)
	return t
}

func (t *videoTimer) reset() { t.videoRun = videoRun{input: videoInput{nextID: t.popped}} }

// notePop says that the first entry has left the queue.
func (t *videoTimer) notePop() { t.popped++ }

func (t *videoTimer) add(e *entry) {
	t.input.flushed = false
	if e.continues {
		return
	}
	t.input.accessUnits++
	e.isB = e.Sample.Picture == sdk.PictureB
	if t.ordersByStamps() {
		e.order, e.restart, e.reorder = t.input.accessUnits, false, -1
	}
	t.rate.pulldown = t.rate.pulldown || e.length > fieldsPerFrame
	if e.usesStamp && e.skippedBefore > 0 {
		// The stamp may be that of a picture that was skipped.
		e.usesStamp, e.hasPTS, e.Stamped = false, false, false
		t.stamps.droppedDTS, t.stamps.hasDropped = e.dts, true
	}
	if e.usesStamp && e.dts-e.pts > pesRate {
		e.usesStamp, e.hasPTS = false, false
		if t.repairs.Admit() {
			t.config.Warn.Damagef(sdk.At(e.Sample.Offset, t.config.Path), "ignored PTS %d, which is long before its DTS, %d%s",
				e.pts, e.dts, t.repairs.Suffix())
		}
	}
	if e.usesStamp {
		t.learnFromStamp(e)
	}
	if e.codedTimescale != 0 && t.input.accessUnits > 1 && t.input.accessUnits <= startupUnits {
		step := abs(e.codedTime - t.input.lastCodedTime)
		t.measureRate(sdk.NewRatio(int64(e.codedTimescale), step), true)
	}
	t.stamps.fieldsSince, t.input.lastCodedTime = t.stamps.fieldsSince+int64(e.length), e.codedTime
	t.feedWindow(false)
}

// ordersByStamps reports whether the codec's order is ignored. The pictures of a separate
// layer are reordered like the base layer's, which only stamps can show.
func (t *videoTimer) ordersByStamps() bool {
	return t.config.definition.IsSeparateLayer() && !t.config.Raw
}

// learnFromStamp draws from a stamp whether the stream has decoding times, and its frame
// rate if nothing else tells it.
func (t *videoTimer) learnFromStamp(e *entry) {
	t.confirmRate(e)
	if e.dts < e.pts {
		t.reordering.sawDTS, t.reordering.derivesDTS = true, false
	}
	if t.stamps.seen && e.codedTimescale == 0 && !e.Sample.Flags.Has(sdk.Discontinuity) {
		// Without decoding times, the step is one between presentation times.
		step := e.dts - t.stamps.lastDTS
		t.measureRate(sdk.NewRatio(pesRate*t.stamps.fieldsSince, fieldsPerFrame*step), t.reordering.derivesDTS)
	}
	t.stamps.seen, t.stamps.lastDTS, t.stamps.fieldsSince = true, e.dts, 0
}

func (t *videoTimer) flush() {
	t.input.flushed = true
	t.feedWindow(true)
	t.drainWindow()
}

// feedWindow passes entries on to the window as far as they can be timed, or with force
// by assuming what is missing.
func (t *videoTimer) feedWindow(force bool) { t.feedWindowWith(t.entries.Len(), force) }

// feedWindowWith is feedWindow for the first n entries of the queue.
func (t *videoTimer) feedWindowWith(n int, force bool) {
	for t.input.nextID = max(t.input.nextID, t.popped); t.input.nextID < t.popped+int64(n); t.input.nextID++ {
		e := t.entries.At(int(t.input.nextID - t.popped))
		if !e.startsAccessUnit() {
			continue
		}
		if !e.usesStamp && !t.prepareUnstamped(e, force) {
			return
		}
		t.input.started, e.id = true, t.input.nextID
		t.enterWindow(e)
	}
}

// prepareUnstamped makes sure of a frame rate and a starting time for an entry without a
// stamp. It reports false if later entries may yet tell them.
func (t *videoTimer) prepareUnstamped(e *entry, force bool) bool {
	if c := t.config; !force {
		// The first pictures show the rate, in the top layer's headers or their own
		// times, and what is presented before a stamp that has no DTS.
		tooEarly := t.input.accessUnits < startupUnits && (!t.reordering.sawDTS || !t.rate.stated)
		awaitsStamps := !c.Raw && (!t.stamps.seen && !t.input.started || t.rate.current.IsZero())
		if tooEarly || awaitsStamps {
			return false
		}
	}
	if t.rate.current.IsZero() {
		t.assumeRate(e)
	}
	if t.timescale == 0 {
		t.timescale = t.chooseTimescale(e)
	}
	if !t.input.started {
		t.startClocks(e)
	}
	return true
}

// startClocks finds a time for e, the first picture, which has no stamp. Where a stamp sets
// the decoding clock, the presentation clock is left for present to start.
func (t *videoTimer) startClocks(e *entry) {
	t.decoding.clock = fieldClock{running: true}
	switch {
	case t.countBack():
	case t.stamps.hasDropped:
		// No better stamp is in sight. One picture is taken to be missing.
		t.decoding.clock.origin, t.decoding.clock.fields = t.stamps.droppedDTS, fieldsPerFrame
	default:
		noteUntimed(t.config, e)
		t.presentation.clock = fieldClock{running: true}
	}
}

// countBack sets the decoding clock from the first stamp that waits, if one does.
func (t *videoTimer) countBack() bool {
	var fields int64
	for i := range t.entries.Len() {
		if e := t.entries.At(i); e.startsAccessUnit() && e.usesStamp {
			t.decoding.clock.origin, t.decoding.clock.fields = e.dts, -fields
			return true
		} else if e.startsAccessUnit() {
			fields += int64(e.length)
		}
	}
	return false
}

func abs(n int64) int64 { return max(n, -n) }
