package files

import (
	"errors"
	"io"
	"sync"
)

// seekingReader is an io.ReaderAt that seeks only when it must.
type seekingReader struct {
	mu  sync.Mutex
	src io.ReadSeeker
	// pos is the offset at which src stands, or -1 after a failed seek.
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
