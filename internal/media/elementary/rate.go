package elementary

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// assumedRate is the frames a second of video that gives no hint of its own.
const assumedRate = 25

// setRate takes the frame rate of a header. replaces says that the header takes the place of
// an earlier one, and so holds only from the last access unit on. A layer's first header
// also holds for the pictures that wait.
func (t *videoTimer) setRate(rate sdk.Ratio, replaces bool) {
	if !t.config.FrameRate.IsZero() {
		rate = t.config.FrameRate
	}
	// A rate beyond these bounds is a broken header, or a clock rate in its place.
	const fastest, slowest = 1000, 3600
	if rate = sdk.NewRatio(rate.Num, rate.Den); rate.IsZero() || rate.Num > math.MaxUint32 ||
		rate.Num/rate.Den > fastest || rate.Den/rate.Num > slowest {
		return
	}
	// A sudden slowdown may be one wrong bit. Times derived from it would pass the
	// stamps that follow, so those must show it first.
	t.rate.unconfirmed = sdk.Ratio{}
	if t.rate.stated && t.stamps.seen && rate.Float()*maxSlowdown < t.rate.current.Float() {
		t.rate.unconfirmed = rate
		return
	}
	if replaces && t.rate.stated && rate != t.rate.current {
		t.finishSequence()
	}
	t.changeRate(rate)
}

// finishSequence gives the pictures before the last access unit their PTS and duration, at
// the rate that is about to end. It can do so only if that access unit opens a sequence, so
// that they are all presented before it, and if they do not wait for the stream's first stamp.
func (t *videoTimer) finishSequence() {
	last := t.entries.Len() - 1
	for last >= 0 && !t.entries.At(last).startsAccessUnit() {
		last--
	}
	if last < 0 || t.ordersByStamps() || !t.config.Raw && !t.stamps.seen {
		return
	}
	if e := t.entries.At(last); !e.restart && e.Sample.Picture != sdk.PictureI {
		return
	}
	// If a higher layer has the new header, its access unit may be in the window already.
	if t.input.nextID <= t.popped+int64(last) {
		t.feedWindowWith(last, true)
		t.drainWindow()
	}
	for i := range last {
		if e := t.entries.At(i); e.startsAccessUnit() {
			t.setDuration(e)
		}
	}
}

// setDuration gives e its duration at the current rate, unless it has one from an earlier rate.
func (t *videoTimer) setDuration(e *entry) {
	if e.Sample.Duration == 0 {
		e.Sample.Duration = t.ticks(int64(e.length))
	}
}

// maxSlowdown is the most by which a new header is believed to lower the frame rate. It lets
// a change from 60 to 23.976 pass.
const maxSlowdown = 2.6

// confirmRate takes the slower rate of the last header if the stamp of e bears it out: if at
// least three quarters of the time that it predicts have passed since the stamp before.
func (t *videoTimer) confirmRate(e *entry) {
	slower := t.rate.unconfirmed
	if slower.IsZero() || !t.stamps.seen || t.stamps.fieldsSince <= 0 {
		return
	}
	predicted := sdk.Rescale(t.stamps.fieldsSince, fieldsPerFrame*slower.Num, pesRate*slower.Den)
	if e.dts-t.stamps.lastDTS >= predicted*3/4 {
		t.changeRate(slower)
		t.rate.unconfirmed = sdk.Ratio{}
	}
}

// changeRate takes a stated rate. The time that has passed at the old one is kept.
func (t *videoTimer) changeRate(rate sdk.Ratio) {
	if t.rate.stated && rate != t.rate.current {
		t.decoding.clock.origin, t.decoding.clock.fields = t.timeOf(t.decoding.clock), 0
		t.presentation.clock.origin, t.presentation.clock.fields = t.timeOf(t.presentation.clock), 0
	}
	t.rate.current, t.rate.stated = rate, true
}

// ticks returns the length of some fields, or 0 while the rate is unknown.
func (t *videoTimer) ticks(fields int64) int64 {
	return sdk.Rescale(fields, fieldsPerFrame*t.rate.current.Num, t.timescale*t.rate.current.Den)
}

// fieldClock is a time as a count of fields from an origin, so that rounding errors do not
// add up. videoTimer.timeOf reads it.
type fieldClock struct {
	// running says that the origin has been set.
	running bool
	// origin is a time in the timer's timescale.
	origin int64
	// fields is how many have passed since. It is negative when counting back.
	fields int64
}

// timeOf returns the time that c shows, in the timer's timescale.
func (t *videoTimer) timeOf(c fieldClock) int64 { return c.origin + t.ticks(c.fields) }

func (t *videoTimer) assumeRate(e *entry) {
	t.rate.current = sdk.Ratio{Num: assumedRate, Den: 1}
	switch c := t.config; {
	case e.codedTimescale != 0: // Its pictures have times of their own.
	case !c.Raw:
		c.Warn.Notef(sdk.At(e.Sample.Offset, c.Path), "a picture has no timestamp and the video no frame rate; assuming %d a second", assumedRate)
	case !c.definition.IsSeparateLayer(): // A layer takes the times of its base.
		c.Warn.Notef(sdk.In(c.Path), "the video states no frame rate; assuming %d pictures a second (set it with --fps)", assumedRate)
	}
}

// measureRate takes a rate that was measured between two pictures, unless one is stated.
// reordered says that it was measured between presentation times. Other pictures may be shown
// between those two, so only the highest such measure is kept.
func (t *videoTimer) measureRate(rate sdk.Ratio, reordered bool) {
	if t.rate.stated || rate.IsZero() || rate.Den >= math.MaxUint32 {
		return
	}
	if !reordered || rate.Float() > t.rate.current.Float() {
		t.rate.current = rate
	}
}

// chooseTimescale returns 90 kHz if that makes the times of raw video exact, and
// else a rate of ticks that does.
func (t *videoTimer) chooseTimescale(e *entry) int64 {
	exact := sdk.NewRatio(fieldsPerFrame*t.rate.current.Num, t.rate.current.Den).Num
	if t.usesCodedTime(&e.picture) {
		exact = int64(e.codedTimescale)
	}
	const coarsest = 10_000 // leaves room between pictures for repairs
	if pesRate%exact == 0 || exact > math.MaxInt32 {
		return pesRate
	}
	return exact * ((coarsest + exact - 1) / exact)
}

func (t *videoTimer) usesCodedTime(p *picture) bool {
	return p.codedTimescale != 0 && t.config.FrameRate.IsZero()
}
