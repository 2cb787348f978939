package glue

// #include "glue.h"
import "C"

import (
	"runtime"
	"strings"
	"unsafe"

	"github.com/go-gst/go-glib/glib"
	"github.com/go-gst/go-gst/gst"
)

// newTagList returns a list of tags, each a string or a uint as GStreamer defines it.
func newTagList(tags []Field) *C.GstTagList {
	list := C.gst_tag_list_new_empty()
	for _, tag := range tags {
		withValue(tag.Value, func(value *C.GValue) {
			C.gst_tag_list_add_value(list, C.GST_TAG_MERGE_APPEND, text(tag.Name), value)
		})
	}
	return list
}

// withValue lends use the GValue of a string, number or bool.
func withValue(value any, use func(*C.GValue)) {
	if s, ok := value.(string); ok {
		value = strings.ToValidUTF8(s, "?")
	}
	boxed, err := glib.GValue(value)
	if err != nil {
		panic(err) // The callers' types are fixed.
	}
	use((*C.GValue)(unsafe.Pointer(boxed.GValue)))
	runtime.KeepAlive(boxed)
}

// TagEvent returns the event of a stream's tags, for [Pad.Send].
func TagEvent(tags []Field) *gst.Event { return wrapEvent(C.gst_event_new_tag(newTagList(tags))) }

// TagOf returns the text of one tag of a tag event, if it has that.
func TagOf(event *gst.Event, name string) string {
	var tags *C.GstTagList
	var code *C.gchar
	C.gst_event_parse_tag(eventOf(event), &tags)
	C.gst_tag_list_peek_string_index(tags, text(name), 0, &code)
	return C.GoString(code)
}
