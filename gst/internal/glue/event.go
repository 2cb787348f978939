package glue

// #include "glue.h"
import "C"

import (
	"unsafe"

	"github.com/go-gst/go-gst/gst"
)

func eventOf(event *gst.Event) *C.GstEvent { return (*C.GstEvent)(unsafe.Pointer(event.Instance())) }

func wrapEvent(event *C.GstEvent) *gst.Event { return gst.ToGstEvent(unsafe.Pointer(event)) }

// CapsEvent returns the event of caps in their text form, for [Pad.Send].
func CapsEvent(caps string) *gst.Event {
	parsed := C.gst_caps_from_string(text(caps))
	defer C.gst_caps_unref(parsed)
	return wrapEvent(C.gst_event_new_caps(parsed))
}

// CapsOf returns the caps of a caps event, borrowed from it.
func CapsOf(event *gst.Event) Caps {
	var caps *C.GstCaps
	C.gst_event_parse_caps(eventOf(event), &caps)
	return Caps{caps}
}

// ParcelEvent returns a custom downstream event that holds a buffer, whose
// reference it takes.
func ParcelEvent(name string, sticky bool, content Buffer) *gst.Event {
	kind := C.GstEventType(C.GST_EVENT_CUSTOM_DOWNSTREAM)
	if sticky {
		kind = C.GST_EVENT_CUSTOM_DOWNSTREAM_STICKY
	}
	return wrapEvent(C.vc4_event_new_parcel(kind, text(name), content.p))
}

// ParcelOf returns the content of an event that [ParcelEvent] made with that name.
func ParcelOf(event *gst.Event, name string) (Buffer, bool) {
	if C.gst_event_has_name(eventOf(event), text(name)) == 0 {
		return Buffer{}, false
	}
	content := C.vc4_structure_buffer(C.gst_event_get_structure(eventOf(event)), text("content"))
	return Buffer{content}, content != nil
}

// IsSerialized reports whether an event travels in step with the buffers.
func IsSerialized(event *gst.Event) bool {
	return eventOf(event)._type&C.GST_EVENT_TYPE_SERIALIZED != 0
}

// HeldEvent is one reference to an event. Its holder sends or releases it, once.
type HeldEvent struct{ p *C.GstEvent }

// Hold keeps a borrowed event.
func Hold(event *gst.Event) HeldEvent { return HeldEvent{C.gst_event_ref(eventOf(event))} }

// Send sends the event through a pad.
func (h HeldEvent) Send(pad Pad) { C.gst_pad_push_event(pad.p, h.p) }

// Release gives the reference up.
func (h HeldEvent) Release() { C.gst_event_unref(h.p) }
