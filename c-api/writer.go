package main

// #include "bridge.h"
import "C"

import (
	"unsafe"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// writer is a vc4_writer.
type writer struct {
	lock    callLock
	session *session
	sink    *host.Sink
	sample  sdk.Sample
	// err is why the output lacks a sample, and so must not be finished.
	err error
}

var writers = exclusiveTable[writer]{table[writer]{name: "vc4_writer"}, func(w *writer) *callLock { return &w.lock }}

func withWriter(handle *C.vc4_writer, work func(*writer) error) C.vc4_status {
	return enter(func() error { return writers.with(unsafe.Pointer(handle), work) })
}

//export vc4_writer_open
func vc4_writer_open(output *C.const_output, options *C.const_options, out **C.vc4_writer) C.vc4_status {
	open := func(in *intake, s *session) (*writer, error) {
		to := s.output(in, output)
		if in.err != nil {
			return nil, in.err
		}
		sink, err := host.Create(s.ctx, to, s.options)
		if err != nil {
			return nil, err
		}
		return &writer{session: s, sink: sink}, nil
	}
	return enter(func() error {
		return writers.open(unsafe.Pointer(out), func() (*writer, error) { return start(options, open) })
	})
}

//export vc4_writer_add_stream
func vc4_writer_add_stream(handle *C.vc4_writer, stream *C.const_stream) C.vc4_status {
	return withWriter(handle, func(w *writer) error {
		var in intake
		s := in.stream(stream)
		switch {
		case in.err != nil:
			return in.err
		case s.Unreadable != "":
			return sdk.Errorf(sdk.ErrUnsupported, "%v has no samples: %s", s, s.Unreadable)
		}
		return w.sink.AddStream(s)
	})
}

//export vc4_writer_write
func vc4_writer_write(handle *C.vc4_writer, sample *C.const_sample) C.vc4_status {
	return withWriter(handle, func(w *writer) error {
		if w.err == nil {
			w.err = errInternal // It stays if the write panics.
			w.err = w.write(sample)
		}
		return w.err
	})
}

func (w *writer) write(sample *C.vc4_sample) error {
	defer forget(&w.sample)
	var in intake
	if in.sample(sample, &w.sample); in.err != nil {
		return in.err
	}
	return w.sink.WriteSample(&w.sample)
}

//export vc4_writer_close
func vc4_writer_close(handle *C.vc4_writer) C.vc4_status {
	return endWriter(handle, func(w *writer) error {
		if w.err != nil {
			return w.err
		}
		return w.sink.Close()
	})
}

//export vc4_writer_abort
func vc4_writer_abort(handle *C.vc4_writer) C.vc4_status {
	return endWriter(handle, func(*writer) error { return nil })
}

// endWriter gives up the output unless finish has closed it.
func endWriter(handle *C.vc4_writer, finish func(*writer) error) C.vc4_status {
	return enter(func() error {
		return writers.close(unsafe.Pointer(handle), func(w *writer) (err error) {
			defer func() { err = w.session.end(err) }()
			defer w.sink.Abort()
			return finish(w)
		})
	})
}
