package main

// #include "bridge.h"
import "C"

import (
	"math"
	"unsafe"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/mpeg4v"
)

// model is a vc4_model.
type model struct {
	lock    callLock
	session *session
	model   sdk.BufferModel
	streams []sdk.Stream
	event   sdk.Event
	sample  sdk.Sample
}

var models = exclusiveTable[model]{table[model]{name: "vc4_model"}, func(m *model) *callLock { return &m.lock }}

//export vc4_model_open
func vc4_model_open(name *C.const_char, streams *C.const_stream_ref, count C.size_t,
	options *C.const_options, out **C.vc4_model,
) C.vc4_status {
	open := func(in *intake, s *session) (*model, error) {
		list := each(borrow(in, "streams", streams, count), func(p C.const_stream_ref) sdk.Stream { return in.stream(p) })
		if in.err != nil {
			return nil, in.err
		}
		made, err := s.newModel(C.GoString(name), list)
		if err != nil {
			return nil, err
		}
		return &model{session: s, model: made, streams: list}, nil
	}
	return enter(func() error {
		return models.open(unsafe.Pointer(out), func() (*model, error) { return start(options, open) })
	})
}

func (s *session) newModel(name string, streams []sdk.Stream) (sdk.BufferModel, error) {
	opts := sdk.ModelOptions{Options: s.common(), TracePoints: s.options.TracePoints, Violate: s.options.Violate}
	if name == string(sdk.MPEG4Video) {
		return mpeg4v.New(s.ctx, streams, opts)
	}
	if s.registry == nil {
		s.registry = newRegistry(host.NewRegistry())
	}
	h, err := s.registry.Handler(s.ctx, name)
	if err != nil {
		return nil, err
	}
	if h.NewBufferModel == nil {
		return nil, sdk.Errorf(sdk.ErrUnsupported, "the format %s has no buffer model", name)
	}
	return h.NewBufferModel(s.ctx, streams, opts)
}

//export vc4_model_feed
func vc4_model_feed(handle *C.vc4_model, event *C.const_event) C.vc4_status {
	return enter(func() error {
		return models.with(unsafe.Pointer(handle), func(m *model) error { return m.feed(event) })
	})
}

func (m *model) feed(p *C.vc4_event) error {
	defer forget(&m.sample)
	var in intake
	c := take(&in, "vc4_event", p)
	m.event = in.event(&c)
	switch m.event.Kind {
	case sdk.EventStream:
		m.event.Description = new(in.stream(c.description))
		m.event.Stream = m.event.Description.ID
	case sdk.EventSample:
		in.sample(c.sample, &m.sample)
		m.event.Sample, m.event.Stream = &m.sample, m.sample.Stream
	}
	if in.err != nil {
		return in.err
	}
	if d := m.event.Description; d != nil && sdk.FindStream(m.streams, d.ID) == nil {
		m.streams = append(m.streams, *d)
	}
	return m.model.Feed(&m.event)
}

func (in *intake) event(c *C.vc4_event) sdk.Event {
	knownFlags(in, "vc4_event.flags", c.flags, C.VC4_EVENT_DISCONTINUITY|C.VC4_EVENT_DISCARD)
	if c.kind < C.VC4_EVENT_KIND_CLOCK || c.kind > C.VC4_EVENT_KIND_UNOBSERVED {
		in.fail(invalidf("vc4_event.kind is %d, which is no VC4_EVENT_KIND_*", c.kind))
	}
	if most := max(c.count, c.length, c.header, c.payload, c.buffer_size); most > math.MaxInt32 {
		in.fail(invalidf("the vc4_event has a count or length of %d, above %d", most, math.MaxInt32))
	}
	return sdk.Event{
		Kind: sdk.EventKind(c.kind), Stream: int(c.stream), Offset: int64(c.offset), Position: int64(c.position),
		Time: int64(c.time), TimeBase: int(c.time_base), Rate: int64(c.rate),
		Discontinuity: c.flags&C.VC4_EVENT_DISCONTINUITY != 0, Discard: c.flags&C.VC4_EVENT_DISCARD != 0,
		Count: int(c.count), Size: int(c.length), Header: int(c.header), Payload: int(c.payload),
		BufferSize: int(c.buffer_size),
	}
}

//export vc4_model_close
func vc4_model_close(handle *C.vc4_model, out **C.vc4_report) C.vc4_status {
	finish := func() (*findings, error) {
		f := new(findings)
		return f, models.close(unsafe.Pointer(handle), func(m *model) (err error) {
			defer func() { err = m.session.end(err) }()
			f.Result = report.Result{Streams: m.streams}
			f.Report, err = m.model.Finish()
			return err
		})
	}
	return enter(func() error {
		if out == nil {
			_, err := finish()
			return err
		}
		return reports.open(unsafe.Pointer(out), finish)
	})
}
