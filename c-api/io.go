package main

// #include "bridge.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"
	"syscall"
	"unsafe"

	"github.com/vc4kit/vc4kit/host"
)

// gate guards the caller's callbacks or memory. It admits one goroutine at a time, and none
// once it is closed, although the library may still have one that reads ahead or writes behind.
type gate struct {
	mu   sync.Mutex
	shut bool
}

var errShut = errors.New("the handle is closed")

func (g *gate) pass(work func() error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.shut {
		return errShut
	}
	return work()
}

// close waits for the goroutine that is inside.
func (g *gate) close() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shut = true
}

func (s *session) input(in *intake, p *C.vc4_input) host.Input {
	c := take(in, "vc4_input", p)
	input := host.Input{Path: C.GoString(c.path), Format: C.GoString(c.format)}
	data, inMemory := in.bytes("vc4_input.data", c.data, c.data_size), c.data != nil
	calls := &callbacks{gate: s.newGate(), read: c.read, seek: c.seek, opaque: c.opaque}
	switch {
	case inMemory && c.read != nil:
		in.fail(invalidf("the vc4_input has both data and a read callback"))
	case c.seek != nil && c.read == nil:
		in.fail(invalidf("the vc4_input has a seek callback but no read callback"))
	case inMemory:
		input.Reader = memoryReader{gate: calls.gate, data: bytes.NewReader(data)}
	case c.seek != nil:
		input.Reader = struct{ io.ReadSeeker }{calls}
	case c.read != nil:
		input.Reader = struct{ io.Reader }{calls}
	case input.Path == "":
		in.fail(invalidf("the vc4_input has no path, data or read callback"))
	}
	return input
}

func (s *session) output(in *intake, p *C.vc4_output) host.Output {
	c := take(in, "vc4_output", p)
	knownFlags(in, "vc4_output.flags", c.flags, C.VC4_OUTPUT_OVERWRITE)
	output := host.Output{Path: C.GoString(c.path), Format: C.GoString(c.format), Overwrite: c.flags&C.VC4_OUTPUT_OVERWRITE != 0}
	calls := &callbacks{gate: s.newGate(), read: c.read, write: c.write, seek: c.seek, opaque: c.opaque}
	switch {
	case c.seek != nil && c.write == nil, c.read != nil && c.seek == nil:
		in.fail(invalidf("in a vc4_output, the read callback needs seek, and seek needs write"))
	case c.read != nil:
		output.Writer = calls
	case c.seek != nil:
		output.Writer = struct{ io.WriteSeeker }{calls}
	case c.write != nil:
		output.Writer = struct{ io.Writer }{calls}
	case output.Path == "":
		in.fail(invalidf("the vc4_output has no path or write callback"))
	}
	return output
}

// memoryReader reads the caller's memory.
type memoryReader struct {
	gate *gate
	data *bytes.Reader
}

func (m memoryReader) Read(p []byte) (n int, err error) {
	err = m.gate.pass(func() error { n, err = m.data.Read(p); return err })
	return n, err
}

func (m memoryReader) ReadAt(p []byte, offset int64) (n int, err error) {
	err = m.gate.pass(func() error { n, err = m.data.ReadAt(p, offset); return err })
	return n, err
}

func (m memoryReader) Seek(offset int64, whence int) (int64, error) {
	return m.data.Seek(offset, whence)
}

// callbacks is a file made of the caller's callbacks. It is handed on behind an interface
// with only the methods that it has callbacks for.
type callbacks struct {
	gate   *gate
	read   C.vc4_read_fn
	write  C.vc4_write_fn
	seek   C.vc4_seek_fn
	opaque unsafe.Pointer
}

func (c *callbacks) Read(p []byte) (n int, err error) {
	if len(p) == 0 {
		return 0, nil
	}
	err = c.gate.pass(func() error {
		n, err = transferred("read", C.bridge_read(c.read, c.opaque, (*C.uint8_t)(&p[0]), C.size_t(len(p))), len(p))
		return err
	})
	if n == 0 && err == nil {
		err = io.EOF
	}
	return n, err
}

func (c *callbacks) Write(p []byte) (done int, err error) {
	err = c.gate.pass(func() error {
		for rest := p; len(rest) > 0; rest = p[done:] {
			n, err := transferred("write", C.bridge_write(c.write, c.opaque, (*C.uint8_t)(&rest[0]), C.size_t(len(rest))), len(rest))
			if err != nil {
				return err
			}
			if n == 0 {
				return fmt.Errorf("the write callback took none of %d bytes", len(rest))
			}
			done += n
		}
		return nil
	})
	return done, err
}

func (c *callbacks) Seek(offset int64, whence int) (position int64, err error) {
	err = c.gate.pass(func() error {
		position = int64(C.bridge_seek(c.seek, c.opaque, C.int64_t(offset), C.int(whence)))
		return failure("seek", position)
	})
	return max(position, 0), err
}

// ReadAt reads back an output, and leaves the position where writing needs it.
func (c *callbacks) ReadAt(p []byte, offset int64) (int, error) {
	position, err := c.Seek(0, io.SeekCurrent)
	if err == nil {
		_, err = c.Seek(offset, io.SeekStart)
	}
	if err != nil {
		return 0, err
	}
	n, err := io.ReadFull(c, p)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = io.EOF
	}
	if _, seekErr := c.Seek(position, io.SeekStart); seekErr != nil {
		return n, seekErr
	}
	return n, err
}

// transferred checks what a callback returned for a buffer of the given size.
func transferred(name string, result C.int64_t, size int) (int, error) {
	if int64(result) > int64(size) {
		return 0, fmt.Errorf("the %s callback returned %d for a buffer of %d bytes", name, result, size)
	}
	return int(max(result, 0)), failure(name, int64(result))
}

func failure(name string, result int64) error {
	if result >= 0 {
		return nil
	}
	return fmt.Errorf("the %s callback failed: %w", name, syscall.Errno(-result))
}
