package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"io"
	"unsafe"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
)

// mostAtOnce bounds the memory that the samples of one call take.
const mostAtOnce = 256

//export vc4_reader_read
func vc4_reader_read(handle *C.vc4_reader, out *C.vc4_sample) C.vc4_status {
	return withReader(handle, func(r *reader) error {
		if _, err := sizedBytes("vc4_sample", out); err != nil {
			return err
		}
		return r.read(0, out)
	})
}

//export vc4_reader_read_many
func vc4_reader_read_many(handle *C.vc4_reader, samples *C.sample_ref, capacity C.size_t, count *C.size_t) C.vc4_status {
	if count != nil {
		*count = 0
	}
	return withReader(handle, func(r *reader) error {
		if samples == nil || capacity == 0 || count == nil {
			return invalidf("there is no place for the samples or for their count")
		}
		list := unsafe.Slice(samples, min(capacity, mostAtOnce))
		for _, out := range list {
			if _, err := sizedBytes("vc4_sample", out); err != nil {
				return err
			}
		}
		for i, out := range list {
			err := r.read(i, out)
			if i == 0 && err != nil {
				return err
			}
			if r.held = err; err != nil {
				break
			}
			if *count++; r.last.lends() {
				break // The next read would overwrite it.
			}
		}
		return nil
	})
}

// read fills out, whose size has been checked, as sample i of a call.
func (r *reader) read(i int, out *C.vc4_sample) (err error) {
	if err, r.held = r.held, nil; err != nil {
		return err
	}
	if r.last != nil {
		r.last.recall()
	}
	if err = r.source.ReadSample(&r.sample); err != nil {
		if errors.Is(err, io.EOF) {
			return errEnd
		}
		return err
	}
	framed := false
	if r.session.byteStream {
		if framed, err = r.frame(&r.sample); err != nil {
			return err
		}
	}
	if i == len(r.memory) {
		r.memory = append(r.memory, new(sampleMemory))
	}
	var c C.vc4_sample
	r.last = r.memory[i]
	r.last.convert(&r.sample, &c)
	c.flags |= flagIf[C.uint32_t](framed, C.VC4_SAMPLE_BYTE_STREAM)
	copyOut(out, &c)
	return nil
}

// frame turns s into a piece of its codec's byte stream, if there is such a thing.
func (r *reader) frame(s *sdk.Sample) (framed bool, err error) {
	framer, known := r.framers[s.Stream]
	if !known {
		if stream := sdk.FindStream(r.source.Streams(), s.Stream); stream != nil {
			framer, err = elementary.NewWriter(*stream, r.session.common())
		}
		if errors.Is(err, sdk.ErrUnsupported) {
			framer = nil
		} else if err != nil {
			return false, err
		}
		r.framers[s.Stream] = framer
	}
	if framer == nil {
		return false, nil
	}
	r.framed, err = framer.AppendSample(r.framed[:0], s)
	s.Data, s.Parts = r.framed, nil
	return true, err
}
