package element

import (
	"math"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file turns the times of samples into timestamps. Who says what time it is depends
// on the input:
//
//   - Bytes (a file, a pipe): nobody. The first presentation time is stream time zero.
//   - Time segments (HLS, DASH): upstream. Its segment is passed on, and the timestamp
//     of a fragment's first buffer places that fragment.
//   - Live, with arrival times (UDP, SRT): the sender's clock; see package senderclock.

const (
	// maxFragmentError is how far from the time that upstream gives for a fragment the
	// fragment's own may be, and still be taken as the more exact of the two.
	maxFragmentError = int64(5 * time.Second)
	// maxFragmentLength is how long before a segment's start the fragment that holds
	// that start may begin.
	maxFragmentLength = int64(time.Minute)
	// maxMarkError is how far the samples may be from upstream's timestamp in
	// mid-stream before they are placed anew.
	maxMarkError = int64(time.Second)
)

// lastMark is the latest mark that has moved the timeline.
type lastMark struct {
	// offset is its place in the input.
	offset int64
	// correction keeps the running time of a sample from before it that comes out after.
	correction int64
}

// firstTimes returns the first presentation time, and the earliest time of any sample, in
// nanoseconds of sample time.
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
	if earliest = min(earliest, first); edited && !d.upstream.isTimed() { // An edit list presents from time zero on.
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
	mark, marked := d.upstream.takeMark(0)
	switch {
	case d.sender != nil:
		// Timestamps are running times, and what is earlier than zero is too late anyway.
		zero = d.sender.Zero(sdk.FindStream(d.source.Streams(), d.sample.Stream), &d.sample)
		earliest = -zero
	case live:
		segment.Base = max(0, d.RunningTime())
	case marked:
		segment, zero = mark.playable(), mark.zeroFor(first, d.hasOwnTimes())
	}
	d.followsUpstream, d.lastMark = marked && !live, lastMark{}
	d.setTimeline(segment, zero, earliest)
}

// hasOwnTimes reports whether the input's times are those of the whole presentation, as
// in fragmented MP4, rather than of a clock that may start anywhere.
func (d *demuxer) hasOwnTimes() bool {
	handler, err := d.opts.Registry.Handler(d.ctx, d.source.Format())
	return err == nil && handler.Unscheduled
}

// playable returns the mark's segment, played forwards.
func (m timeMark) playable() glue.Segment {
	m.segment.Rate = math.Abs(m.segment.Rate)
	return m.segment
}

// zeroFor returns the timestamp, in the mark's segment, of sample time zero. first is the
// first presentation time after the mark.
func (m timeMark) zeroFor(first int64, ownTimes bool) int64 {
	stated, slack := m.stamp, maxFragmentError
	if stated == glue.None {
		stated, slack = m.segment.Start, maxFragmentLength
	}
	if ownTimes && first >= stated-slack && first <= stated+maxFragmentError {
		return 0
	}
	return stated - first
}

// setTimeline makes zero the timestamp of sample time zero in a segment. Both are moved
// on as far as it takes for the earliest sample time not to get a negative timestamp.
func (d *demuxer) setTimeline(segment glue.Segment, zero, earliest int64) {
	headroom := max(0, -(earliest + zero))
	if segment.Start += headroom; segment.Stop != glue.None {
		segment.Stop += headroom
	}
	d.timeline = media.Timeline{Source: glue.NextSeqnum(), Zero: zero + headroom}
	d.segment, d.origin = segment, segment.Start-segment.Time
	d.show()
}

// followMarks places the timeline anew where upstream has said what time it is, at or
// before the sample s of the output o.
func (d *demuxer) followMarks(o *output, s *sdk.Sample) error {
	for d.followsUpstream && isContinuous(o.Stream()) {
		mark, ok := d.upstream.takeMark(s.Offset)
		if !ok {
			break
		}
		segment, first := mark.playable(), media.Nanos(o.Stream(), s.PTS)
		// With this zero, running time goes on without a break.
		runningZero := d.segment.Running(d.timeline.Zero)
		zero := runningZero - segment.Running(0)
		stated := mark.zeroFor(first, d.hasOwnTimes())
		// Without a timestamp only a new segment places the samples: at its start.
		if max(stated-zero, zero-stated) > maxMarkError && (mark.stamp != glue.None || first+zero < segment.Start) {
			zero = stated
		} else if segment.SameTimes(d.segment) {
			continue
		}
		if err := d.releaseAll(); err != nil {
			return err
		}
		d.setTimeline(segment, zero, media.Nanos(o.Stream(), s.DTS))
		d.lastMark = lastMark{offset: mark.offset, correction: runningZero - d.segment.Running(d.timeline.Zero)}
		for _, each := range d.outputs {
			each.source, each.Timeline = d.timeline.Source, d.timeline
			d.startSegment(each)
		}
		d.route()
	}
	return nil
}

// correctionOf returns what is added to the timeline's timestamps for a sample. It is
// called for each sample as it is read.
func (d *demuxer) correctionOf(o *output, s *sdk.Sample) int64 {
	switch {
	case d.sender != nil:
		// The layers of an access unit keep equal timestamps.
		if o.lowest == o {
			o.liveCorrection = d.sender.Zero(o.Stream(), s) - d.timeline.Zero
		}
		return o.lowest.liveCorrection
	case s.Offset < d.lastMark.offset:
		return d.lastMark.correction
	}
	return 0
}

// noteDuration takes the duration from the streams, if they know theirs.
func (d *demuxer) noteDuration() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.source.Streams() {
		if s.Unreadable == "" && s.Duration > 0 {
			d.duration = max(d.duration, d.timeline.Stamp(&s, s.Start+s.Duration)-d.origin)
		}
	}
}

// show makes queries answer for a new segment.
func (d *demuxer) show() {
	d.segment.Time, d.reached = d.segment.Start-d.origin, d.segment.Start
	d.mu.Lock()
	defer d.mu.Unlock()
	d.shown, d.position, d.offset = d.segment, d.segment.Time, 0
}
