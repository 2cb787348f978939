package glue

// #include "glue.h"
import "C"

import (
	"sync"
	"unsafe"

	"github.com/go-gst/go-glib/glib"
	"github.com/go-gst/go-gst/gst"
)

// Class describes a type of element.
type Class struct {
	Name, LongName, Kind, Description string
	Rank                              gst.Rank
	Templates                         []Template
	Properties                        []Property
	// New adds the fixed pads to a new element.
	New func(*Element) Behavior
}

// Template describes a pad template.
type Template struct {
	Name      string
	Direction gst.PadDirection
	Presence  gst.PadPresence
	Caps      string
}

// Behavior is the Go side of an element.
type Behavior interface {
	// Start is called before the pads become active.
	Start() error
	// Stop is called once they are inactive, also after a failed start.
	Stop()
}

// PadProvider is a Behavior with request pads.
type PadProvider interface {
	// RequestPad adds a pad, or returns the zero Pad. The name may be empty.
	RequestPad(template, name string) Pad
	// ReleasePad removes it.
	ReleasePad(Pad)
}

// Watcher is a Behavior that is told when a property has been set.
type Watcher interface{ PropertyChanged() }

// Element is an element, which owns its Behavior and so outlives it.
type Element struct {
	p        *C.GstElement
	class    *Class
	behavior Behavior

	mu     sync.Mutex
	values map[string]any
}

var initialize = sync.OnceFunc(func() { C.vc4_init() })

// Register registers a class with a plugin, which may be nil. go-glib makes one
// GType for each Go type, so each class needs a Tag of its own.
func Register[Tag any](plugin *gst.Plugin, class *Class) bool {
	initialize()
	return gst.RegisterElement(plugin, class.Name, class.Rank, &subclass[Tag]{Element{class: class}}, gst.ExtendsElement)
}

// subclass is what go-gst calls.
type subclass[Tag any] struct{ Element }

func (s *subclass[Tag]) New() glib.GoObjectSubclass {
	return &subclass[Tag]{Element{class: s.class, values: map[string]any{}}}
}

func (s *subclass[Tag]) ClassInit(klass *glib.ObjectClass) {
	class := gst.ToElementClass(klass)
	class.SetMetadata(s.class.LongName, s.class.Kind, s.class.Description, "The vc4kit authors")
	for _, t := range s.class.Templates {
		caps := own(gst.NewCapsFromString(t.Caps))
		// The class keeps the template for ever.
		template := gst.NewPadTemplate(t.Name, t.Direction, t.Presence, caps)
		own(template.InitiallyUnowned.Object)
		class.AddPadTemplate(template)
		caps.Unref()
	}
	// go-glib's own getter lets a finalizer free the value that it copies.
	C.vc4_class_serve((*C.GObjectClass)(klass.Unsafe()))
	class.InstallProperties(s.class.specs())
}

func (s *subclass[Tag]) Constructed(object *glib.Object) {
	s.p = (*C.GstElement)(object.Unsafe())
	s.behavior = s.class.New(&s.Element)
}

func (s *subclass[Tag]) SetProperty(_ *glib.Object, id uint, value *glib.Value) { s.set(id, value) }

func (s *subclass[Tag]) element() *Element { return &s.Element }

func (s *subclass[Tag]) ChangeState(self *gst.Element, change gst.StateChange) gst.StateChangeReturn {
	if change == gst.StateChangeReadyToPaused {
		if err := Contain(s.behavior.Start); err != nil {
			s.Fail(err)
			s.guard(s.behavior.Stop)
			return gst.StateChangeFailure
		}
	}
	result := self.ParentChangeState(change)
	if change == gst.StateChangePausedToReady || change == gst.StateChangeReadyToPaused && result == gst.StateChangeFailure {
		s.guard(s.behavior.Stop)
	}
	return result
}

func (s *subclass[Tag]) RequestNewPad(_ *gst.Element, template *gst.PadTemplate, name string, _ *gst.Caps) *gst.Pad {
	pad := s.behavior.(PadProvider).RequestPad(C.GoString((*C.GstPadTemplate)(template.Unsafe()).name_template), name)
	if pad.p == nil {
		return nil
	}
	return pad.wrapped()
}

func (s *subclass[Tag]) ReleasePad(_ *gst.Element, pad *gst.Pad) {
	s.guard(func() { s.behavior.(PadProvider).ReleasePad(Pad{(*C.GstPad)(pad.Unsafe())}) })
}

// AddPad gives a new pad to the element. If its name is taken, the pad is freed.
func (e *Element) AddPad(pad Pad) bool { return C.gst_element_add_pad(e.p, pad.p) != 0 }

// RemovePad stops a pad, and takes it from the element.
func (e *Element) RemovePad(pad Pad) {
	C.gst_pad_set_active(pad.p, C.FALSE)
	C.gst_element_remove_pad(e.p, pad.p)
}

// NoMorePads says that all pads have been added.
func (e *Element) NoMorePads() { C.gst_element_no_more_pads(e.p) }

// RunningTime returns the pipeline's running time, or [None] unless it is playing.
func (e *Element) RunningTime() int64 {
	return max(None, int64(C.gst_element_get_current_running_time(e.p)))
}

// PostLatency says that the element's latency has changed.
func (e *Element) PostLatency() {
	C.gst_element_post_message(e.p, C.gst_message_new_latency(&e.p.object))
}

// InStreamsAwareBin reports whether the element's parent follows stream collections, as
// decodebin3 and parsebin do.
func (e *Element) InStreamsAwareBin() bool {
	return e.parentIs(func(parent *C.GstObject) bool { return parent.flags&C.GST_BIN_FLAG_STREAMS_AWARE != 0 })
}

// InDecodebin reports whether the element's parent is the decodebin that playbin uses.
func (e *Element) InDecodebin() bool { return e.parentHasType("GstDecodeBin") }

// InSplitMuxSink reports whether the element's parent is a splitmuxsink.
func (e *Element) InSplitMuxSink() bool { return e.parentHasType("GstSplitMuxSink") }

func (e *Element) parentHasType(name string) bool {
	return e.parentIs(func(parent *C.GstObject) bool {
		return C.GoString(C.g_type_name_from_instance((*C.GTypeInstance)(unsafe.Pointer(parent)))) == name
	})
}

func (e *Element) parentIs(test func(*C.GstObject) bool) bool {
	parent := C.gst_object_get_parent(&e.p.object)
	if parent == nil {
		return false
	}
	defer C.gst_object_unref(C.gpointer(unsafe.Pointer(parent)))
	return test(parent)
}
