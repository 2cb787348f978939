package glue

// #include "glue.h"
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"runtime"
	"strings"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/sdk"
)

// Logf writes to the debug category "vc4".
func (e *Element) Logf(format string, args ...any) {
	_, file, line, _ := runtime.Caller(1)
	C.vc4_log(e.p, C.GST_LEVEL_DEBUG, text(path.Base(file)), C.int(line), text(fmt.Sprintf(format, args...)))
}

// Inform posts an information message.
func (e *Element) Inform(message string) {
	e.report(C.GST_MESSAGE_INFO, C.gst_stream_error_quark(), C.GST_STREAM_ERROR_FAILED, message)
}

// Warn posts a warning. It is an [sdk.WarnFunc].
func (e *Element) Warn(w sdk.Warning) {
	code := C.gint(C.GST_STREAM_ERROR_FAILED)
	if w.Damage {
		code = C.GST_STREAM_ERROR_DECODE
	}
	e.report(C.GST_MESSAGE_WARNING, C.gst_stream_error_quark(), code, w.String())
}

// Warnf posts a warning that is not about damage.
func (e *Element) Warnf(format string, args ...any) {
	e.Warn(sdk.Warning{Place: sdk.In(""), Message: fmt.Sprintf(format, args...)})
}

// Fail posts an error, with the code that fits its class.
func (e *Element) Fail(err error) {
	domain, code := C.gst_stream_error_quark(), C.gint(C.GST_STREAM_ERROR_FAILED)
	switch {
	case errors.Is(err, sdk.ErrInvalid):
		domain, code = C.gst_library_error_quark(), C.GST_LIBRARY_ERROR_SETTINGS
	case errors.Is(err, fs.ErrNotExist):
		domain, code = C.gst_resource_error_quark(), C.GST_RESOURCE_ERROR_NOT_FOUND
	case errors.Is(err, sdk.ErrUnsupported):
		code = C.GST_STREAM_ERROR_FORMAT
	case errors.Is(err, sdk.ErrMalformed), errors.Is(err, sdk.ErrTruncated):
		code = C.GST_STREAM_ERROR_DEMUX
	}
	e.report(C.GST_MESSAGE_ERROR, domain, code, err.Error())
}

func (e *Element) report(kind C.GstMessageType, domain C.GQuark, code C.gint, message string) {
	_, file, line, _ := runtime.Caller(2)
	file, message = path.Base(file), strings.ToValidUTF8(message, "?")
	level := C.GstDebugLevel(C.GST_LEVEL_WARNING)
	var debug *C.gchar
	if kind == C.GST_MESSAGE_INFO { // gst-launch-1.0 shows only the debug text of these.
		level, debug = C.GST_LEVEL_INFO, C.g_strdup(text(message))
	}
	C.vc4_log(e.p, level, text(file), C.int(line), text(message))
	C.gst_element_message_full(e.p, kind, domain, code, C.g_strdup(text(message)), debug, text(file), text("vc4kit"), C.gint(line))
}

// Field is a named string, int, uint, int64, uint64 or bool.
type Field struct {
	Name  string
	Value any
}

// Post posts an element message.
func (e *Element) Post(name string, fields []Field) {
	structure := C.gst_structure_new_empty(text(name))
	for _, field := range fields {
		setField(structure, field.Name, field.Value)
	}
	C.gst_element_post_message(e.p, C.gst_message_new_element(&e.p.object, structure))
}

func setField(structure *C.GstStructure, name string, value any) {
	withValue(value, func(boxed *C.GValue) { C.gst_structure_set_value(structure, text(name), boxed) })
}

// PostSegmentDone says that a segment seek has played to a position.
func (e *Element) PostSegmentDone(position int64, seqnum uint32) {
	message := C.gst_message_new_segment_done(&e.p.object, C.GST_FORMAT_TIME, C.gint64(position))
	C.gst_message_set_seqnum(message, C.guint32(seqnum))
	C.gst_element_post_message(e.p, message)
}

// FlowError is a flow return other than OK, as the error of a read or write.
type FlowError gst.FlowReturn

func (f FlowError) Error() string {
	return "streaming stopped, reason " + C.GoString(C.gst_flow_get_name(C.GstFlowReturn(f)))
}

// FlowOf returns the flow return that err stands for.
func FlowOf(err error) gst.FlowReturn {
	if flow, ok := errors.AsType[FlowError](err); ok {
		return gst.FlowReturn(flow)
	}
	if err != nil {
		return gst.FlowError
	}
	return gst.FlowOK
}
