package element

import (
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxLatency is how long a live multiplex may hold a sample back: the second
// that ISO/IEC 13818-1 §2.4.2.6 allows for its buffers.
const demuxLatency = int64(time.Second)

func (d *demuxer) snapshot() status {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.status
}

func (d *demuxer) sourceQuery(o *output, query *gst.Query) bool {
	now := d.snapshot()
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
		if format == gst.FormatTime && d.upstream.isTimed() && d.sink.Ask(query) {
			break
		}
		query.SetSeeking(format, format == gst.FormatTime && d.seekableSize() != glue.None, 0, now.duration)
	case gst.QuerySegment:
		stop := now.duration
		if now.shown.Stop != glue.None {
			stop = now.shown.Stop - now.shown.Start + now.shown.Time
		}
		query.SetSegment(now.shown.Rate, gst.FormatTime, now.shown.Time, stop)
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

// answerDuration estimates from the rate so far where the input does not say.
func (d *demuxer) answerDuration(query *gst.Query, now status) bool {
	if format, _ := query.ParseDuration(); format != gst.FormatTime {
		return false
	}
	if d.upstream.isTimed() {
		return d.sink.Ask(query)
	}
	if now.duration == glue.None {
		now.duration = sdk.Rescale(now.position, now.offset, d.sink.PeerSize())
	}
	query.SetDuration(gst.FormatTime, now.duration)
	return now.duration > 0
}
