package element

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/gst/internal/senderclock"
	"github.com/vc4kit/vc4kit/sdk"
)

// playback is the state of a demuxer's goroutine.
type playback struct {
	outputs []*output
	// byID has every stream that has been seen, with nil for one that has no pad.
	byID map[int]*output
	// lineupVersion is that of the lineup which the outputs stand for.
	lineupVersion int
	// padCounts counts the pads so far, by the start of their names.
	padCounts map[string]int
	group     uint
	// forPlayback says that no pad leads to a vc4kit element.
	forPlayback bool

	// sender is set if timestamps follow a live sender's clock, and followsUpstream if
	// they follow upstream's segments.
	sender          *senderclock.Follower
	followsUpstream bool
	lastMark        lastMark
	timeline        media.Timeline
	// origin is the timestamp of stream time zero.
	origin  int64
	segment glue.Segment
	seqnum  uint32
	// reached is the timestamp of the latest DTS.
	reached int64
	// exhausted says that the segment has been played to its end.
	exhausted bool
	sample    sdk.Sample
}

// playFromStart plays a source that has just been opened.
func (d *demuxer) playFromStart() error {
	err := d.source.ReadSample(&d.sample)
	if errors.Is(err, io.EOF) {
		err = sdk.Errorf(sdk.ErrTruncated, "the input ends before any sample that can be read%s", refusals(d.source.Streams()))
	}
	if err != nil {
		return err
	}
	if sdk.FindStream(d.source.Streams(), d.sample.Stream) == nil {
		return errUndescribed(d.sample.Stream)
	}
	d.placeTimeline()
	d.noteDuration()
	if err := d.exposeStreams(); err != nil {
		return err
	}
	return d.play()
}

func errUndescribed(stream int) error {
	return sdk.Errorf(sdk.ErrMalformed, "the demuxer gave a sample of stream %d, which it does not describe", stream)
}

func refusals(streams []sdk.Stream) (text string) {
	for _, s := range streams {
		if s.Unreadable != "" {
			text += "; " + s.String() + ": " + s.Unreadable
		}
	}
	return text
}

// play delivers the sample that has been read, and all that follow.
func (d *demuxer) play() error {
	for !d.halting.Load() {
		err := d.take(&d.sample)
		if err == nil {
			err = d.source.ReadSample(&d.sample)
		}
		if errors.Is(err, io.EOF) {
			return cmp.Or(d.releaseAll(), err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// take finds the output of a sample that has been read, and its timestamps.
func (d *demuxer) take(s *sdk.Sample) error {
	if d.streamsHaveChanged(s.Stream) {
		if err := d.exposeStreams(); err != nil {
			return err
		}
	}
	o := d.byID[s.Stream]
	if o == nil {
		return nil
	}
	d.followLinks()
	d.followMetadata(o)
	if err := d.followMarks(o, s); err != nil {
		return err
	}
	if o.Stream().Kind == sdk.KindAudio && d.segment.Flags&segmentNoAudio != 0 {
		o.silent = true
		return nil
	}
	return d.interleave(o, s, d.correctionOf(o, s))
}

// deliver sends a sample through its pad, or along with its base.
func (d *demuxer) deliver(o *output, s *sdk.Sample, at heldTime) error {
	dts := at.dts
	// Upstream ends its own segments.
	if stop := d.segment.Stop; stop != glue.None && dts >= stop && !d.followsUpstream {
		if o.flow = gst.FlowEOS; dts >= stop+muxerGaps.lag && isContinuous(o.Stream()) {
			return io.EOF
		}
		return d.combineFlows()
	}
	d.advance(o, dts, s.Offset)
	o.reached = max(o.reached, dts)
	if o.Correct(at.correction); d.skips(o, s) {
		o.Follow(s)
		o.Interrupt()
		return nil
	}
	if o.carrier != nil {
		o.carrier.Correct(at.correction)
		o.carrier.PushLayer(s)
		if o.carrier.reached = max(o.carrier.reached, dts); !o.linked {
			o.Follow(s)
			return nil
		}
	}
	err := o.Push(s)
	switch o.flow = glue.FlowOf(err); o.flow {
	case gst.FlowOK:
		return nil
	case gst.FlowEOS, gst.FlowNotLinked:
		return d.combineFlows()
	}
	return err
}

// combineFlows returns nil while any pad still wants samples.
func (d *demuxer) combineFlows() error {
	has := func(flow gst.FlowReturn) bool {
		return slices.ContainsFunc(d.outputs, func(o *output) bool { return o.flow == flow })
	}
	switch {
	case has(gst.FlowOK):
		return nil
	case slices.ContainsFunc(d.outputs, func(o *output) bool { return o.flow == gst.FlowEOS && o.linked }):
		return io.EOF
	}
	return glue.FlowError(gst.FlowNotLinked)
}

// skips reports whether a trick mode leaves a picture out.
func (d *demuxer) skips(o *output, s *sdk.Sample) bool {
	return d.segment.Flags&segmentKeyUnits != 0 && o.Stream().Kind == sdk.KindVideo && !s.Flags.Has(sdk.RandomAccess)
}

// advance moves the position on to a sample of o. Subtitles and data may come long before
// their time, so they move it only where there is nothing else.
func (d *demuxer) advance(o *output, dts, offset int64) {
	if !isContinuous(o.Stream()) && isContinuous(d.outputs[0].Stream()) {
		return
	}
	if dts > d.reached {
		d.reached = dts
		d.mu.Lock()
		d.position, d.offset = dts-d.origin, offset
		d.mu.Unlock()
	}
	// A sample that was held back is behind the position, and may yet be ahead of a silent pad.
	d.fillGaps(o, dts)
}

// finish tells both sides why the goroutine has ended.
func (d *demuxer) finish(err error) {
	flow := glue.FlowOf(err)
	switch {
	case err == nil || d.halting.Load():
		return
	case flow == gst.FlowFlushing: // Upstream must not wait for room that never comes.
	case errors.Is(err, io.EOF):
		flow, d.exhausted = gst.FlowEOS, true
	default:
		d.Fail(err)
	}
	d.Logf("stopping: %v", err)
	d.feed.stop(flow)
	if flow == gst.FlowEOS && d.segment.Flags&gst.SegmentFlagSegment != 0 {
		end := d.reached
		if d.segment.Stop != glue.None {
			end = d.segment.Stop
		}
		d.PostSegmentDone(end-d.origin, d.seqnum)
		d.sendAll(func() *gst.Event { return gst.NewSegmentDoneEvent(gst.FormatTime, end-d.origin) }, d.seqnum)
	} else if flow == gst.FlowEOS {
		// After an error there is no end of stream: a muxer would finish a file that is not whole.
		d.sendAll(gst.NewEOSEvent, d.seqnum)
	}
}
