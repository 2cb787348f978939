package elementary

import (
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// assumedRate is the frames a second of video that gives no hint of its own.
const assumedRate = 25

// setRate takes the frame rate of a header.
func (t *videoTimer) setRate(rate sdk.Ratio) {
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
	if t.slowerRate = (sdk.Ratio{}); t.stated && t.anyStamp && rate.Float()*maxSlowdown < t.rate.Float() {
		t.slowerRate = rate
		return
	}
	t.changeRate(rate)
}

// maxSlowdown is the most by which a new header is believed to lower the frame rate.
const maxSlowdown = 2.6

// confirmRate takes the slower rate of the last header if the stamp of e bears it out.
func (t *videoTimer) confirmRate(e *entry) {
	if !t.slowerRate.IsZero() && t.anyStamp && t.sinceStamp > 0 &&
		e.dts-t.lastStamp >= sdk.Rescale(t.sinceStamp, fieldsPerFrame*t.slowerRate.Num, pesRate*t.slowerRate.Den)*3/4 {
		t.changeRate(t.slowerRate)
		t.slowerRate = sdk.Ratio{}
	}
}

func (t *videoTimer) changeRate(rate sdk.Ratio) {
	if t.stated && rate != t.rate {
		t.decoding.origin, t.decoding.fields = t.read(t.decoding), 0
		t.presenting.origin, t.presenting.fields = t.read(t.presenting), 0
	}
	t.rate, t.stated = rate, true
}

// ticks returns the length of some fields, or 0 while the rate is unknown.
func (t *videoTimer) ticks(fields int64) int64 {
	return sdk.Rescale(fields, fieldsPerFrame*t.rate.Num, t.timescale*t.rate.Den)
}

func (t *videoTimer) read(c clock) int64 { return c.origin + t.ticks(c.fields) }

func (t *videoTimer) assumeRate(e *entry) {
	t.rate = sdk.Ratio{Num: assumedRate, Den: 1}
	switch c := t.config; {
	case e.timescale != 0: // Its pictures have times of their own.
	case !c.Raw:
		c.Warn.Notef(sdk.At(e.Sample.Offset, c.Path), "a picture has no timestamp and the video no frame rate; assuming %d a second", assumedRate)
	case !c.definition.IsSeparateLayer(): // A layer takes the times of its base.
		c.Warn.Notef(sdk.In(c.Path), "the video states no frame rate; assuming %d pictures a second (set it with --fps)", assumedRate)
	}
}

// measureRate takes num/den as the frame rate unless one is stated, or with
// onlyHigher unless it is below the last measure.
func (t *videoTimer) measureRate(num, den int64, onlyHigher bool) {
	rate := sdk.NewRatio(num, den)
	if !t.stated && !rate.IsZero() && rate.Den < math.MaxUint32 && (!onlyHigher || rate.Float() > t.rate.Float()) {
		t.rate = rate
	}
}

// chooseTimescale returns 90 kHz if that makes the times of raw video exact, and
// else a rate of ticks that does.
func (t *videoTimer) chooseTimescale(e *entry) int64 {
	exact := sdk.NewRatio(fieldsPerFrame*t.rate.Num, t.rate.Den).Num
	if t.usesCodedTime(&e.picture) {
		exact = int64(e.timescale)
	}
	const coarsest = 10_000 // leaves room between pictures for repairs
	if pesRate%exact == 0 || exact > math.MaxInt32 {
		return pesRate
	}
	return exact * ((coarsest + exact - 1) / exact)
}

func (t *videoTimer) usesCodedTime(p *picture) bool {
	return p.timescale != 0 && t.config.FrameRate.IsZero()
}
