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

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/sdk"
)

// Input is an open input. If it can seek, it can be read any number of times,
// also at once.
type Input struct {
	// section is all of an input that can seek, and else nil.
	section *io.SectionReader
	// stream is the rest of an input that cannot seek, after head.
	stream io.Reader
	// head is what Head has read.
	head []byte
	// info is nil unless the input is an *os.File.
	info os.FileInfo
	// owned is the file, if Open has opened it.
	owned *os.File
	// appended are the inputs that Append has added.
	appended []*Input
	// pieces reads this input and those as one. It is nil if there are none.
	pieces *pieces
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

// sectionOf returns the rest of r, from where it stands, or nil if it cannot seek.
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
	return io.NewSectionReader(blockio.ReaderAt(seeker, start), start, max(size-start, 0))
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

// Reader returns a reader from the start of the input. Of an input that cannot seek,
// only one may be read, and only after Head.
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
