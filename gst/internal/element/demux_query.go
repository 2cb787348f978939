package element

import (
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// status is what a demuxer answers queries with.
type status struct {
	// position is the stream time of the latest DTS that has been delivered.
	position int64
	// positionOffset is the byte offset in the input of the sample at position.
	positionOffset int64
	// duration is the stream time at which the input ends, or [glue.None].
	duration int64
	// currentSegment is a copy of the segment that is being played.
	currentSegment glue.Segment
}

// demuxLatency is how long a live multiplex may hold a sample back: the second
// that ISO/IEC 13818-1 §2.4.2.6 allows for its buffers.
const demuxLatency = int64(time.Second)

func (d *demuxer) currentStatus() status {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.status
}

// updateDuration takes the duration from the streams, if they know theirs.
func (d *demuxer) updateDuration() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.source.Streams() {
		if s.Unreadable == "" && s.Duration > 0 {
			d.duration = max(d.duration, d.timeline.Timestamp(&s, s.Start+s.Duration)-d.streamTimeZero)
		}
	}
}

// publishSegment moves the position to the start of d.segment, which has just been set, and
// lets queries see both.
func (d *demuxer) publishSegment() {
	d.segment.Time, d.latestDTS = d.segment.Start-d.streamTimeZero, d.segment.Start
	d.mu.Lock()
	defer d.mu.Unlock()
	d.currentSegment, d.position, d.positionOffset = d.segment, d.segment.Time, 0
}

// sourceQuery answers a query that has come to the pad of o, on any thread.
func (d *demuxer) sourceQuery(o *output, query *gst.Query) bool {
	now := d.currentStatus()
	switch query.Type() {
	case gst.QueryCaps:
		glue.AnswerCaps(query, o.Offer())
	case gst.QueryPosition:
		if format, _ := query.ParsePosition(); format != gst.FormatTime {
			return false
		}
		query.SetPosition(gst.FormatTime, now.position)
	case gst.QueryDuration:
		return d.answerDuration(query, now)
	case gst.QuerySeeking:
		format, _, _, _ := query.ParseSeeking()
		if format == gst.FormatTime && d.upstream.hasTimeSegments() && d.sink.Ask(query) {
			break
		}
		query.SetSeeking(format, format == gst.FormatTime && d.seekableSize() != glue.None, 0, now.duration)
	case gst.QuerySegment:
		stop := now.duration
		if now.currentSegment.Stop != glue.None {
			stop = now.currentSegment.Stop - now.currentSegment.Start + now.currentSegment.Time
		}
		query.SetSegment(now.currentSegment.Rate, gst.FormatTime, now.currentSegment.Time, stop)
	case gst.QueryLatency:
		if !d.sink.Ask(query) {
			return false
		}
		glue.AddLatency(query, demuxLatency)
	default:
		return o.Pad.DefaultQuery(query)
	}
	return true
}

// answerDuration answers a duration query. If the input states no duration, it is estimated
// from the bit rate so far.
func (d *demuxer) answerDuration(query *gst.Query, now status) bool {
	if format, _ := query.ParseDuration(); format != gst.FormatTime {
		return false
	}
	if d.upstream.hasTimeSegments() {
		return d.sink.Ask(query)
	}
	if now.duration == glue.None {
		now.duration = sdk.Rescale(now.position, now.positionOffset, d.sink.PeerSize())
	}
	query.SetDuration(gst.FormatTime, now.duration)
	return now.duration > 0
}
