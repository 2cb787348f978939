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

// output is a source pad of a demuxer.
type output struct {
	media.Outlet
	// name ends the pad's stream id.
	name string
	// lowest is the output of the video's lowest layer, or else this one.
	lowest *output
	// carrier is the base whose pad takes this layer along, if any.
	carrier *output
	linked  bool
	flow    gst.FlowReturn
	// reached is the timestamp up to which the pad has had samples or gaps.
	reached int64
	// source is that of the timeline which the pad was last set up for.
	source uint32
	warned bool
	// departed says that the program no longer declares the stream.
	departed bool
	// silent says that the other pads do not wait for this one until it has a sample.
	silent bool
	held   heldSamples
	// liveCorrection is that of the last sample read from a live sender, in nanoseconds.
	liveCorrection int64
	// sentTags are the source's tags as the pad was last told them, and samples counts its samples.
	sentTags []sdk.Tag
	samples  int
}

// startSegment sends the segment, cut to the stream's edit.
func (d *demuxer) startSegment(o *output) {
	segment, s := d.segment, o.Stream()
	if n := len(s.Edits); n > 0 && !hasCuts(s) && s.Edits[n-1].Duration > 0 {
		end := max(segment.Start, d.timeline.Stamp(s, s.Edits[n-1].Start+s.Edits[n-1].Duration))
		if segment.Stop == glue.None || end < segment.Stop {
			segment.Stop = end
		}
	}
	o.Interrupt()
	o.held.clear()
	o.flow, o.reached, o.silent = gst.FlowOK, 0, s.ID == sdk.AwaitedStream || o.departed
	o.Pad.Send(segment.Event(), d.seqnum)
	d.sendTags(o)
}

// hasCuts reports whether an edit list says more than one segment can.
func hasCuts(s *sdk.Stream) bool {
	spans := slices.DeleteFunc(slices.Clone(s.Edits), func(e sdk.Edit) bool { return e.Empty })
	return len(spans) > 1 || len(spans) == 1 && spans[0].Speed.Num != spans[0].Speed.Den
}

// followLinks negotiates again where downstream has changed.
func (d *demuxer) followLinks() {
	changed := false
	for _, o := range d.outputs {
		if o.Pad.Reconfigured() || o.linked && o.flow == gst.FlowNotLinked && !o.Pad.IsLinked() {
			o.Negotiate()
			o.flow, changed = gst.FlowOK, true
		}
	}
	if changed {
		d.route()
	}
}

// route sends each layer along with its base, if the base goes to a vc4kit element
// and the layer's own pad does not go to the same.
func (d *demuxer) route() {
	carried := map[*output][]sdk.Stream{}
	d.forPlayback = !slices.ContainsFunc(d.outputs, func(o *output) bool { return o.Consumer != 0 })
	for _, o := range d.outputs {
		if o.linked, o.carrier = o.Pad.IsLinked(), nil; !o.linked {
			o.flow = gst.FlowNotLinked
		}
		base := cmp.Or(d.byID[o.Stream().BaseID()], o)
		if o.lowest = base; o.Stream().ID == sdk.AwaitedStream {
			continue
		}
		if base != o && base.Consumer != 0 && base.Consumer != o.Consumer {
			o.carrier, carried[base] = base, append(carried[base], *o.Stream())
		}
	}
	for _, o := range d.outputs {
		if o.Stream().ID != sdk.AwaitedStream {
			o.Describe(carried[o])
			d.reportLoss(o)
		}
	}
}

// reportLoss tells the application, once, of what a pad's link leaves out.
func (d *demuxer) reportLoss(o *output) {
	s, dropped := o.Stream(), !o.linked && o.carrier == nil
	switch {
	case o.warned:
		return
	case dropped && s.IsEnhancement():
		d.Warnf("%v is dropped: its pad %s is not linked, and no vc4kit element takes it along with the base", *s, o.Pad.Name())
	case dropped && !d.forPlayback:
		d.Inform(fmt.Sprintf("%v is left out: its pad %s is not linked (in gst-launch-1.0, ':' links every pad)", *s, o.Pad.Name()))
	case o.linked && o.Consumer == 0 && hasCuts(s):
		d.Warnf("%v is played whole: only vc4kit's muxers keep an edit list of several spans or speeds", *s)
	default:
		return
	}
	o.warned = true
}
