package proxy

import (
	"errors"
	"fmt"
	"io"
)

// file is the caller's reader or writer.
type file struct {
	reader   io.Reader
	readerAt io.ReaderAt
	writer   io.Writer
	seeker   io.Seeker
	// offset is where it stands, or -1 after a failed seek.
	offset int64
	// size is how many bytes it is known to have.
	size int64
}

// moveTo seeks if it must. check has passed the offset.
func (f *file) moveTo(offset int64) (err error) {
	if offset != f.offset {
		if f.offset, err = f.seeker.Seek(offset, io.SeekStart); err != nil {
			f.offset = -1
		}
	}
	return err
}

func (f *file) check(offset int64) error {
	if offset < 0 || (f.seeker == nil && offset != f.offset) {
		return fmt.Errorf("it uses byte %d of a file that cannot seek there from byte %d", offset, f.offset)
	}
	return nil
}

// read fills p from a file that can seek, and takes what has come from another.
// No bytes mean the end.
func (f *file) read(p []byte, offset int64) (n int, err error) {
	switch {
	case f.seeker == nil:
		n, err = io.ReadAtLeast(f.reader, p, 1)
		f.offset += int64(n)
		f.size = f.offset
	case offset >= f.size:
	case f.readerAt != nil:
		n, err = f.readerAt.ReadAt(p, offset)
	default:
		if err = f.moveTo(offset); err == nil {
			n, err = io.ReadFull(f.reader, p[:min(int64(len(p)), f.size-offset)])
			f.offset += int64(n)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}
