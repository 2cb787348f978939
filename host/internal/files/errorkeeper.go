package files

import (
	"errors"
	"io"
)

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
