package glue

// #include "glue.h"
import "C"

import (
	"runtime/cgo"
	"unsafe"

	"github.com/go-gst/go-gst/gst"
)

// Pad is a pad that its element owns. The zero Pad is none.
type Pad struct{ p *C.GstPad }

// PadFuncs serve a pad. Events and queries are borrowed for the call.
type PadFuncs struct {
	// Chain takes the buffer's reference. A source pad has none.
	Chain func(Buffer) gst.FlowReturn
	// Event and Query default to [Pad.Forward] and [Pad.DefaultQuery].
	Event func(*gst.Event) bool
	Query func(*gst.Query) bool
	// Activate, if not nil, is told when data starts and stops to flow.
	Activate func(pull, active bool) bool
	// Pull chooses pull mode wherever upstream can seek.
	Pull bool
	// Proxy passes negotiation through the element.
	Proxy bool

	element *Element
}

// NewPad makes a pad from one of the element's templates, for [Element.AddPad].
func (e *Element) NewPad(template, name string, funcs PadFuncs) Pad {
	pad := Pad{C.gst_pad_new_from_template(C.gst_element_get_pad_template(e.p, text(template)), text(name))}
	funcs.element = e
	if funcs.Event == nil {
		funcs.Event = pad.Forward
	}
	if funcs.Query == nil {
		funcs.Query = pad.DefaultQuery
	}
	if funcs.Proxy {
		pad.p.object.flags |= C.GST_PAD_FLAG_PROXY_CAPS | C.GST_PAD_FLAG_PROXY_ALLOCATION
	}
	C.vc4_pad_serve(pad.p, C.uintptr_t(cgo.NewHandle(&funcs)), boolean(funcs.Chain != nil), boolean(funcs.Pull))
	return pad
}

func funcsOf(handle C.uintptr_t) *PadFuncs { return cgo.Handle(handle).Value().(*PadFuncs) }

//export vc4PadForget
func vc4PadForget(handle C.uintptr_t) { cgo.Handle(handle).Delete() }

//export vc4PadChain
func vc4PadChain(handle C.uintptr_t, buffer *C.GstBuffer) C.GstFlowReturn {
	funcs, flow := funcsOf(handle), gst.FlowError
	funcs.element.guard(func() { flow = funcs.Chain(Buffer{buffer}) })
	return C.GstFlowReturn(flow)
}

//export vc4PadEvent
func vc4PadEvent(handle C.uintptr_t, event *C.GstEvent) C.gboolean {
	funcs, handled := funcsOf(handle), false
	funcs.element.guard(func() { handled = funcs.Event(wrapEvent(event)) })
	return boolean(handled)
}

//export vc4PadQuery
func vc4PadQuery(handle C.uintptr_t, query *C.GstQuery) C.gboolean {
	funcs, answered := funcsOf(handle), false
	funcs.element.guard(func() { answered = funcs.Query(gst.ToGstQuery(unsafe.Pointer(query))) })
	return boolean(answered)
}

//export vc4PadActivate
func vc4PadActivate(handle C.uintptr_t, mode C.GstPadMode, active C.gboolean) C.gboolean {
	funcs, done := funcsOf(handle), false
	funcs.element.guard(func() { done = funcs.Activate == nil || funcs.Activate(mode == C.GST_PAD_MODE_PULL, active != 0) })
	return boolean(done)
}

func (p Pad) wrapped() *gst.Pad { return &gst.Pad{Object: borrow(unsafe.Pointer(p.p))} }

// Name returns the pad's name.
func (p Pad) Name() string { return C.GoString(p.p.object.name) }

// IsLinked reports whether the pad has a peer.
func (p Pad) IsLinked() bool { return C.gst_pad_is_linked(p.p) != 0 }

// Activate lets a new pad of a running element take events.
func (p Pad) Activate() { C.gst_pad_set_active(p.p, C.TRUE) }

// Reconfigured reports whether downstream has changed since the last call.
func (p Pad) Reconfigured() bool { return C.gst_pad_check_reconfigure(p.p) != 0 }

// Push sends a buffer, and takes its reference.
func (p Pad) Push(b Buffer) gst.FlowReturn { return gst.FlowReturn(C.gst_pad_push(p.p, b.p)) }

// PushBytes sends a copy of data, which lies at offset in a byte stream, in
// buffers of at most piece bytes. Their timestamps are spread over a length from pts on.
func (p Pad) PushBytes(data []byte, piece int, pts, length, offset int64) gst.FlowReturn {
	return gst.FlowReturn(C.vc4_pad_push_pieces(p.p, (*C.guint8)(address(data)), C.gsize(len(data)),
		C.gsize(piece), C.GstClockTime(pts), C.GstClockTime(length), C.gint64(offset)))
}

// PushPart is PushBytes for data that v holds, whose memory it shares.
func (p Pad) PushPart(v *View, data []byte, pts, offset int64) gst.FlowReturn {
	return gst.FlowReturn(C.vc4_pad_push_part(p.p, v.c.buffer, C.gsize(v.offsetOf(data)), C.gsize(len(data)),
		C.GstClockTime(pts), C.gint64(offset)))
}

// Pull reads from upstream, in pull mode. A [FlowError] says why upstream gave nothing.
func (p Pad) Pull(into []byte, offset int64) (int, error) {
	n := C.vc4_pad_pull(p.p, C.guint64(offset), address(into), C.guint(len(into)))
	switch {
	case n == C.GST_FLOW_CUSTOM_ERROR:
		return 0, errUnmappable
	case n < 0:
		return 0, FlowError(n)
	}
	return int(n), nil
}

// Send sends a new event, and takes it. A seqnum of zero leaves the event's own.
func (p Pad) Send(event *gst.Event, seqnum uint32) bool {
	if own(event); seqnum != 0 {
		event.SetSeqnum(seqnum)
	}
	return C.gst_pad_push_event(p.p, eventOf(event)) != 0
}

// Pass sends a borrowed event on through this pad.
func (p Pad) Pass(event *gst.Event) bool {
	return C.gst_pad_push_event(p.p, C.gst_event_ref(eventOf(event))) != 0
}

// Forward sends an event that came to this pad through the pads opposite.
func (p Pad) Forward(event *gst.Event) bool {
	return C.gst_pad_event_default(p.p, p.p.object.parent, C.gst_event_ref(eventOf(event))) != 0
}
