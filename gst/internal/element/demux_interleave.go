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
	// maxHeldTime and maxHeldBytes bound what one pad holds back. At either, the pads that it
	// waits for count as silent.
	maxHeldTime  = int64(5 * time.Second)
	maxHeldBytes = 32 << 20
)

// gapRule says when a pad that lags behind the others gets a gap event.
type gapRule struct {
	// lag is how far behind the pad must be.
	lag int64
	// margin is how long before the others' timestamp the gap ends.
	margin int64
}

var (
	// playbackGaps applies if only stock elements are downstream.
	playbackGaps = gapRule{lag: int64(600 * time.Millisecond), margin: int64(400 * time.Millisecond)}
	// muxerGaps applies otherwise. Nothing is held back then, so a stream may be a second
	// behind without being silent.
	muxerGaps = gapRule{lag: int64(2 * time.Second), margin: int64(1500 * time.Millisecond)}
)

// heldSamples are the samples that one stream, or one video with all its layers, holds back.
type heldSamples struct {
	samples queue.Samples
	// stamps has an element for each of samples.
	stamps queue.Ring[sampleStamp]
}

// sampleStamp is the timing that a sample was given when it was read.
type sampleStamp struct {
	// dts is its decoding timestamp, which includes correction.
	dts int64
	// correction is what is added to the timeline's timestamps for this sample.
	correction int64
}

func (h *heldSamples) clear() {
	h.samples.Clear()
	h.stamps.Clear()
}

// isContinuous reports whether a stream has samples all the time, unlike subtitles or data.
func isContinuous(s *sdk.Stream) bool { return !s.Kind.IsSparse() }

// isWaitedFor reports whether other pads hold their samples back to keep in step with this one.
func (o *output) isWaitedFor() bool {
	return o.base == o && o.flow == gst.FlowOK && !o.silent && isContinuous(o.Stream())
}

// interleave delivers a sample that has just been read, or holds it back. It then delivers the
// held samples that were waiting for it.
func (d *demuxer) interleave(o *output, s *sdk.Sample, correction int64) error {
	stamp := sampleStamp{dts: d.timeline.Timestamp(o.Stream(), s.DTS) + correction, correction: correction}
	o.silent = false
	held := &o.base.held
	if held.stamps.Len() > 0 || d.onlyStockPeers && o.base.isWaitedFor() && d.runsAhead(o.base, stamp.dts) {
		held.samples.Push(s)
		held.stamps.Push(stamp)
	} else if err := d.deliver(o, s, stamp); err != nil {
		return err
	}
	due := int64(math.MinInt64)
	if d.senderClock != nil { // A live sample is not held beyond its decoding time.
		due = d.senderClock.ArrivalOf(s.Offset)
	}
	return d.deliverHeld(due)
}

// runsAhead reports whether the timestamp dts of o is more than maxLead ahead of another pad
// that is waited for. Pads that hold samples themselves are ahead too, and do not count.
func (d *demuxer) runsAhead(o *output, dts int64) bool {
	for _, other := range d.outputs {
		if other != o && other.isWaitedFor() && other.held.stamps.Len() == 0 && dts-maxLead > max(other.sentUpTo, d.segment.Start) {
			return true
		}
	}
	return false
}

// deliverHeld delivers held samples, earliest first, until it meets one that must still wait.
// No sample waits whose decoding timestamp is at or before due.
func (d *demuxer) deliverHeld(due int64) error {
	for {
		o := d.earliestHeldOutput()
		if o == nil {
			return nil
		}
		held := &o.held
		oldest, newest := *held.stamps.At(0), *held.stamps.At(held.stamps.Len() - 1)
		if d.runsAhead(o, oldest.dts) {
			if oldest.dts > due && newest.dts-oldest.dts < maxHeldTime && held.samples.Bytes() < maxHeldBytes {
				return nil
			}
			d.stopWaitingFor(oldest.dts - maxLead)
		}
		held.stamps.Pop()
		s := held.samples.Pop()
		if err := d.deliver(d.byID[s.Stream], s, oldest); err != nil {
			return err
		}
	}
}

// stopWaitingFor marks the pads as silent that hold nothing and have not reached a timestamp.
func (d *demuxer) stopWaitingFor(timestamp int64) {
	for _, o := range d.outputs {
		if o.held.stamps.Len() == 0 && o.sentUpTo < timestamp {
			o.silent = true
		}
	}
}

// deliverAllHeld delivers all held samples.
func (d *demuxer) deliverAllHeld() error { return d.deliverHeld(math.MaxInt64) }

// earliestHeldOutput returns the output whose next held sample is decoded first, or nil.
func (d *demuxer) earliestHeldOutput() (earliest *output) {
	for _, o := range d.outputs {
		if o.held.stamps.Len() > 0 && (earliest == nil || o.held.stamps.At(0).dts < earliest.held.stamps.At(0).dts) {
			earliest = o
		}
	}
	return earliest
}

// fillGaps sends a gap event through each pad that lags behind dts, the timestamp that o has
// reached. Downstream then does not wait for that pad.
func (d *demuxer) fillGaps(o *output, dts int64) {
	rule := muxerGaps
	if d.onlyStockPeers {
		rule = playbackGaps
	}
	for _, other := range d.outputs {
		from := max(other.sentUpTo, d.segment.Start)
		waitedFor := d.onlyStockPeers && other.isWaitedFor()
		if other != o && other.flow == gst.FlowOK && dts-from > rule.lag && !waitedFor {
			other.sentUpTo = dts - rule.margin
			other.Pad.Send(gst.NewGapEvent(gst.ClockTime(from), gst.ClockTime(other.sentUpTo-from)), 0)
		}
	}
}
