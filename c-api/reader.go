package main

// #include "bridge.h"
import "C"

import (
	"time"
	"unsafe"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// reader is a vc4_reader.
type reader struct {
	lock callLock
	// targetLock is for vc4_reader_set_target, which may overlap reading.
	targetLock callLock
	session    *session
	source     *host.Source
	pool       pool

	// sample is the last one that was read.
	sample sdk.Sample
	// memory has a place for each sample of one call.
	memory []*sampleMemory
	// last is the element of memory that was used last, or nil.
	last *sampleMemory
	// pendingErr is an error that came after the samples of the last call. The next returns it.
	pendingErr error
	// writers holds each stream's writer of a byte stream, or nil if its codec has none.
	writers map[int]codec.Writer
	// byteStream is reused for what they write.
	byteStream []byte
}

var readers = exclusiveTable[reader]{table[reader]{name: "vc4_reader"}, func(r *reader) *callLock { return &r.lock }}

func withReader(handle *C.vc4_reader, work func(*reader) error) C.vc4_status {
	return enter(func() error { return readers.with(unsafe.Pointer(handle), work) })
}

//export vc4_reader_open
func vc4_reader_open(input *C.const_input, options *C.const_options, out **C.vc4_reader) C.vc4_status {
	open := func(in *intake, s *session) (*reader, error) {
		from := s.input(in, input)
		if in.err != nil {
			return nil, in.err
		}
		source, err := host.Open(s.ctx, from, s.options)
		if err != nil {
			return nil, err
		}
		return &reader{session: s, source: source, writers: make(map[int]codec.Writer)}, nil
	}
	return enter(func() error {
		return readers.open(unsafe.Pointer(out), func() (*reader, error) { return start(options, open) })
	})
}

//export vc4_reader_info
func vc4_reader_info(handle *C.vc4_reader, out *C.vc4_info) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		return fill("vc4_info", out, func() (C.vc4_info, error) {
			programs, current := r.source.Programs()
			c := C.vc4_info{format: r.pool.text(r.source.Format()), program: C.int32_t(current)}
			c.programs, c.program_count = r.pool.ids(programs)
			return c, nil
		})
	})
}

//export vc4_reader_stream
func vc4_reader_stream(handle *C.vc4_reader, index C.size_t, out *C.vc4_stream) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		return fillAt("vc4_stream", out, r.source.Streams(), uintptr(index), r.pool.stream)
	})
}

//export vc4_reader_find_stream
func vc4_reader_find_stream(handle *C.vc4_reader, id C.int32_t, out *C.vc4_stream) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		return fill("vc4_stream", out, func() (C.vc4_stream, error) {
			if s := sdk.FindStream(r.source.Streams(), int(id)); s != nil {
				return r.pool.stream(*s), nil
			}
			return C.vc4_stream{}, invalidf("there is no stream %d", id)
		})
	})
}

//export vc4_reader_tier
func vc4_reader_tier(handle *C.vc4_reader, index C.size_t, out *C.vc4_tier) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		tiers, err := r.source.OperatingPoints()
		if err != nil {
			return err
		}
		return fillAt("vc4_tier", out, tiers, uintptr(index), r.pool.tier)
	})
}

//export vc4_reader_set_target
func vc4_reader_set_target(handle *C.vc4_reader, target *C.const_target) C.vc4_status {
	return enter(func() error {
		r, err := readers.find(unsafe.Pointer(handle))
		if err == nil {
			err = r.targetLock.take()
		}
		if err != nil {
			return err
		}
		defer r.targetLock.release()
		var in intake
		chosen := in.target(target)
		if in.err != nil {
			return in.err
		}
		return r.source.SetTarget(chosen)
	})
}

//export vc4_reader_seek
func vc4_reader_seek(handle *C.vc4_reader, nanoseconds C.int64_t, reached *C.int64_t) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		at, err := r.source.SeekTime(time.Duration(nanoseconds))
		if err != nil {
			return err
		}
		if r.pendingErr = nil; reached != nil {
			*reached = C.int64_t(at)
		}
		return nil
	})
}

//export vc4_reader_close
func vc4_reader_close(handle *C.vc4_reader) C.vc4_status {
	return withReader(handle, func(r *reader) (err error) {
		if err := r.targetLock.take(); err != nil {
			return err
		}
		r.targetLock.end()
		readers.end(unsafe.Pointer(handle), r)
		defer func() {
			for _, m := range r.memory {
				m.free()
			}
			r.pool.free()
			err = r.session.end(err)
		}()
		return r.source.Close()
	})
}
