package glue

// #include "glue.h"
import "C"

import (
	"unsafe"

	"github.com/go-gst/go-gst/gst"
)

// Stream is an entry of a stream collection.
type Stream struct {
	ID, Caps string
	Type     gst.StreamType
	Flags    gst.StreamFlags
	Tags     []Field
}

func (s Stream) object() *C.GstStream {
	stream := C.vc4_stream_new(text(s.ID), text(s.Caps), C.GstStreamType(s.Type), C.GstStreamFlags(s.Flags))
	tags := newTagList(s.Tags)
	defer C.gst_tag_list_unref(tags)
	C.gst_stream_set_tags(stream, tags)
	return stream
}

// Collection is a stream collection that its holder releases.
type Collection struct{ p *C.GstStreamCollection }

// NewCollection returns the collection of the streams.
func NewCollection(streams []Stream) Collection {
	c := Collection{C.gst_stream_collection_new(nil)}
	for _, s := range streams {
		C.gst_stream_collection_add_stream(c.p, s.object())
	}
	return c
}

// StartEvent returns the stream-start event of the stream at an index.
func (c Collection) StartEvent(index int, group uint) *gst.Event {
	stream := C.gst_stream_collection_get_stream(c.p, C.guint(index))
	event := C.gst_event_new_stream_start(C.gst_stream_get_stream_id(stream))
	C.gst_event_set_stream(event, stream)
	C.gst_event_set_stream_flags(event, C.gst_stream_get_stream_flags(stream))
	C.gst_event_set_group_id(event, C.guint(group))
	return wrapEvent(event)
}

// Event returns the collection's event.
func (c Collection) Event() *gst.Event { return wrapEvent(C.gst_event_new_stream_collection(c.p)) }

// Post puts the collection on e's bus.
func (c Collection) Post(e *Element) {
	C.gst_element_post_message(e.p, C.gst_message_new_stream_collection(&e.p.object, c.p))
}

// Release gives the reference up.
func (c Collection) Release() { C.gst_object_unref(C.gpointer(unsafe.Pointer(c.p))) }

// StreamID returns an id that is made of upstream's and the suffix.
func (e *Element) StreamID(suffix string) string {
	// The id depends on the pad's element and direction alone.
	pad := C.gst_pad_new(nil, C.GST_PAD_SRC)
	defer C.gst_object_unref(C.gst_object_ref_sink(C.gpointer(unsafe.Pointer(pad))))
	return takeText(C.gst_pad_create_stream_id(pad, e.p, text(suffix)))
}
