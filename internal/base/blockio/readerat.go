package blockio

import (
	"errors"
	"io"
	"sync"
)

// ReaderAt returns src itself if it can be read at an offset, and else a reader that
// seeks in it. src stands at pos, and nothing else may move it.
func ReaderAt(src io.ReadSeeker, pos int64) io.ReaderAt {
	if at, ok := src.(io.ReaderAt); ok {
		return at
	}
	return &seekingReader{src: src, pos: pos}
}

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
