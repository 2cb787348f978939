package element

import (
	"math"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// A multiplex may carry video seconds ahead of its audio. A default queue holds one
// second, so the video's would fill and block before the audio sink has its first buffer.
// For stock elements the demuxer therefore holds back a stream that runs ahead, and tells
// a stream that has fallen silent of a gap. vc4kit's own elements interleave for
// themselves, and get the samples as they come.

const (
	// maxLead is how far a pad's timestamps may run ahead of the slowest pad's.
	maxLead = int64(250 * time.Millisecond)
	// A pad counts as silent once another has held back this much for it.
	maxHeldTime  = int64(5 * time.Second)
	maxHeldBytes = 32 << 20
)

// gapRule says when a pad is told of a gap: once it lags behind the others by lag. The gap
// then ends margin before them.
type gapRule struct{ lag, margin int64 }

var (
	playbackGaps = gapRule{lag: int64(600 * time.Millisecond), margin: int64(400 * time.Millisecond)}
	// Without the holding back, a stream may be a second behind without being silent.
	muxerGaps = gapRule{lag: int64(2 * time.Second), margin: int64(1500 * time.Millisecond)}
)

// heldSamples is what one stream, or one video with all its layers, holds back.
type heldSamples struct {
	samples queue.Samples
	times   queue.Ring[heldTime]
}

type heldTime struct {
	// dts is the sample's decoding timestamp, which includes correction.
	dts, correction int64
}

func (h *heldSamples) clear() {
	h.samples.Clear()
	h.times.Clear()
}

// isContinuous reports whether a stream has samples all the time, unlike subtitles or data.
func isContinuous(s *sdk.Stream) bool { return !s.Kind.IsSparse() }

// paces reports whether the other pads wait for this one.
func (o *output) paces() bool {
	return o.lowest == o && o.flow == gst.FlowOK && !o.silent && isContinuous(o.Stream())
}

// interleave delivers a sample, or holds it back, and delivers what has waited for it.
func (d *demuxer) interleave(o *output, s *sdk.Sample, correction int64) error {
	at := heldTime{dts: d.timeline.Stamp(o.Stream(), s.DTS) + correction, correction: correction}
	o.silent = false
	held := &o.lowest.held
	if held.times.Len() > 0 || d.forPlayback && o.lowest.paces() && at.dts-maxLead > d.slowestBeside(o.lowest) {
		held.samples.Push(s)
		held.times.Push(at)
	} else if err := d.deliver(o, s, at); err != nil {
		return err
	}
	now := int64(math.MinInt64)
	if d.sender != nil {
		now = d.sender.ArrivalOf(s.Offset)
	}
	return d.release(now)
}

// slowestBeside returns the timestamp that all the pacing pads beside o have reached. One
// that holds samples back has reached further than those it waits for.
func (d *demuxer) slowestBeside(o *output) int64 {
	slowest := int64(math.MaxInt64)
	for _, other := range d.outputs {
		if other != o && other.paces() && other.held.times.Len() == 0 {
			slowest = min(slowest, max(other.reached, d.segment.Start))
		}
	}
	return slowest
}

// release delivers the held samples that need wait no longer. Those that are decoded by
// the timestamp now never do.
func (d *demuxer) release(now int64) error {
	for {
		o := d.earliestHolder()
		if o == nil {
			return nil
		}
		at, newest := *o.held.times.At(0), o.held.times.At(o.held.times.Len()-1).dts
		if at.dts-maxLead > d.slowestBeside(o) {
			if at.dts > now && newest-at.dts < maxHeldTime && o.held.samples.Bytes() < maxHeldBytes {
				return nil
			}
			for _, other := range d.outputs {
				other.silent = other.silent || other != o && other.held.times.Len() == 0 && other.reached < at.dts-maxLead
			}
		}
		o.held.times.Pop()
		s := o.held.samples.Pop()
		if err := d.deliver(d.byID[s.Stream], s, at); err != nil {
			return err
		}
	}
}

// releaseAll delivers all held samples.
func (d *demuxer) releaseAll() error { return d.release(math.MaxInt64) }

func (d *demuxer) earliestHolder() (earliest *output) {
	for _, o := range d.outputs {
		if o.held.times.Len() > 0 && (earliest == nil || o.held.times.At(0).dts < earliest.held.times.At(0).dts) {
			earliest = o
		}
	}
	return earliest
}

// fillGaps keeps the pads that lag behind the timestamp dts of the pad o from holding up
// the rest.
func (d *demuxer) fillGaps(o *output, dts int64) {
	rule := muxerGaps
	if d.forPlayback {
		rule = playbackGaps
	}
	for _, other := range d.outputs {
		from := max(other.reached, d.segment.Start)
		waitedFor := d.forPlayback && other.paces()
		if other != o && other.flow == gst.FlowOK && dts-from > rule.lag && !waitedFor {
			other.reached = dts - rule.margin
			other.Pad.Send(gst.NewGapEvent(gst.ClockTime(from), gst.ClockTime(other.reached-from)), 0)
		}
	}
}
