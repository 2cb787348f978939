package glue

// #include "glue.h"
//
// static GstSample *vc4_picture(GstBuffer *buffer, const char *type) {
//   GstCaps *caps = gst_caps_new_empty_simple(type);
//   GstSample *sample = gst_sample_new(buffer, caps, NULL, NULL);
//   gst_caps_unref(caps);
//   gst_buffer_unref(buffer);
//   return sample;
// }
//
// static void vc4_unref(void *object) { gst_mini_object_unref(object); }
import "C"

import (
	"strconv"
	"strings"
	"time"
	"unsafe"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/sdk"
)

// TextTag is a tag of any type, with its value as GStreamer serializes it.
type TextTag struct{ Name, Value string }

// GlobalTagEvent returns the event of a source's tags, for [Pad.Send]. A value that its
// tag's type cannot hold is left out.
func GlobalTagEvent(tags []TextTag, covers []sdk.Cover) *gst.Event {
	list := C.gst_tag_list_new_empty()
	C.gst_tag_list_set_scope(list, C.GST_TAG_SCOPE_GLOBAL)
	for _, tag := range tags {
		var value C.GValue
		kind, content := C.gst_tag_get_type(text(tag.Name)), text(strings.ToValidUTF8(tag.Value, "?"))
		C.g_value_init(&value, kind)
		if kind == C.G_TYPE_STRING {
			C.g_value_set_string(&value, content)
		}
		if kind == C.G_TYPE_STRING || C.gst_value_deserialize(&value, content) != 0 {
			C.gst_tag_list_add_value(list, C.GST_TAG_MERGE_APPEND, text(tag.Name), &value)
		}
		C.g_value_unset(&value)
	}
	for _, cover := range covers {
		mediaType := cover.MediaType
		if !strings.HasPrefix(mediaType, "image/") || strings.Trim(mediaType[len("image/"):], "abcdefghijklmnopqrstuvwxyz") != "" {
			mediaType = "image/unknown" // It must be a valid name of caps.
		}
		var value C.GValue
		C.g_value_init(&value, C.gst_sample_get_type())
		buffer := C.gst_buffer_new_wrapped(C.g_memdup2(C.gconstpointer(address(cover.Data)), C.gsize(len(cover.Data))), C.gsize(len(cover.Data)))
		C.g_value_take_boxed(&value, C.gconstpointer(C.vc4_picture(buffer, text(mediaType))))
		C.gst_tag_list_add_value(list, C.GST_TAG_MERGE_APPEND, text("image"), &value)
		C.g_value_unset(&value)
	}
	return wrapEvent(C.gst_event_new_tag(list))
}

// TagsOf returns the values that a tag event has for the given names, its pictures, and
// whether it is about the whole source.
func TagsOf(event *gst.Event, names []string) (tags []TextTag, covers []sdk.Cover, global bool) {
	var list *C.GstTagList
	C.gst_event_parse_tag(eventOf(event), &list)
	for _, name := range names {
		for i := range C.gst_tag_list_get_tag_size(list, text(name)) {
			value := C.gst_tag_list_get_value_index(list, text(name), i)
			if value.g_type == C.G_TYPE_STRING {
				tags = append(tags, TextTag{name, C.GoString(C.g_value_get_string(value))})
				continue
			}
			serialized := C.gst_value_serialize(value)
			tags = append(tags, TextTag{name, C.GoString(serialized)})
			C.g_free(C.gpointer(serialized))
		}
	}
	for _, name := range []string{"image", "preview-image"} {
		for i := range C.gst_tag_list_get_tag_size(list, text(name)) {
			sample := (*C.GstSample)(C.g_value_get_boxed(C.gst_tag_list_get_value_index(list, text(name), i)))
			if cover := coverOf(sample); len(cover.Data) > 0 {
				covers = append(covers, cover)
			}
		}
	}
	return tags, covers, C.gst_tag_list_get_scope(list) == C.GST_TAG_SCOPE_GLOBAL
}

func coverOf(sample *C.GstSample) (cover sdk.Cover) {
	buffer, caps := C.gst_sample_get_buffer(sample), C.gst_sample_get_caps(sample)
	if buffer == nil || caps == nil || C.gst_caps_get_size(caps) == 0 {
		return cover
	}
	cover.MediaType = C.GoString(C.gst_structure_get_name(C.gst_caps_get_structure(caps, 0)))
	if cover.Data = make([]byte, C.gst_buffer_get_size(buffer)); len(cover.Data) > 0 {
		C.gst_buffer_extract(buffer, 0, C.gpointer(address(cover.Data)), C.gsize(len(cover.Data)))
	}
	return cover
}

// TOCEvent returns the event of a table of contents with one edition, for [Pad.Send].
// The chapters' starts, and the end of the last if that is known, are stream times.
func TOCEvent(chapters []sdk.Chapter, lastEnd time.Duration) *gst.Event {
	toc := C.gst_toc_new(C.GST_TOC_SCOPE_GLOBAL)
	defer C.vc4_unref(unsafe.Pointer(toc))
	edition := C.gst_toc_entry_new(C.GST_TOC_ENTRY_TYPE_EDITION, text("edition"))
	for i, c := range chapters {
		end := C.gint64(None)
		if i+1 < len(chapters) {
			end = C.gint64(chapters[i+1].Start)
		} else if lastEnd > c.Start {
			end = C.gint64(lastEnd)
		}
		entry := C.gst_toc_entry_new(C.GST_TOC_ENTRY_TYPE_CHAPTER, text(strconv.Itoa(i+1)))
		C.gst_toc_entry_set_start_stop_times(entry, C.gint64(c.Start), end)
		if c.Title != "" {
			C.gst_toc_entry_set_tags(entry, newTagList([]Field{{Name: "title", Value: c.Title}}))
		}
		C.gst_toc_entry_append_sub_entry(edition, entry)
	}
	C.gst_toc_append_entry(toc, edition)
	return wrapEvent(C.gst_event_new_toc(toc, C.FALSE))
}

// ChaptersOf returns the top chapters of a TOC event's first edition, at their stream times.
func ChaptersOf(event *gst.Event) (chapters []sdk.Chapter) {
	var toc *C.GstToc
	C.gst_event_parse_toc(eventOf(event), &toc, nil)
	defer C.vc4_unref(unsafe.Pointer(toc))
	entries := C.gst_toc_get_entries(toc)
	if entries != nil && C.gst_toc_entry_is_alternative((*C.GstTocEntry)(entries.data)) != 0 {
		entries = C.gst_toc_entry_get_sub_entries((*C.GstTocEntry)(entries.data))
	}
	for ; entries != nil; entries = entries.next {
		entry := (*C.GstTocEntry)(entries.data)
		var start C.gint64
		var title *C.gchar
		C.gst_toc_entry_get_start_stop_times(entry, &start, nil)
		if tags := C.gst_toc_entry_get_tags(entry); tags != nil {
			C.gst_tag_list_peek_string_index(tags, text("title"), 0, &title)
		}
		chapters = append(chapters, sdk.Chapter{Start: time.Duration(max(start, 0)), Title: C.GoString(title)})
	}
	return chapters
}
