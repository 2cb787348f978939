package glue

// #include "glue.h"
import "C"

import (
	"errors"
	"unsafe"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/base/handover"
)

// Buffer is one reference to a buffer. Its holder pushes, opens or releases it,
// once.
type Buffer struct{ p *C.GstBuffer }

// Header is a buffer's flags, and its times in nanoseconds, which may be [None].
type Header struct {
	PTS, DTS, Duration int64
	Flags              gst.BufferFlags
}

// Untimed is the header of a buffer without times.
var Untimed = Header{PTS: None, DTS: None, Duration: None}

// largeData is the size in bytes from which data is copied with [handover.Copy], which suits
// memory that another core reads next: a queue or a muxer follows nearly every pad.
const largeData = 16 << 10

// NewBuffer returns a buffer with a copy of data. If meta is not empty, it becomes a GstMeta, which
// stays with the buffer for as long as its content is unchanged.
func NewBuffer(data, meta []byte, h Header) Buffer {
	content, owned := address(data), len(data) >= largeData
	if owned {
		content = unsafe.Pointer(C.g_malloc(C.gsize(len(data))))
		handover.Copy(unsafe.Slice((*byte)(content), len(data)), data)
	}
	return Buffer{C.vc4_buffer_new(content, C.gsize(len(data)), boolean(owned), address(meta), C.gsize(len(meta)),
		C.GstClockTime(h.PTS), C.GstClockTime(h.DTS), C.GstClockTime(h.Duration), C.guint(h.Flags))}
}

// Ref returns another reference.
func (b Buffer) Ref() Buffer { return Buffer{C.gst_buffer_ref(b.p)} }

// Release gives the reference up.
func (b Buffer) Release() { C.gst_buffer_unref(b.p) }

// Open maps the buffer for reading. The view takes the reference. Another element's
// memory may not be readable: see [View.Err].
func (b Buffer) Open() View { return View{C.vc4_view(b.p)} }

// View is a mapped buffer, whose bytes are valid until Release.
type View struct{ c C.Vc4View }

var errUnmappable = errors.New("a buffer's memory cannot be mapped for reading")

// Err says why the view is empty although its buffer is not. It goes by the sizes:
// gst_buffer_map reports success, with no bytes, when it cannot merge memories.
func (v *View) Err() error {
	if v.c._map.size == 0 && C.gst_buffer_get_size(v.c.buffer) > 0 {
		return errUnmappable
	}
	return nil
}

// Data returns the content.
func (v *View) Data() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(v.c._map.data)), v.c._map.size)
}

// Holds reports whether p is a part of the content.
func (v *View) Holds(p []byte) bool {
	at, size := v.offsetOf(p), uintptr(v.c._map.size)
	return at < size && uintptr(len(p)) <= size-at
}

func (v *View) offsetOf(p []byte) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(p))) - uintptr(unsafe.Pointer(v.c._map.data))
}

// Meta returns the meta that was given to [NewBuffer], or nothing.
func (v *View) Meta() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(v.c.meta)), v.c.meta_size)
}

// Header returns the times and flags. Some encoders spell an unknown time as 2^63.
func (v *View) Header() Header {
	b := v.c.buffer
	return Header{
		PTS: max(int64(b.pts), None), DTS: max(int64(b.dts), None), Duration: max(int64(b.duration), None),
		Flags: gst.BufferFlags(b.mini_object.flags),
	}
}

// Release unmaps the buffer and gives its reference up.
func (v *View) Release() { C.vc4_view_release(v.c) }
