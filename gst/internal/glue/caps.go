package glue

// #include "glue.h"
import "C"

import (
	"bytes"
	"unsafe"
)

// Caps are fixed caps, borrowed from an event. A field that they lack is zero.
type Caps struct{ p *C.GstCaps }

func (c Caps) structure() *C.GstStructure { return C.gst_caps_get_structure(c.p, 0) }

func takeText(s *C.gchar) string {
	defer C.g_free(C.gpointer(unsafe.Pointer(s)))
	return C.GoString(s)
}

func (c Caps) String() string { return takeText(C.gst_caps_to_string(c.p)) }

// Matches reports whether c is within the caps of the given text.
func (c Caps) Matches(caps string) bool {
	other := C.gst_caps_from_string(text(caps))
	defer C.gst_caps_unref(other)
	return C.gst_caps_is_subset(c.p, other) != 0
}

// Text returns a string field.
func (c Caps) Text(field string) string {
	return C.GoString(C.gst_structure_get_string(c.structure(), text(field)))
}

// Int returns an integer field.
func (c Caps) Int(field string) int {
	var value C.gint
	C.gst_structure_get_int(c.structure(), text(field), &value)
	return int(value)
}

// Bool returns a boolean field.
func (c Caps) Bool(field string) bool {
	var value C.gboolean
	C.gst_structure_get_boolean(c.structure(), text(field), &value)
	return value != 0
}

// Fraction returns a fraction field.
func (c Caps) Fraction(field string) (num, den int64) {
	var n, d C.gint
	C.gst_structure_get_fraction(c.structure(), text(field), &n, &d)
	return int64(n), int64(d)
}

// Bytes returns a copy of a buffer field.
func (c Caps) Bytes(field string) []byte {
	buffer := C.vc4_structure_buffer(c.structure(), text(field))
	if buffer == nil {
		return nil
	}
	view := Buffer{buffer}.Open()
	defer view.Release()
	return bytes.Clone(view.Data())
}

// NormalCaps returns the text of caps as [Caps.String] would give it.
func NormalCaps(caps string) string {
	parsed := C.gst_caps_from_string(text(caps))
	defer C.gst_caps_unref(parsed)
	return Caps{parsed}.String()
}
