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

// playback is the state of a demuxer's streaming goroutine. It outlasts seeks, as the pads do.
type playback struct {
	// outputs are in the order in which they were made.
	outputs []*output
	// byID has the output of every stream that has been seen, or nil if it is left out.
	byID map[int]*output
	// lineupVersion is the [sdk.Lineup] version that outputs reflect.
	lineupVersion int
	// padCounts counts the pads that have been added, by the prefix of their names.
	padCounts map[string]int
	// groupID is the group id of the pads' stream-start events.
	groupID uint
	// onlyStockPeers says that no pad leads to a vc4kit element.
	onlyStockPeers bool

	// timeline turns sample times into timestamps.
	timeline media.Timeline
	// senderClock is not nil if timestamps follow a live sender's clock.
	senderClock *senderclock.Follower
	// followsUpstream says that timestamps follow upstream's time segments.
	followsUpstream bool
	// lastAnchor is the latest anchor that has moved timeline.
	lastAnchor appliedAnchor

	// segment is the segment that is being played.
	segment glue.Segment
	// seqnum is that of the seek or flush which caused segment, or zero.
	seqnum uint32
	// streamTimeZero is the timestamp of stream time zero.
	streamTimeZero int64
	// latestDTS is the highest decoding timestamp that has been delivered in segment.
	latestDTS int64
	// segmentEnded says that segment has been played to its end.
	segmentEnded bool

	// sample is the last sample that was read.
	sample sdk.Sample
}

// playFromStart plays a source that has just been opened.
func (d *demuxer) playFromStart() error {
	err := d.source.ReadSample(&d.sample)
	if errors.Is(err, io.EOF) {
		err = sdk.Errorf(sdk.ErrTruncated, "the input ends before any sample that can be read%s", unreadableReasons(d.source.Streams()))
	}
	if err != nil {
		return err
	}
	if sdk.FindStream(d.source.Streams(), d.sample.Stream) == nil {
		return errUndescribed(d.sample.Stream)
	}
	d.placeTimeline()
	d.updateDuration()
	if err := d.exposeStreams(); err != nil {
		return err
	}
	return d.play()
}

func errUndescribed(stream int) error {
	return sdk.Errorf(sdk.ErrMalformed, "the demuxer gave a sample of stream %d, which it does not describe", stream)
}

// unreadableReasons says why each unreadable stream is so, as the tail of an error message.
func unreadableReasons(streams []sdk.Stream) (text string) {
	for _, s := range streams {
		if s.Unreadable != "" {
			text += "; " + s.String() + ": " + s.Unreadable
		}
	}
	return text
}

// play dispatches d.sample, which has been read, and all that follow. It returns [io.EOF] at the
// end of the input or the segment, and nil if it is asked to stop.
func (d *demuxer) play() error {
	for !d.stopRequested.Load() {
		err := d.dispatch(&d.sample)
		if err == nil {
			err = d.source.ReadSample(&d.sample)
		}
		if errors.Is(err, io.EOF) {
			return cmp.Or(d.deliverAllHeld(), err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// dispatch brings the pads, the tags and the timeline up to date for a sample that has just
// been read, and passes it on to interleave.
func (d *demuxer) dispatch(s *sdk.Sample) error {
	if d.streamsHaveChanged(s.Stream) {
		if err := d.exposeStreams(); err != nil {
			return err
		}
	}
	o := d.byID[s.Stream]
	if o == nil {
		return nil
	}
	d.renegotiateChangedLinks()
	d.pollTags(o)
	if err := d.applyAnchors(o, s); err != nil {
		return err
	}
	if o.Stream().Kind == sdk.KindAudio && d.segment.Flags&segmentNoAudio != 0 {
		o.silent = true
		return nil
	}
	return d.interleave(o, s, d.correctionOf(o, s))
}

// deliver pushes a sample through the pad of o, through that of its carrier, or through both.
func (d *demuxer) deliver(o *output, s *sdk.Sample, stamp sampleStamp) error {
	// If the segment is upstream's, upstream ends it.
	if stop := d.segment.Stop; stop != glue.None && stamp.dts >= stop && !d.followsUpstream {
		o.flow = gst.FlowEOS
		if stamp.dts >= stop+muxerGaps.lag && isContinuous(o.Stream()) {
			return io.EOF // The pads that have not reached the stop by now are silent.
		}
		return d.combineFlows()
	}
	d.advancePosition(o, stamp.dts, s.Offset)
	o.sentUpTo = max(o.sentUpTo, stamp.dts)
	o.SetCorrection(stamp.correction)
	if d.trickModeSkips(o, s) {
		o.FollowConfig(s)
		o.MarkDiscontinuity()
		return nil
	}
	if carrier := o.carrier; carrier != nil {
		carrier.SetCorrection(stamp.correction)
		carrier.PushLayer(s)
		carrier.sentUpTo = max(carrier.sentUpTo, stamp.dts)
		if !o.linked {
			o.FollowConfig(s)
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

// combineFlows returns nil while any pad still wants samples. Otherwise it returns [io.EOF] if a
// linked pad has ended, and else the error that none is linked.
func (d *demuxer) combineFlows() error {
	switch {
	case slices.ContainsFunc(d.outputs, func(o *output) bool { return o.flow == gst.FlowOK }):
		return nil
	case slices.ContainsFunc(d.outputs, func(o *output) bool { return o.flow == gst.FlowEOS && o.linked }):
		return io.EOF
	}
	return glue.FlowError(gst.FlowNotLinked)
}

// trickModeSkips reports whether a trick mode leaves a picture out.
func (d *demuxer) trickModeSkips(o *output, s *sdk.Sample) bool {
	return d.segment.Flags&segmentKeyUnits != 0 && o.Stream().Kind == sdk.KindVideo && !s.Flags.Has(sdk.RandomAccess)
}

// advancePosition moves the position to a sample of o, given by its decoding timestamp and byte
// offset. Subtitles and data may come long before their time, so they move it only in an input
// that has no audio or video.
func (d *demuxer) advancePosition(o *output, dts, offset int64) {
	if !isContinuous(o.Stream()) && isContinuous(d.outputs[0].Stream()) {
		return
	}
	if dts > d.latestDTS {
		d.latestDTS = dts
		d.mu.Lock()
		d.position, d.positionOffset = dts-d.streamTimeZero, offset
		d.mu.Unlock()
	}
	// A sample that was held back is behind the position, and may yet be ahead of a silent pad.
	d.fillGaps(o, dts)
}

// endStreaming tells upstream, downstream and the application why the goroutine ends.
func (d *demuxer) endStreaming(err error) {
	flow := glue.FlowOf(err)
	switch {
	case err == nil || d.stopRequested.Load():
		return
	case flow == gst.FlowFlushing: // It is no error, but upstream must not wait for room.
	case errors.Is(err, io.EOF):
		flow, d.segmentEnded = gst.FlowEOS, true
	default:
		d.Fail(err)
	}
	d.Logf("stopping: %v", err)
	d.pushed.stop(flow)
	// After an error there is no end of stream: a muxer would finish a file that is not whole.
	if flow == gst.FlowEOS {
		d.sendEnd()
	}
}

// sendEnd ends all pads: with segment-done after a segment seek, and else with end-of-stream.
func (d *demuxer) sendEnd() {
	for _, o := range d.outputs {
		d.refreshTags(o)
	}
	if d.segment.Flags&gst.SegmentFlagSegment == 0 {
		d.sendToAllPads(gst.NewEOSEvent, d.seqnum)
		return
	}
	end := d.latestDTS
	if d.segment.Stop != glue.None {
		end = d.segment.Stop
	}
	position := end - d.streamTimeZero
	d.PostSegmentDone(position, d.seqnum)
	d.sendToAllPads(func() *gst.Event { return gst.NewSegmentDoneEvent(gst.FormatTime, position) }, d.seqnum)
}
