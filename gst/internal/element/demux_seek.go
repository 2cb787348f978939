package element

import (
	"io"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// seekFlagInstantRate is GST_SEEK_FLAG_INSTANT_RATE_CHANGE, which go-gst lacks.
const seekFlagInstantRate gst.SeekFlags = 1 << 10

// seek is a seek event in stream time.
type seek struct {
	rate                float64
	flags               gst.SeekFlags
	startType, stopType gst.SeekType
	start, stop         int64
	seqnum              uint32
}

// seekableSize returns the input's length, or None if it cannot seek.
func (d *demuxer) seekableSize() int64 {
	if d.pulling.Load() || d.sink.PeerSeeks() {
		return d.sink.PeerSize()
	}
	return glue.None
}

func (d *demuxer) sourceEvent(event *gst.Event) bool {
	if event.Type() != gst.EventTypeSeek {
		// Links downstream are no concern of the input.
		return event.Type() == gst.EventTypeReconfigure || d.sink.Pass(event)
	}
	if d.snapshot().upstream.Format == gst.FormatTime {
		return d.passSeek(event)
	}
	s := seek{seqnum: event.GetSeqnum()}
	var format gst.Format
	s.rate, format, s.flags, s.startType, s.start, s.stopType, s.stop = event.ParseSeek()
	size := d.seekableSize()
	switch {
	case format != gst.FormatTime || s.rate <= 0 || s.flags&seekFlagInstantRate != 0 || size == glue.None:
		d.Logf("refusing a seek: format %v, rate %v, flags %#x, size %d", format, s.rate, int(s.flags), size)
		return false
	case d.thread.Load() == glue.Thread():
		go d.seek(s, size) // The goroutine cannot wait for itself.
		return true
	}
	return d.seek(s, size)
}

// passSeek leaves a seek to upstream, once, though it comes through each pad.
func (d *demuxer) passSeek(event *gst.Event) bool {
	seqnum := event.GetSeqnum()
	if seqnum != d.passedSeek.Load() && !d.sink.Pass(event) {
		return false
	}
	d.passedSeek.Store(seqnum)
	return true
}

func (d *demuxer) seek(s seek, size int64) bool {
	d.control.Lock()
	defer d.control.Unlock()
	if !d.active || s.seqnum == d.seekSeqnum {
		return d.active
	}
	d.seekSeqnum = s.seqnum
	flush := s.flags&gst.SeekFlagFlush != 0
	if d.halting.Store(true); flush {
		d.sendAll(gst.NewFlushStartEvent, s.seqnum)
	}
	// In push mode the input was read as a stream, so as not to disturb upstream.
	if d.pulling.Load() {
		d.halt()
	} else {
		d.closeSource()
	}
	if flush {
		d.sendAll(func() *gst.Event { return gst.NewFlushStopEvent(true) }, s.seqnum)
	}
	d.aim(s)
	var input io.Reader
	if d.source == nil {
		input = d.feed.random(size)
	}
	d.launch(func() error {
		if input != nil {
			if err := d.open(input); err != nil {
				return err
			}
		}
		return d.playFrom(s)
	})
	return true
}

// aim sets the segment that a seek asks for.
func (d *demuxer) aim(s seek) {
	now, old := d.snapshot(), d.segment
	place := func(kind gst.SeekType, t, unchanged int64) int64 {
		switch {
		case kind == gst.SeekTypeEnd && now.duration != glue.None:
			return d.origin + max(0, now.duration+t)
		case kind != gst.SeekTypeSet:
			return unchanged
		case t < 0:
			return glue.None
		}
		return d.origin + t
	}
	next := glue.NewSegment(gst.FormatTime)
	next.Rate, next.Start = s.rate, max(d.origin, place(s.startType, s.start, d.reached))
	if next.Stop = place(s.stopType, s.stop, old.Stop); next.Stop != glue.None {
		next.Stop = max(next.Stop, next.Start)
	}
	if s.flags&gst.SeekFlagFlush != 0 {
		next.Flags |= gst.SegmentFlagReset
	} else {
		end := d.reached
		if old.Stop != glue.None && d.exhausted {
			end = old.Stop
		}
		next.Base = old.Base + int64(float64(end-old.Start)/old.Rate)
	}
	if s.flags&gst.SeekFlagSegment != 0 {
		next.Flags |= gst.SegmentFlagSegment
	}
	d.segment, d.seqnum, d.exhausted = next, s.seqnum, false
	d.show()
}

// show makes queries answer for the new segment.
func (d *demuxer) show() {
	d.segment.Time, d.reached = d.segment.Start-d.origin, d.segment.Start
	d.mu.Lock()
	defer d.mu.Unlock()
	d.shown, d.position, d.offset = d.segment, d.segment.Time, 0
}

// playFrom plays from the key frame before the segment's start.
func (d *demuxer) playFrom(s seek) error {
	d.noteDuration()
	key, err := d.source.SeekTime(time.Duration(d.segment.Start - d.timeline.Zero))
	if err != nil {
		return err
	}
	if start := max(d.origin, d.timeline.Zero+int64(key)); s.flags&gst.SeekFlagKeyUnit != 0 && start < d.segment.Start {
		d.segment.Start = start
		d.show()
	}
	d.Logf("sought to %v, key frame at %v", time.Duration(d.segment.Time), time.Duration(d.timeline.Zero+int64(key)-d.origin))
	for _, o := range d.outputs {
		o.Negotiate()
		d.startSegment(o)
		// A source that was opened for this seek does not know that a later configuration has been sent.
		if first := sdk.FindStream(d.source.Streams(), o.Stream().ID); first != nil && !d.pulling.Load() {
			o.Follow(&sdk.Sample{Config: first.Config})
		}
	}
	d.route()
	if err := d.source.ReadSample(&d.sample); err != nil {
		return err
	}
	return d.play()
}
