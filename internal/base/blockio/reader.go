package blockio

import (
	"context"
	"io"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// readSize is the most bytes that one read asks for. So many stay in the processor's
// cache while they are parsed.
const readSize = 256 << 10

// firstReadSize is the size of the first read, and of the first after a seek, which is
// often only for a few bytes. Each read that the input fills doubles it, up to readSize. So a
// live input, which brings little at a time, takes little memory.
const firstReadSize = 16 << 10

// notHeld is the value of Reader.held while nothing is held.
const notHeld = math.MaxInt64

// Reader is a window that slides over an input.
type Reader struct {
	ctx context.Context
	src io.Reader
	// seeker moves src, and is nil if that cannot seek.
	seeker io.Seeker
	// buf is what has been read. The window is buf[pos:].
	buf []byte
	// pos is the index in buf at which the window starts.
	pos int
	// offset is that of buf[0] in the input.
	offset int64
	// err is why nothing follows buf.
	err error
	// nextRead is how many bytes the next read asks for.
	nextRead int

	// held is the lowest offset to which SeekTo may come back without a seeker, or notHeld.
	held int64
	// history has the bytes from there on that have left buf. Unless it is empty, it
	// reaches at least to offset.
	history history
	// srcErr is the error that src has given. After a move back, it becomes err again
	// once the history has been read.
	srcErr error

	// branch is src, if that is a branch of a [Tee].
	branch *branch
	// borrowed says that buf is the tee's memory.
	borrowed bool
	// ownBuf is the reader's own memory, set aside while buf is borrowed.
	ownBuf []byte
}

// NewReader returns a Reader of src, which stands at offset 0.
func NewReader(ctx context.Context, src io.Reader) *Reader {
	r := &Reader{ctx: ctx, src: src, branch: branchOf(src), nextRead: firstReadSize, held: notHeld}
	if r.branch != nil {
		r.seeker = seekingBranch{r.branch}
	} else if seeker, ok := src.(io.Seeker); ok {
		if _, err := seeker.Seek(0, io.SeekCurrent); err == nil { // A pipe may have the method too.
			r.seeker = seeker
		}
	}
	return r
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

// fill reads once, from the tee, the history or src, and adds the bytes to the window.
func (r *Reader) fill() {
	if r.err = r.ctx.Err(); r.err != nil {
		return
	}
	if r.branch != nil && r.borrow() {
		return
	}
	if r.pos == len(r.buf) || cap(r.buf)-len(r.buf) < r.nextRead/2 {
		r.makeRoom()
	}
	free, n := r.buf[len(r.buf):min(cap(r.buf), len(r.buf)+r.nextRead)], 0
	switch next := r.offset + int64(len(r.buf)); {
	case r.history.has(next):
		n = r.history.readAt(free, next)
	case r.srcErr != nil:
		r.err = r.srcErr
	default:
		n, r.srcErr = r.src.Read(free) // io.ReadAtLeast would drop an error that comes with bytes.
		if r.err = r.srcErr; n == r.nextRead {
			r.nextRead = min(2*n, readSize)
		}
	}
	r.buf = r.buf[:len(r.buf)+n]
}

// makeRoom moves the window to the front of a buffer that has room for the next read.
func (r *Reader) makeRoom() {
	// A window that ends in a part of a packet should not call for a new buffer.
	const slack = 1 << 10
	if r.held < r.Offset() {
		r.history.record(r.buf[:r.pos], r.offset)
	}
	window, room := r.buf[r.pos:], r.buf[:0]
	if cap(room) < len(window)+max(r.nextRead, len(window)/2) {
		room = make([]byte, 0, 2*len(window)+r.nextRead+slack)
	}
	r.offset, r.buf, r.pos = r.Offset(), append(room, window...), 0
	r.history.forgetBefore(min(r.held, r.offset))
}

// borrow moves the window into the tee's next block, or sets err. If the tee cannot lend
// the bytes, it leaves the window in the reader's own memory, and reports false.
func (r *Reader) borrow() bool {
	window := r.buf[r.pos:]
	block, err := r.branch.lend(len(window))
	switch {
	case err != nil:
		r.err = err
		return true
	case block != nil:
		if !r.borrowed {
			r.ownBuf = r.buf[:0]
		}
		r.offset, r.buf, r.pos, r.borrowed = r.Offset(), block, 0, true
	case r.borrowed:
		r.offset, r.buf, r.pos, r.borrowed = r.Offset(), append(r.ownBuf, window...), 0, false
	}
	return r.borrowed
}

// Hold lets SeekTo come back to where the window starts, until release is called,
// even if the input cannot seek. Holds are released in the opposite order.
func (r *Reader) Hold() (release func()) {
	if r.branch != nil {
		return r.branch.hold(r.Offset())
	}
	before := r.held
	if r.seeker == nil {
		r.held = min(before, r.Offset())
	}
	return func() { r.held = before }
}

// Discard drops the first n bytes of the window, which must have them.
func (r *Reader) Discard(n int) { r.pos += n }

// Offset returns where the window starts in the input.
func (r *Reader) Offset() int64 { return r.offset + int64(r.pos) }

// SeekTo moves the window to an offset of the input. An input that cannot seek
// can move back to what is held, or forward by reading, and may end first.
func (r *Reader) SeekTo(offset int64) error {
	for offset < r.offset || offset > r.offset+int64(len(r.buf)) {
		if r.seeker != nil {
			if _, err := r.seeker.Seek(offset, io.SeekStart); err != nil {
				return err
			}
			r.buf, r.offset, r.err, r.srcErr, r.nextRead = r.buf[:0], offset, nil, nil, firstReadSize
			break
		}
		if offset < r.offset {
			if offset < r.held {
				return sdk.At(offset, "").Errorf(sdk.ErrUnsupported, "the input cannot seek back")
			}
			r.history.record(r.buf, r.offset)
			r.buf, r.offset, r.err = r.buf[:0], offset, nil
			break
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
