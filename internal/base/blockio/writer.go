package blockio

import (
	"context"
	"io"
	"os"

	"github.com/vc4kit/vc4kit/internal/base/handover"
)

// A block grows from firstWriteSize to writeSize before it is sent. An output that is
// flushed often, as a live one is, thus takes little memory.
const (
	firstWriteSize = 48 << 10
	writeSize      = 1 << 20
)

// Owner is a destination that already has some of the bytes that it will be given,
// and passes those on without a copy.
type Owner interface {
	// Owns reports whether p is best written by itself, from where it lies.
	Owns(p []byte) bool
}

// Writer gathers output in blocks. It keeps its first error, which every later
// Err and Flush returns, and drops what is written after it.
//
// A block for an *os.File is written while the next is filled. Any other
// destination is only called from the caller's goroutine, which callbacks into
// C and GStreamer rely on.
type Writer struct {
	ctx context.Context
	dst io.Writer
	// owner is dst, if it is one.
	owner Owner
	// background is nil unless writes overlap.
	background *background
	// buf is the block being filled.
	buf []byte
	// spare are empty blocks.
	spare [][]byte
	// offset is that of buf[0] in the output.
	offset int64
	err    error
}

// NewWriter returns a Writer to dst, which stands at offset 0.
func NewWriter(ctx context.Context, dst io.Writer) *Writer {
	w := &Writer{ctx: ctx, dst: dst}
	w.owner, _ = dst.(Owner)
	if _, ok := dst.(*os.File); ok {
		w.background = newBackground(dst)
	}
	return w
}

// Extend appends n bytes for the caller to fill before its next call. They are
// not zeroed. It is for small pieces, such as a packet.
func (w *Writer) Extend(n int) []byte {
	if cap(w.buf)-len(w.buf) < n {
		w.makeRoom(n)
	}
	start := len(w.buf)
	w.buf = w.buf[:start+n]
	return w.buf[start:]
}

// Write appends a copy of p.
func (w *Writer) Write(p []byte) (int, error) {
	w.Append(p)
	if w.err != nil {
		return 0, w.err
	}
	return len(p), nil
}

// Append is Write for a caller that checks Err later.
func (w *Writer) Append(p []byte) {
	if w.owner != nil && w.owner.Owns(p) {
		if w.send(); w.err == nil {
			w.err = writeAll(w.dst, p)
		}
		w.offset += int64(len(p))
		return
	}
	for len(p) > 0 {
		if len(w.buf) == cap(w.buf) {
			w.makeRoom(1)
		}
		room := w.Extend(min(len(p), cap(w.buf)-len(w.buf)))
		if w.background != nil {
			p = p[handover.Copy(room, p):]
		} else {
			p = p[copy(room, p):]
		}
	}
}

// Offset returns the number of bytes appended so far.
func (w *Writer) Offset() int64 { return w.offset + int64(len(w.buf)) }

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Flush returns when the destination has every byte. The caller may then use
// the destination itself.
func (w *Writer) Flush() error {
	w.send()
	w.wait()
	return w.err
}

// Discard drops what is not yet written, and returns when the destination is no
// longer in use.
func (w *Writer) Discard() {
	w.buf = w.buf[:0]
	w.wait()
}

func (w *Writer) makeRoom(n int) {
	size := max(2*cap(w.buf), firstWriteSize)
	if len(w.buf)+n > writeSize {
		w.send()
		size = writeSize
	}
	if cap(w.buf)-len(w.buf) < n {
		w.buf = append(make([]byte, 0, max(min(size, writeSize), len(w.buf)+n)), w.buf...)
	}
}

func (w *Writer) send() {
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	block := w.buf
	w.offset += int64(len(block))
	w.buf = block[:0]
	switch {
	case w.err != nil || len(block) == 0:
	case w.background == nil:
		w.err = writeAll(w.dst, block)
	default:
		w.background.send(block)
		for w.background.unwritten == mostUnwritten || len(w.background.written) > 0 {
			w.takeWritten()
		}
		w.buf = nil
		if last := len(w.spare) - 1; last >= 0 {
			w.buf, w.spare = w.spare[last], w.spare[:last]
		}
	}
}

// wait returns when no block is on its way.
func (w *Writer) wait() {
	for w.background != nil && w.background.unwritten > 0 {
		w.takeWritten()
	}
}

func (w *Writer) takeWritten() {
	block, err := w.background.take()
	if w.spare = append(w.spare, block); w.err == nil {
		w.err = err
	}
}

func writeAll(dst io.Writer, block []byte) error {
	n, err := dst.Write(block)
	if err == nil && n < len(block) {
		return io.ErrShortWrite
	}
	return err
}
