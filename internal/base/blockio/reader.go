// Package blockio reads and writes in large blocks that the caller parses and
// fills in place.
package blockio

import (
	"cmp"
	"context"
	"io"

	"github.com/vc4kit/vc4kit/sdk"
)

// readSize is small enough for a block to stay in the processor's cache while
// it is parsed.
const readSize = 256 << 10

// seekReadSize is the size of the first read after a seek, which is often only for a
// glance. Each further read is twice as large, up to readSize.
const seekReadSize = 16 << 10

// Reader is a window that slides over an input.
type Reader struct {
	ctx    context.Context
	src    io.Reader
	buf    []byte // what has been read; the window is buf[pos:]
	pos    int
	offset int64 // of buf[0] in the input
	err    error
	// shortRead is the size of the next read, unless it is zero.
	shortRead int

	// branch is src, if that is a branch of a [Tee]. While lent is set, buf is the
	// tee's memory, and own is the memory that it has replaced.
	branch *branch
	lent   bool
	own    []byte
}

// NewReader returns a Reader of src, which stands at offset 0.
func NewReader(ctx context.Context, src io.Reader) *Reader {
	return &Reader{ctx: ctx, src: src, branch: branchOf(src)}
}

// Peek returns the whole window, after reading until it has at least n bytes.
// If it has fewer, the error says why: io.EOF at the end of the input. It never
// waits for more than n, so live input is not held up. The window is valid
// until the next Peek or SeekTo. Memory grows with the bytes that have arrived,
// not with n.
func (r *Reader) Peek(n int) ([]byte, error) {
	for len(r.buf)-r.pos < n {
		if r.err != nil {
			return r.buf[r.pos:], r.err
		}
		r.fill()
	}
	return r.buf[r.pos:], nil
}

func (r *Reader) fill() {
	if r.err = r.ctx.Err(); r.err != nil {
		return
	}
	if r.branch != nil && r.borrow() {
		return
	}
	if window := r.buf[r.pos:]; len(window) == 0 || cap(r.buf)-len(r.buf) < readSize/2 {
		room := r.buf[:0]
		if cap(room) < len(window)+max(readSize, len(window)/2) {
			room = make([]byte, 0, 2*len(window)+readSize)
		}
		r.offset += int64(r.pos)
		r.buf, r.pos = append(room, window...), 0
	}
	size := cmp.Or(r.shortRead, readSize)
	r.shortRead = min(2*size, readSize)
	free := r.buf[len(r.buf):min(cap(r.buf), len(r.buf)+size)]
	n, err := io.ReadAtLeast(r.src, free, 1)
	r.buf, r.err = r.buf[:len(r.buf)+n], err
}

// borrow moves the window into the tee's next block. If it cannot, it leaves the
// window in the reader's own memory, and reports false.
func (r *Reader) borrow() bool {
	window := r.buf[r.pos:]
	block, err := r.branch.lend(len(window))
	switch {
	case err != nil:
		r.err = err
		return true
	case block != nil:
		if !r.lent {
			r.own = r.buf[:0]
		}
		r.offset, r.buf, r.pos, r.lent = r.Offset(), block, 0, true
	case r.lent:
		r.offset, r.buf, r.pos, r.lent = r.Offset(), append(r.own, window...), 0, false
	}
	return r.lent
}

// Hold lets SeekTo come back to where the window starts, until release is called,
// even if the input cannot seek. Only a branch of a [Tee] can do that.
func (r *Reader) Hold() (release func(), ok bool) {
	if r.branch == nil {
		return func() {}, false
	}
	return r.branch.hold(r.Offset()), true
}

// Discard drops the first n bytes of the window, which must have them.
func (r *Reader) Discard(n int) { r.pos += n }

// Offset returns where the window starts in the input.
func (r *Reader) Offset() int64 { return r.offset + int64(r.pos) }

// SeekTo moves the window to an offset of the input. An input that cannot seek
// can only move forward, by reading, and may end first.
func (r *Reader) SeekTo(offset int64) error {
	seeker, canSeek := r.src.(io.Seeker)
	if r.branch != nil {
		seeker, canSeek = seekingBranch{r.branch}, true
	}
	for offset < r.offset || offset > r.offset+int64(len(r.buf)) {
		if canSeek {
			if _, err := seeker.Seek(offset, io.SeekStart); err != nil {
				return err
			}
			r.buf, r.offset, r.err, r.shortRead = r.buf[:0], offset, nil, seekReadSize
			break
		}
		if offset < r.offset {
			return sdk.At(offset, "").Errorf(sdk.ErrUnsupported, "the input cannot seek back")
		}
		r.pos = len(r.buf)
		if _, err := r.Peek(1); err != nil {
			return err
		}
	}
	r.pos = int(offset - r.offset)
	return nil
}

// Size returns the length of an input that can seek, and leaves it where it is.
func Size(src io.Reader) (size int64, ok bool) {
	seeker, ok := src.(io.Seeker)
	if !ok {
		return 0, false
	}
	here, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return 0, false
	}
	size, endErr := seeker.Seek(0, io.SeekEnd)
	_, backErr := seeker.Seek(here, io.SeekStart)
	return size, endErr == nil && backErr == nil
}
