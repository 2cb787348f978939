package blockio

import (
	"context"
	"io"
	"os"

	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/base/handover"
)

// writeSize is how many bytes are gathered for one write, unless Flush comes first.
// It is half as much where several blocks are on their way at once.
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
	ctx context.Context
	dst io.Writer
	// owner is dst, if it is one.
	owner Owner
	// background is nil unless writes overlap.
	background *background
	// block is the one being filled. It is nil from a write until the next bytes come.
	block *blockpool.Block
	// buf is the filled part of block.
	buf []byte
	// blockSize is the size of the next block, in bytes, and may grow to maxBlockSize.
	blockSize, maxBlockSize int
	// fullBlocks counts the blocks of that size that have become full, less one for each
	// Flush. When it gets high, blockSize doubles.
	fullBlocks int
	// offset is that of buf[0] in the output.
	offset int64
	// err is the first error.
	err error
}

// NewWriter returns a Writer to dst, which stands at offset 0.
func NewWriter(ctx context.Context, dst io.Writer) *Writer {
	w := &Writer{ctx: ctx, dst: dst, maxBlockSize: writeSize}
	w.owner, _ = dst.(Owner)
	if _, ok := dst.(*os.File); ok {
		w.background, w.maxBlockSize = newBackground(dst), writeSize/2
	}
	w.blockSize = w.maxBlockSize
	return w
}

// NewLiveWriter is NewWriter for a caller that flushes often. Its blocks start small, and
// grow only if they often fill, so a slow stream takes little memory.
func NewLiveWriter(ctx context.Context, dst io.Writer) *Writer {
	w := NewWriter(ctx, dst)
	w.blockSize = blockpool.LeastSize
	return w
}

// Extend appends n bytes, all of which the caller must set before its next call: they
// may hold another job's data. It is for small pieces, such as a packet.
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
	w.fullBlocks = max(w.fullBlocks-1, 0)
	return w.err
}

// Discard drops the block that is being filled, and returns when the destination is no
// longer in use. Full blocks that are on their way to a file are still written.
func (w *Writer) Discard() {
	w.buf = w.buf[:0]
	w.wait()
}

// makeRoom starts the next block, with room for n bytes.
func (w *Writer) makeRoom(n int) {
	const fullBlocksToGrow = 16
	if w.block != nil {
		if w.fullBlocks++; w.fullBlocks == fullBlocksToGrow {
			w.blockSize, w.fullBlocks = min(2*w.blockSize, w.maxBlockSize), 0
		}
	}
	w.send()
	w.block = blockpool.Get(max(n, w.blockSize))
	w.buf = w.block.Bytes[:0]
}

// send has the block written, unless there is an error, and then released.
func (w *Writer) send() {
	w.fail(w.ctx.Err())
	if w.block == nil {
		return
	}
	block, data := w.block, w.buf
	w.block, w.buf = nil, nil
	w.offset += int64(len(data))
	switch {
	case w.err != nil || len(data) == 0:
	case w.background == nil:
		w.err = writeAll(w.dst, data)
	default:
		w.background.send(filledBlock{block, data})
		w.fail(w.background.waitUntil(maxUnwritten - 1))
		return
	}
	block.Release()
}

// wait returns when no block is on its way.
func (w *Writer) wait() {
	if w.background != nil {
		w.fail(w.background.waitUntil(0))
	}
}

// fail keeps the first error that is not nil.
func (w *Writer) fail(err error) {
	if w.err == nil {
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
