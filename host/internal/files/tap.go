package files

import (
	"io"
	"sync"
)

// Tap has each byte of the input written to w, once and in order, as the readers come
// to it. It is called after Head and before Reader. An error from w is the reader's.
// finish reads what no reader has, and writes that too.
func (in *Input) Tap(w io.Writer) (finish func() error, err error) {
	if in.section == nil {
		in.stream = io.TeeReader(in.stream, w)
		_, err = w.Write(in.head)
		return func() error {
			_, err := io.Copy(io.Discard, in.stream)
			return err
		}, err
	}
	t := &tap{src: in.section, w: w}
	in.section = io.NewSectionReader(t, 0, in.section.Size())
	return func() error {
		_, err := io.Copy(w, io.NewSectionReader(t.src, t.written, t.src.Size()-t.written))
		return err
	}, nil
}

// tap passes on what a read adds to the bytes before it, so that a look ahead or back
// changes nothing.
type tap struct {
	src *io.SectionReader

	mu sync.Mutex
	w  io.Writer
	// written counts the bytes of src, from its start, that w has been given.
	written int64
}

func (t *tap) ReadAt(p []byte, offset int64) (int, error) {
	n, err := t.src.ReadAt(p, offset)
	t.mu.Lock()
	defer t.mu.Unlock()
	if known := t.written - offset; known >= 0 && known < int64(n) {
		t.written = offset + int64(n)
		if _, writeErr := t.w.Write(p[known:n]); writeErr != nil {
			return n, writeErr
		}
	}
	return n, err
}
