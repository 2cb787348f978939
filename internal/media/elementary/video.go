package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// startupUnits is how many access units are seen before the first is timed, unless a stamp
// with a DTS settles it sooner.
const startupUnits = 12

func newVideoTimer(entries *queue.Ring[entry], c *Config) *videoTimer {
	t := &videoTimer{entries: entries, config: c}
	if !c.Raw {
		t.timescale = pesRate
	}
	t.setRate(c.FrameRate)
	return t
}

func (t *videoTimer) reset() { t.videoRun = videoRun{input: videoInput{nextID: t.popped}} }

func (t *videoTimer) add(e *entry) {
	t.input.flushed = false
	if e.continues {
		return
	}
	t.input.accessUnits++
	e.isB = e.Sample.Picture == sdk.PictureB
	if t.config.definition.IsSeparateLayer() && !t.config.Raw {
		// Its pictures are reordered like the base layer's, which only stamps can show.
		e.order, e.restart, e.reorder = t.input.accessUnits, false, -1
	}
	t.rate.pulldown = t.rate.pulldown || e.length > fieldsPerFrame
	if e.stamped && e.skippedBefore > 0 {
		// The stamp may be that of a picture that was skipped.
		e.stamped, e.hasPTS, e.Stamped = false, false, false
		t.stamps.skipped = e.picture
	}
	if e.stamped && e.dts-e.pts > pesRate {
		e.stamped, e.hasPTS = false, false
		if t.repairs.Admit() {
			t.config.Warn.Damagef(sdk.At(e.Sample.Offset, t.config.Path), "ignored PTS %d, which is long before its DTS, %d%s",
				e.pts, e.dts, t.repairs.Suffix())
		}
	}
	if e.stamped {
		t.learnFromStamp(e)
	}
	if e.codedTimescale != 0 && t.input.accessUnits > 1 && t.input.accessUnits <= startupUnits {
		t.measureRate(int64(e.codedTimescale), max(e.codedTime-t.input.lastCodedTime, t.input.lastCodedTime-e.codedTime), true)
	}
	t.stamps.fieldsSince, t.input.lastCodedTime = t.stamps.fieldsSince+int64(e.length), e.codedTime
	t.feedWindow(false)
}

// learnFromStamp draws from a stamp whether the stream has decoding times, and its frame
// rate if nothing else tells it.
func (t *videoTimer) learnFromStamp(e *entry) {
	t.confirmRate(e)
	if e.dts < e.pts {
		t.reordering.hasDTS, t.reordering.lacksDTS = true, false
	}
	if t.stamps.seen && e.codedTimescale == 0 && !e.Sample.Flags.Has(sdk.Discontinuity) {
		// Between presentation times, the shortest step is the best measure.
		t.measureRate(pesRate*t.stamps.fieldsSince, fieldsPerFrame*(e.dts-t.stamps.lastDTS), t.reordering.lacksDTS)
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
func (t *videoTimer) feedWindow(force bool) {
	for t.input.nextID = max(t.input.nextID, t.popped); t.input.nextID < t.popped+int64(t.entries.Len()); t.input.nextID++ {
		e := t.entries.At(int(t.input.nextID - t.popped))
		if !e.startsAccessUnit() {
			continue
		}
		if !e.stamped && !t.prepareUnstamped(e, force) {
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
		tooEarly := t.input.accessUnits < startupUnits && (!t.reordering.hasDTS || !t.rate.stated)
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
		t.decoding.clock = fieldClock{running: true}
		switch skipped := &t.stamps.skipped; {
		case t.countBack():
		case skipped.skippedBefore > 0:
			// No better stamp is in sight. One picture is taken to be missing.
			t.decoding.clock = fieldClock{running: true, origin: skipped.dts, fields: fieldsPerFrame}
		default:
			noteUntimed(t.config, e)
			t.presentation.clock = fieldClock{running: true}
		}
	}
	return true
}

// countBack sets the decoding clock from the first stamp that waits, if one does.
func (t *videoTimer) countBack() bool {
	var fields int64
	for i := range t.entries.Len() {
		if e := t.entries.At(i); e.startsAccessUnit() && e.stamped {
			t.decoding.clock.origin, t.decoding.clock.fields = e.dts, -fields
			return true
		} else if e.startsAccessUnit() {
			fields += int64(e.length)
		}
	}
	return false
}
