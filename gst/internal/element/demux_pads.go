package element

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// output is a source pad of a demuxer, with the state of its stream. The streaming goroutine
// owns it.
type output struct {
	media.Outlet
	// idSuffix is the end of the pad's GStreamer stream id.
	idSuffix string
	// timelineID is the ID of the timeline that the pad's caps and segment were last sent for.
	timelineID uint32
	// departed says that the program no longer declares the stream.
	departed bool

	// base is the output of the video's lowest layer. For any other stream it is this output.
	base *output
	// carrier is base if this layer's samples are sent through base's pad, and else nil.
	carrier *output
	// linked says that the pad had a peer when routeLayers last looked.
	linked bool
	// flow is the result of the pad's last push.
	flow gst.FlowReturn
	// lossReported says that reportLoss has posted its message.
	lossReported bool

	// sentUpTo is the timestamp up to which the pad has had samples or gaps.
	sentUpTo int64
	// silent says that the other pads do not wait for this one until it has a sample.
	silent bool
	// held are the samples that wait for slower pads. Those of a layer are in its base.
	held heldSamples
	// liveCorrection is the correction of the last sample that was read from a live sender.
	liveCorrection int64

	// sentMetadata is the source's metadata as the pad last sent it.
	sentMetadata sdk.Metadata
	// sampleCount counts the stream's samples, for pollTags.
	sampleCount int
}

// startSegment resets a pad, and sends the segment and the tags. The segment stops where the
// stream's edit list ends, if that is earlier.
func (d *demuxer) startSegment(o *output) {
	segment, s := d.segment, o.Stream()
	if n := len(s.Edits); n > 0 && !hasComplexEdits(s) && s.Edits[n-1].Duration > 0 {
		end := max(segment.Start, d.timeline.Timestamp(s, s.Edits[n-1].Start+s.Edits[n-1].Duration))
		if segment.Stop == glue.None || end < segment.Stop {
			segment.Stop = end
		}
	}
	o.MarkDiscontinuity()
	o.held.clear()
	o.flow, o.sentUpTo, o.silent = gst.FlowOK, 0, o.isAwaiting() || o.departed
	o.Pad.Send(segment.Event(), d.seqnum)
	d.sendTags(o)
}

// hasComplexEdits reports whether the edit list of s has several spans or another speed, which
// one segment cannot express.
func hasComplexEdits(s *sdk.Stream) bool {
	spans := slices.DeleteFunc(slices.Clone(s.Edits), func(e sdk.Edit) bool { return e.Empty })
	return len(spans) > 1 || len(spans) == 1 && spans[0].Speed.Num != spans[0].Speed.Den
}

// renegotiateChangedLinks negotiates again on the pads whose peer or downstream has changed.
func (d *demuxer) renegotiateChangedLinks() {
	changed := false
	for _, o := range d.outputs {
		if o.Pad.Reconfigured() || o.linked && o.flow == gst.FlowNotLinked && !o.Pad.IsLinked() {
			o.Negotiate()
			o.flow, changed = gst.FlowOK, true
		}
	}
	if changed {
		d.routeLayers()
	}
}

// routeLayers decides through which pad each layer goes, and describes the streams to
// downstream. A layer is sent through its base's pad if that leads to a vc4kit element to which
// the layer's own pad does not.
func (d *demuxer) routeLayers() {
	carried := map[*output][]sdk.Stream{}
	d.onlyStockPeers = !slices.ContainsFunc(d.outputs, func(o *output) bool { return o.Consumer != 0 })
	for _, o := range d.outputs {
		o.base, o.carrier = cmp.Or(d.byID[o.Stream().BaseID()], o), nil
		if o.linked = o.Pad.IsLinked(); !o.linked {
			o.flow = gst.FlowNotLinked
		}
		if !o.isAwaiting() && o.base.Consumer != 0 && o.base.Consumer != o.Consumer {
			o.carrier = o.base
			carried[o.base] = append(carried[o.base], *o.Stream())
		}
	}
	for _, o := range d.outputs {
		if !o.isAwaiting() {
			o.Describe(carried[o])
			d.reportLoss(o)
		}
	}
}

// isAwaiting reports whether the pad's stream is declared by the program, but has not begun.
func (o *output) isAwaiting() bool { return o.Stream().ID == sdk.AwaitedStream }

// hasPad reports whether addPad has been called for o.
func (o *output) hasPad() bool { return o.Pad != glue.Pad{} }

// reportLoss tells the application, once, of what a pad's link leaves out.
func (d *demuxer) reportLoss(o *output) {
	s, dropped := o.Stream(), !o.linked && o.carrier == nil
	switch {
	case o.lossReported:
		return
	case dropped && s.IsEnhancement():
		d.Warnf("%v is dropped: its pad %s is not linked, and no vc4kit element takes it along with the base", *s, o.Pad.Name())
	case dropped && !d.onlyStockPeers:
		d.Inform(fmt.Sprintf("%v is left out: its pad %s is not linked (in gst-launch-1.0, ':' links every pad)", *s, o.Pad.Name()))
	case o.linked && o.Consumer == 0 && hasComplexEdits(s):
		d.Warnf("%v is played whole: only vc4kit's muxers keep an edit list of several spans or speeds", *s)
	default:
		return
	}
	o.lossReported = true
}
