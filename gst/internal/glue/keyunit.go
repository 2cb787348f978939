package glue

// #include "glue.h"
import "C"

import "github.com/go-gst/go-gst/gst"

// keyUnitName is that of the custom events of gst_video_event_new_upstream_force_key_unit
// and its downstream twin, which would need a library of their own.
const keyUnitName = "GstForceKeyUnit"

// KeyUnit is a force-key-unit event. Upstream it asks for a key frame, and downstream it
// announces one.
type KeyUnit struct {
	// RunningTime is that of the key frame. [None] is as soon as possible.
	RunningTime int64
	Count       uint
	AllHeaders  bool
}

// KeyUnitOf reads an event, and reports whether it is a force-key-unit event.
func KeyUnitOf(event *gst.Event) (KeyUnit, bool) {
	if C.gst_event_has_name(eventOf(event), text(keyUnitName)) == 0 {
		return KeyUnit{}, false
	}
	structure := C.gst_event_get_structure(eventOf(event))
	running, count, allHeaders := C.guint64(C.GST_CLOCK_TIME_NONE), C.guint(0), C.gboolean(0)
	C.gst_structure_get_uint64(structure, text("running-time"), &running)
	C.gst_structure_get_uint(structure, text("count"), &count)
	C.gst_structure_get_boolean(structure, text("all-headers"), &allHeaders)
	return KeyUnit{RunningTime: max(int64(running), None), Count: uint(count), AllHeaders: allHeaders != 0}, true
}

// Event returns the downstream event, for a segment whose timestamps are running times.
func (k KeyUnit) Event() *gst.Event {
	structure := C.gst_structure_new_empty(text(keyUnitName))
	for _, name := range []string{"timestamp", "stream-time", "running-time"} {
		setField(structure, name, uint64(k.RunningTime))
	}
	setField(structure, "all-headers", k.AllHeaders)
	setField(structure, "count", k.Count)
	return wrapEvent(C.gst_event_new_custom(C.GST_EVENT_CUSTOM_DOWNSTREAM, structure))
}
