// Package files opens inputs and outputs so that they keep the promises that
// handlers are given: what can seek does, from offset 0, and nothing is
// half-written under its name.
package files

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

// Input is an open input. If it can seek, it can be read any number of times,
// also at once.
type Input struct {
	section *io.SectionReader // nil unless the input can seek
	stream  io.Reader
	head    []byte
	info    os.FileInfo
	owned   *os.File
	// appended are the inputs that have become its rest, and pieces reads them all.
	appended []*Input
	pieces   *pieces
}

// Open opens the file at path, or takes r from where it stands if r is not nil.
func Open(ctx context.Context, path string, r io.Reader) (*Input, error) {
	in := new(Input)
	if r == nil {
		file, err := os.Open(path)
		if err != nil {
			return nil, withoutPath(err)
		}
		in.owned, r = file, file
	}
	file, isFile := r.(*os.File)
	if isFile {
		in.info, _ = file.Stat() // Without it the file is read as a stream.
		if in.info != nil && in.info.IsDir() {
			return nil, errors.Join(sdk.Errorf(sdk.ErrInvalid, "is a directory"), in.Close())
		}
	}
	if !isFile || (in.info != nil && in.info.Mode().IsRegular()) {
		in.section = sectionOf(r)
	}
	if in.section == nil {
		in.stream = &errorKeeper{src: interruptible(ctx, r)}
	}
	return in, nil
}

// withoutPath strips the name from a file error, for a caller that adds it.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

func sectionOf(r io.Reader) *io.SectionReader {
	size, ok := blockio.Size(r)
	seeker, _ := r.(io.ReadSeeker)
	if !ok {
		return nil
	}
	start, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	at, ok := r.(io.ReaderAt)
	if !ok {
		at = &seekingReader{src: seeker, pos: start}
	}
	return io.NewSectionReader(at, start, max(size-start, 0))
}

// CanSeek reports whether the input can seek.
func (in *Input) CanSeek() bool { return in.section != nil }

// Size returns the input's length, or zero if it cannot seek.
func (in *Input) Size() int64 {
	if in.section == nil {
		return 0
	}
	return in.section.Size()
}

// Head returns the first n bytes, or all if there are fewer, without using them
// up. A stream is read no further once enough accepts what has come.
func (in *Input) Head(n int, enough func([]byte) bool) ([]byte, error) {
	const step = 4 << 10
	src, head := in.Reader(), []byte(nil)
	for len(head) < n {
		least := min(step, n-len(head))
		head = slices.Grow(head, least)
		got, err := io.ReadAtLeast(src, head[len(head):min(n, cap(head))], least)
		head = head[:len(head)+got]
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			break
		}
		if err != nil {
			return nil, withoutPath(err)
		}
		if !in.CanSeek() && enough(head) {
			break
		}
	}
	in.head = head
	return head, nil
}

// Reader returns a reader from the start of the input. A stream allows one
// after Head.
func (in *Input) Reader() io.Reader {
	if in.section != nil {
		return io.NewSectionReader(in.section.Outer())
	}
	return io.MultiReader(bytes.NewReader(in.head), in.stream)
}

// Close closes the file, if Open opened it.
func (in *Input) Close() error {
	var errs []error
	for _, next := range in.appended {
		errs = append(errs, next.Close())
	}
	if in.owned != nil {
		errs = append(errs, in.owned.Close())
	}
	return errors.Join(errs...)
}

// seekingReader is an io.ReaderAt that seeks only when it must.
type seekingReader struct {
	mu  sync.Mutex
	src io.ReadSeeker
	pos int64
}

func (r *seekingReader) ReadAt(p []byte, offset int64) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if offset != r.pos {
		if _, err := r.src.Seek(offset, io.SeekStart); err != nil {
			r.pos = -1
			return 0, err
		}
	}
	// After io.ReadFull, the source's own io.ErrUnexpectedEOF could not be told from its end.
	for n < len(p) && err == nil {
		var got int
		got, err = r.src.Read(p[n:])
		n += got
	}
	r.pos = offset + int64(n)
	if n == len(p) && errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

// errorKeeper repeats the first error of a stream, other than its end. A reader need give
// an error only once, and [io.ReadFull] drops one that comes with enough bytes.
type errorKeeper struct {
	src io.Reader
	err error
}

func (r *errorKeeper) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.src.Read(p)
	if !errors.Is(err, io.EOF) {
		r.err = err
	}
	return n, err
}
