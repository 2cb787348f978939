package glue

// #include "glue.h"
import "C"

import "github.com/go-gst/go-gst/gst"

// Segment is a GstSegment. Stop may be [None].
type Segment struct {
	Format                          gst.Format
	Flags                           gst.SegmentFlags
	Rate                            float64
	Start, Stop, Time, Base, Offset int64
}

// NewSegment returns the segment that has everything from zero on.
func NewSegment(format gst.Format) Segment { return Segment{Format: format, Rate: 1, Stop: None} }

// SegmentOf returns the segment of a segment event.
func SegmentOf(event *gst.Event) Segment {
	var s C.GstSegment
	C.gst_event_copy_segment(eventOf(event), &s)
	return Segment{
		Format: gst.Format(s.format), Flags: gst.SegmentFlags(s.flags), Rate: float64(s.rate),
		Start: int64(s.start), Stop: int64(s.stop), Time: int64(s.time), Base: int64(s.base), Offset: int64(s.offset),
	}
}

// Event returns the segment's event, for [Pad.Send].
func (s Segment) Event() *gst.Event {
	var c C.GstSegment
	C.gst_segment_init(&c, C.GstFormat(s.Format))
	c.flags, c.rate = C.GstSegmentFlags(s.Flags), C.gdouble(s.Rate)
	c.start, c.position, c.stop = C.guint64(s.Start), C.guint64(s.Start), C.guint64(s.Stop)
	c.time, c.base, c.offset = C.guint64(s.Time), C.guint64(s.Base), C.guint64(s.Offset)
	return wrapEvent(C.gst_event_new_segment(&c))
}

// Running returns the running time of a timestamp, as if Rate were 1. Before the
// segment it is less than Base, and may be negative.
func (s Segment) Running(t int64) int64 { return t - s.Start - s.Offset + s.Base }

// SameTimes reports whether two segments give each running time the same stream time, and
// end together. Their timestamps may differ by a constant.
func (s Segment) SameTimes(other Segment) bool {
	if other.Stop != None {
		other.Stop += s.Start - other.Start
	}
	other.Start = s.Start
	return s == other
}
