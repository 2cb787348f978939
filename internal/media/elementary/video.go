package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/flood"
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/reorder"
	"github.com/vc4kit/vc4kit/sdk"
)

// opening is how many access units are seen before the first is timed by anything
// less than a stamp with a DTS.
const opening = 12

// videoTimer gives pictures their presentation times. Each passes through a window
// that sorts them; one without a stamp is presented when the one before it ends.
// Decoding times are in dts.go.
type videoTimer struct {
	entries *queue.Ring[entry]
	config  *Config
	// timescale is zero until it has been chosen.
	timescale int64
	rate      sdk.Ratio
	// stated says that the rate comes from the caller or a header, not from stamps.
	stated bool
	// slowerRate is that of the last header, while it waits for stamps to confirm it.
	slowerRate sdk.Ratio
	// popped counts the entries that have left the queue.
	popped int64
	// hasDTS says that a stamp has had a DTS of its own. Until then lacksDTS may find
	// that the stream reorders without any.
	hasDTS, lacksDTS bool
	toldOfDTS        bool
	// pulldown says that some frame has been shown for more than two fields.
	pulldown bool
	// depth is how many slots the stream has been seen or said to hold back.
	depth   int
	repairs flood.Count
	videoRun
}

// videoRun is the state that a seek forgets.
type videoRun struct {
	started, flushed bool
	fed              int64 // the id of the next entry for the window
	units            int64 // access units added
	slots            int64
	window           reorder.Window[picture, *picture]
	schedule         schedule
	decoding         clock
	presenting       clock
	shown            picture // the last to leave the window
	shownInOrder     bool    // and no restart has come since
	// sinceStamp is the fields added since the stamp whose DTS was lastStamp.
	sinceStamp, lastStamp int64
	anyStamp              bool
	lastTime              int64 // the codec's own, of the last picture added
	lastDTS               int64
	anyDTS                bool
	// skippedStamp has the times of the last packet whose start was skipped.
	skippedStamp picture
}

func newVideoTimer(entries *queue.Ring[entry], c *Config) *videoTimer {
	t := &videoTimer{entries: entries, config: c}
	if !c.Raw {
		t.timescale = pesRate
	}
	t.setRate(c.FrameRate)
	return t
}

func (t *videoTimer) reset() { t.videoRun = videoRun{fed: t.popped} }

func (t *videoTimer) add(e *entry) {
	t.flushed = false
	if e.continues {
		return
	}
	t.units++
	e.isB = e.Sample.Picture == sdk.PictureB
	if t.config.definition.IsSeparateLayer() && !t.config.Raw {
		// Its pictures are reordered like the base layer's, which only stamps can show.
		e.order, e.restart, e.reorder = t.units, false, -1
	}
	t.pulldown = t.pulldown || e.length > fieldsPerFrame
	if e.stamped && e.skippedBefore > 0 {
		// The stamp may be that of a picture that was skipped.
		e.stamped, e.placed, e.Stamped = false, false, false
		t.skippedStamp = e.picture
	}
	if e.stamped && e.dts-e.pts > pesRate {
		e.stamped, e.placed = false, false
		if t.repairs.Admit() {
			t.config.Warn.Damagef(sdk.At(e.Sample.Offset, t.config.Path), "ignored PTS %d, which is long before its DTS, %d%s",
				e.pts, e.dts, t.repairs.Suffix())
		}
	}
	if e.stamped {
		t.learn(e)
	}
	if e.timescale != 0 && t.units > 1 && t.units <= opening {
		t.measureRate(int64(e.timescale), max(e.time-t.lastTime, t.lastTime-e.time), true)
	}
	t.sinceStamp, t.lastTime = t.sinceStamp+int64(e.length), e.time
	t.feed(false)
}

// learn draws from a stamp whether the stream has decoding times, and its frame
// rate if nothing else tells it.
func (t *videoTimer) learn(e *entry) {
	t.confirmRate(e)
	if e.dts < e.pts {
		t.hasDTS, t.lacksDTS = true, false
	}
	if t.anyStamp && e.timescale == 0 && !e.Sample.Flags.Has(sdk.Discontinuity) {
		// Between presentation times, the shortest step is the best measure.
		t.measureRate(pesRate*t.sinceStamp, fieldsPerFrame*(e.dts-t.lastStamp), t.lacksDTS)
	}
	t.anyStamp, t.lastStamp, t.sinceStamp = true, e.dts, 0
}

func (t *videoTimer) flush() {
	t.flushed = true
	t.feed(true)
	t.drain()
}

// feed passes entries on to the window as far as they can be timed, or with force
// by assuming what is missing.
func (t *videoTimer) feed(force bool) {
	for t.fed = max(t.fed, t.popped); t.fed < t.popped+int64(t.entries.Len()); t.fed++ {
		e := t.entries.At(int(t.fed - t.popped))
		if !e.leads() {
			continue
		}
		if !e.stamped && !t.prepare(e, force) {
			return
		}
		t.started, e.id = true, t.fed
		t.enter(e)
	}
}

// prepare makes sure of a frame rate and an origin for an entry without a stamp.
func (t *videoTimer) prepare(e *entry, force bool) bool {
	if c := t.config; !force {
		// The first pictures show the rate, in the top layer's headers or their own
		// times, and what is presented before a stamp that has no DTS.
		if t.units < opening && (!t.hasDTS || !t.stated) || !c.Raw && (!t.anyStamp && !t.started || t.rate.IsZero()) {
			return false
		}
	}
	if t.rate.IsZero() {
		t.assumeRate(e)
	}
	if t.timescale == 0 {
		t.timescale = t.chooseTimescale(e)
	}
	if !t.started {
		t.decoding = clock{running: true}
		switch skipped := &t.skippedStamp; {
		case t.countBack():
		case skipped.skippedBefore > 0:
			// No better stamp is in sight. One picture is taken to be missing.
			t.decoding = clock{running: true, origin: skipped.dts, fields: fieldsPerFrame}
		default:
			noteUntimed(t.config, e)
			t.presenting = clock{running: true}
		}
	}
	return true
}

// countBack sets the decoding clock from the first stamp that waits, if one does.
func (t *videoTimer) countBack() bool {
	var fields int64
	for i := range t.entries.Len() {
		if e := t.entries.At(i); e.leads() && e.stamped {
			t.decoding.origin, t.decoding.fields = e.dts, -fields
			return true
		} else if e.leads() {
			fields += int64(e.length)
		}
	}
	return false
}

// enter puts an entry in the window, and presents what that pushes out.
func (t *videoTimer) enter(e *entry) {
	e.slot, e.guess = t.slots, t.read(t.decoding)
	t.slots += int64(e.Slots())
	if e.stamped {
		t.follow(e)
	}
	t.decoding.fields += int64(e.length)
	if e.restart {
		t.drain()
	}
	later := t.window.Insert(&e.picture)
	if t.shownInOrder && e.Before(&t.shown) && (!e.stamped || e.order < t.shown.order) {
		later += t.shown.Slots() // The headers promised less reordering than there is.
	}
	t.lacksDTS = !t.hasDTS && (t.lacksDTS || later > 0)
	t.depth = min(max(t.depth, later, fieldsPerFrame*e.reorder), maxWindow)
	for size := t.windowSize(e); t.window.Slots > size; {
		t.present(t.window.Take())
	}
}

// follow sets the decoding clock by a stamp. Across a leap, nothing is counted on.
func (t *videoTimer) follow(e *entry) {
	ahead := e.dts - e.guess
	if t.decoding.running && (t.hasDTS || e.Sample.Flags.Has(sdk.Discontinuity)) && max(ahead, -ahead) > t.timescale/2 {
		t.drain()
		t.presenting.running = false
	}
	e.doubtful = e.dts == e.pts && e.reorder != 0 && (!t.hasDTS || !e.isB && ahead > t.ticks(1) && !t.config.definition.IsSeparateLayer())
	t.decoding = clock{running: true, origin: e.dts}
}

func (t *videoTimer) windowSize(e *entry) int {
	if e.reorder < 0 {
		return max(t.depth, fieldsPerFrame*min(maxReorderFrames, t.config.Limits.MaxReorder))
	}
	return t.depth
}

func (t *videoTimer) drain() {
	for t.window.Slots > 0 {
		t.present(t.window.Take())
	}
	t.shownInOrder = false
}

// present gives the next picture in presentation order its time.
func (t *videoTimer) present(p *picture) {
	switch {
	case p.stamped:
		t.presenting = clock{running: true, origin: p.pts}
	case !t.presenting.running:
		t.presenting = clock{running: true, origin: t.firstPTS(p)}
	case t.usesCodedTime(p) && p.timescale == t.shown.timescale && p.time > t.shown.time:
		step := sdk.Rescale(p.time-t.shown.time, int64(p.timescale), t.timescale)
		t.presenting.origin, t.presenting.fields = t.shown.pts+max(step, 1), 0
	}
	p.pts = t.read(t.presenting)
	if i := p.id - t.popped; i >= 0 {
		e := t.entries.At(int(i))
		e.pts, e.placed = p.pts, true
	}
	t.schedule.times.Push(p.pts)
	if p.Slots() == fieldsPerFrame {
		t.schedule.times.Push(p.pts + t.ticks(1))
	}
	t.presenting.fields += int64(p.length)
	t.shown, t.shownInOrder = *p, true
}

// firstPTS times a picture that is presented before any with a stamp.
func (t *videoTimer) firstPTS(p *picture) int64 {
	if t.hasDTS {
		if p.isB {
			return p.guess
		}
		return p.guess + t.ticks(int64(t.depth))
	}
	// Count back from the stamp that is presented next, over the pictures between.
	for i := len(t.window.Pictures) - 1; i >= 0; i-- {
		if next := &t.window.Pictures[i]; next.stamped {
			var fields int64
			for j := range t.entries.Len() {
				e := t.entries.At(j)
				if e.restart && int64(j)+t.popped > p.id {
					break
				}
				if e.leads() && e.order >= p.order && e.order < next.order {
					fields += int64(e.length)
				}
			}
			return next.pts - t.ticks(fields)
		}
	}
	return p.guess
}
