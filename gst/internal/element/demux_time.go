package element

import (
	"math"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file turns sample times into timestamps. How depends on the input:
//
//   - Bytes (a file, a pipe): the first presentation time is stream time zero.
//   - Time segments (HLS, DASH): upstream's segment is passed on, and the timestamp of a
//     fragment's first buffer says where that fragment belongs. See [anchor].
//   - Live, with arrival times (UDP, SRT): the timeline is fixed at the first sample, and
//     corrections then follow the sender's clock. See package senderclock.

const (
	// maxFragmentError is the most by which a fragment's own times may differ from upstream's
	// timestamp for it. Within that they are used, as the more exact of the two.
	maxFragmentError = int64(5 * time.Second)
	// maxFragmentLength is how long before a segment's start the fragment that holds
	// that start may begin.
	maxFragmentLength = int64(time.Minute)
	// maxAnchorError is how far the samples may be from an anchor's timestamp in
	// mid-stream before the timeline is moved.
	maxAnchorError = int64(time.Second)
)

// appliedAnchor is an anchor that has moved the timeline.
type appliedAnchor struct {
	// offset is its place in the input, in bytes.
	offset int64
	// correction is for a sample that starts before offset but is read after the move. It gives
	// that sample the running time that it would have had.
	correction int64
}

// firstTimes returns two sample times: that at which presentation starts, and the earliest that
// needs a timestamp, which may be a DTS.
func (d *demuxer) firstTimes() (first, earliest int64) {
	first, earliest = math.MaxInt64, math.MaxInt64
	edited := false
	for _, s := range d.source.Streams() {
		if s.Unreadable != "" {
			continue
		}
		if s.ID == d.sample.Stream {
			earliest = media.Nanos(&s, d.sample.DTS)
		}
		if isContinuous(&s) || s.ID == d.sample.Stream {
			first, edited = min(first, media.Nanos(&s, s.Start)), edited || len(s.Edits) > 0
		}
	}
	if earliest = min(earliest, first); edited && !d.upstream.hasTimeSegments() { // An edit list presents from time zero on.
		return 0, min(earliest, 0)
	}
	return first, earliest
}

// placeTimeline sets the timeline and the segment for a source whose first sample has
// been read.
func (d *demuxer) placeTimeline() {
	for _, o := range d.outputs {
		o.held.clear() // They are of the input before a flush.
	}
	first, earliest := d.firstTimes()
	segment, zero := glue.NewSegment(gst.FormatTime), -first
	live, _ := d.upstream.liveness()
	start, anchored := d.upstream.takeAnchor(0)
	switch {
	case d.senderClock != nil:
		// Timestamps must equal running times, so setTimeline may not move them. A sample
		// whose timestamp would be negative is too late to be played anyway.
		zero = d.senderClock.Zero(sdk.FindStream(d.source.Streams(), d.sample.Stream), &d.sample)
		earliest = -zero
	case live:
		segment.Base = max(0, d.RunningTime())
	case anchored:
		segment, zero = start.forwardSegment(), start.zeroFor(first, d.hasAbsoluteTimes())
	}
	d.followsUpstream, d.lastAnchor = anchored && !live, appliedAnchor{}
	d.setTimeline(segment, zero, earliest)
}

// hasAbsoluteTimes reports whether sample times count from the start of the whole presentation,
// as in fragmented MP4, rather than from an arbitrary value, as in TS and PS.
func (d *demuxer) hasAbsoluteTimes() bool {
	handler, err := d.opts.Registry.Handler(d.ctx, d.source.Format())
	return err == nil && handler.Unscheduled
}

// forwardSegment returns the anchor's segment with a positive rate.
func (a anchor) forwardSegment() glue.Segment {
	a.segment.Rate = math.Abs(a.segment.Rate)
	return a.segment
}

// zeroFor returns the timestamp, in the anchor's segment, of sample time zero. first is the
// sample time of the first PTS after the anchor, and absolute is as in hasAbsoluteTimes.
func (a anchor) zeroFor(first int64, absolute bool) int64 {
	stated, slack := a.timestamp, maxFragmentError
	if stated == glue.None {
		stated, slack = a.segment.Start, maxFragmentLength
	}
	if absolute && first >= stated-slack && first <= stated+maxFragmentError {
		return 0
	}
	return stated - first
}

// setTimeline starts a new timeline, on which sample time zero has the timestamp zero, and sets
// the segment. A timestamp cannot be negative, so both are shifted if that of the sample time
// earliest would be.
func (d *demuxer) setTimeline(segment glue.Segment, zero, earliest int64) {
	headroom := max(0, -(earliest + zero))
	if segment.Start += headroom; segment.Stop != glue.None {
		segment.Stop += headroom
	}
	d.timeline = media.Timeline{ID: glue.NextSeqnum(), Zero: zero + headroom}
	d.segment, d.streamTimeZero = segment, segment.Start-segment.Time
	d.publishSegment()
}

// applyAnchors applies the anchors that lie at or before the sample s of the output o.
func (d *demuxer) applyAnchors(o *output, s *sdk.Sample) error {
	for d.followsUpstream && isContinuous(o.Stream()) {
		a, ok := d.upstream.takeAnchor(s.Offset)
		if !ok {
			break
		}
		if err := d.applyAnchor(a, o.Stream(), s); err != nil {
			return err
		}
	}
	return nil
}

// applyAnchor starts a new timeline and segment at the sample s, unless the anchor agrees with
// the current ones.
func (d *demuxer) applyAnchor(a anchor, stream *sdk.Stream, s *sdk.Sample) error {
	segment, pts := a.forwardSegment(), media.Nanos(stream, s.PTS)
	// With this timestamp for sample time zero, running time goes on without a break.
	runningZero := d.segment.Running(d.timeline.Zero)
	zero := runningZero - segment.Running(0)
	stated := a.zeroFor(pts, d.hasAbsoluteTimes())
	// An anchor without a timestamp moves only samples that would fall before its segment.
	if max(stated-zero, zero-stated) > maxAnchorError && (a.timestamp != glue.None || pts+zero < segment.Start) {
		zero = stated
	} else if segment.SameTimes(d.segment) {
		return nil
	}
	if err := d.deliverAllHeld(); err != nil {
		return err
	}
	d.setTimeline(segment, zero, media.Nanos(stream, s.DTS))
	d.lastAnchor = appliedAnchor{offset: a.offset, correction: runningZero - d.segment.Running(d.timeline.Zero)}
	for _, o := range d.outputs {
		o.timelineID, o.Timeline = d.timeline.ID, d.timeline
		d.startSegment(o)
	}
	d.routeLayers()
	return nil
}

// correctionOf returns the correction of a sample. It must be called once for each sample, in
// the order in which they are read.
func (d *demuxer) correctionOf(o *output, s *sdk.Sample) int64 {
	switch {
	case d.senderClock != nil:
		// The layers of an access unit keep equal timestamps.
		if o.base == o {
			o.liveCorrection = d.senderClock.Zero(o.Stream(), s) - d.timeline.Zero
		}
		return o.base.liveCorrection
	case s.Offset < d.lastAnchor.offset:
		return d.lastAnchor.correction
	}
	return 0
}
