package blockio

import (
	"context"
	"io"
	"os"

	"github.com/vc4kit/vc4kit/internal/base/handover"
)

const writeSize = 1 << 20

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
	ctx     context.Context
	dst     io.Writer
	owner   Owner // dst, if it is one
	buf     []byte
	spare   []byte
	offset  int64 // of buf[0] in the output
	err     error
	done    chan error // nil unless writes overlap
	pending bool
}

// NewWriter returns a Writer to dst, which stands at offset 0.
func NewWriter(ctx context.Context, dst io.Writer) *Writer {
	w := &Writer{ctx: ctx, dst: dst}
	w.owner, _ = dst.(Owner)
	if _, ok := dst.(*os.File); ok {
		w.done = make(chan error, 1)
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
		if w.done != nil {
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
	w.send()
	if cap(w.buf) < n {
		w.buf = make([]byte, 0, max(n, writeSize))
	}
}

func (w *Writer) send() {
	w.wait()
	if w.err == nil {
		w.err = w.ctx.Err()
	}
	block := w.buf
	w.offset += int64(len(block))
	w.buf = block[:0]
	switch {
	case w.err != nil || len(block) == 0:
	case w.done == nil:
		w.err = writeAll(w.dst, block)
	default:
		w.buf, w.spare, w.pending = w.spare[:0], block, true
		go func() { w.done <- writeAll(w.dst, block) }()
	}
}

func (w *Writer) wait() {
	if w.pending {
		w.err, w.pending = <-w.done, false
	}
}

func writeAll(dst io.Writer, block []byte) error {
	n, err := dst.Write(block)
	if err == nil && n < len(block) {
		return io.ErrShortWrite
	}
	return err
}
