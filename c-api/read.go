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

// maxSamplesPerCall bounds the memory that the samples of one call take.
const maxSamplesPerCall = 256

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
		list := unsafe.Slice(samples, min(capacity, maxSamplesPerCall))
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
			if r.pendingErr = err; err != nil {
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
	if err, r.pendingErr = r.pendingErr, nil; err != nil {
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
	converted := false
	if r.session.byteStream {
		if converted, err = r.toByteStream(&r.sample); err != nil {
			return err
		}
	}
	if i == len(r.memory) {
		r.memory = append(r.memory, new(sampleMemory))
	}
	var c C.vc4_sample
	r.last = r.memory[i]
	r.last.convert(&r.sample, &c)
	c.flags |= flagIf[C.uint32_t](converted, C.VC4_SAMPLE_BYTE_STREAM)
	copyOut(out, &c)
	return nil
}

// toByteStream turns s into a piece of its codec's byte stream, and reports whether the codec has one.
func (r *reader) toByteStream(s *sdk.Sample) (converted bool, err error) {
	writer, known := r.writers[s.Stream]
	if !known {
		if stream := sdk.FindStream(r.source.Streams(), s.Stream); stream != nil {
			writer, err = elementary.NewWriter(*stream, r.session.common())
		}
		if errors.Is(err, sdk.ErrUnsupported) {
			writer = nil
		} else if err != nil {
			return false, err
		}
		r.writers[s.Stream] = writer
	}
	if writer == nil {
		return false, nil
	}
	r.byteStream, err = writer.AppendSample(r.byteStream[:0], s)
	s.Data, s.Parts = r.byteStream, nil
	return true, err
}
