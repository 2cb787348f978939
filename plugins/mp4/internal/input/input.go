package input

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// blockSize is the size of a block of the spool, and of a window on small samples, in
	// bytes. It is small enough for a window to stay in the processor's cache.
	blockSize = 256 << 10
	// largeRead is the size from which a read is worth a system call of its own. Filling a
	// whole window would only fetch part of the next large sample, to be read again.
	largeRead = 48 << 10
	// shortReadAhead is how many more bytes are fetched with a large read or a box.
	shortReadAhead = 4 << 10
	// trackWindows is how many places of a badly interleaved file are cached at once.
	trackWindows = 8
)

// WindowID names the window that a read refills if no window has its bytes.
type WindowID int

// BoxWindow is the window for box headers and movie fragments. It reads little ahead.
const BoxWindow WindowID = 0

// TrackWindow returns the window for the samples of the track with the given index.
func TrackWindow(index int) WindowID { return WindowID(1 + index%trackWindows) }

// Input is a file or a pipe that can be read at any offset.
type Input struct {
	ctx context.Context
	// file is the input if it can seek, and else nil.
	file io.ReaderAt
	// size is the length of file, in bytes.
	size int64
	// spool is the input if it cannot seek, and else nil.
	spool   *spool
	windows [1 + trackWindows]window
}

// window is a cached run of the input's bytes, which starts at offset.
type window struct {
	offset int64
	data   []byte
}

// New returns an Input of r, which stands at offset 0.
func New(ctx context.Context, r io.Reader) *Input {
	size, ok := blockio.Size(r)
	if !ok {
		return &Input{ctx: ctx, spool: &spool{ctx: ctx, src: r}}
	}
	return &Input{ctx: ctx, file: blockio.ReaderAt(r.(io.ReadSeeker), 0), size: size}
}

// Seekable reports whether every byte can be read at any time.
func (in *Input) Seekable() bool { return in.spool == nil }

// Reach returns the lesser of end and the input's length. It reads a pipe that far.
func (in *Input) Reach(end int64) (int64, error) {
	if in.spool != nil {
		return in.spool.reach(end)
	}
	return min(end, in.size), nil
}

// Bytes returns the n bytes at offset, valid until the next call. If the input
// ends before them, it allocates nothing and returns [io.ErrUnexpectedEOF].
func (in *Input) Bytes(id WindowID, offset int64, n int) ([]byte, error) {
	end := offset + int64(n)
	if offset < 0 || end < offset {
		return nil, io.ErrUnexpectedEOF
	}
	for i := range in.windows {
		if w := &in.windows[i]; offset >= w.offset && end <= w.offset+int64(len(w.data)) {
			return w.data[offset-w.offset : end-w.offset : end-w.offset], nil
		}
	}
	length := blockSize
	if id == BoxWindow || n >= largeRead {
		length = n + shortReadAhead
	}
	w := &in.windows[id]
	if err := in.fill(w, offset, end, length); err != nil {
		return nil, err
	}
	return w.data[:n:n], nil
}

// fill moves w to offset. It must get the bytes up to end, and takes up to length bytes in
// all if they are there without waiting.
func (in *Input) fill(w *window, offset, end int64, length int) error {
	if err := in.ctx.Err(); err != nil {
		return err
	}
	reached, err := in.Reach(end)
	if err != nil {
		return err
	}
	if reached < end {
		return io.ErrUnexpectedEOF
	}
	file, size := in.file, in.size
	if in.spool != nil {
		file, size = in.spool, in.spool.end
	}
	length = int(min(int64(length), size-offset))
	w.offset, w.data = offset, slices.Grow(w.data[:0], length)
	n, err := file.ReadAt(w.data[:length], offset)
	w.data = w.data[:n]
	switch {
	case offset+int64(n) >= end:
		return nil
	case errors.Is(err, io.EOF):
		return sdk.At(offset+int64(n), "").Errorf(sdk.ErrTruncated, "the input had %d bytes, and has shrunk", size)
	}
	return err
}

// Release says that no byte before offset will be asked for again.
func (in *Input) Release(offset int64) {
	if in.spool != nil {
		in.spool.release(offset)
	}
}

// Close removes the temporary file, if there is one.
func (in *Input) Close() error {
	if in.spool == nil {
		return nil
	}
	return in.spool.close()
}
