package input

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

// breaking gives its error once, together with its last bytes, and then seems to end.
type breaking struct {
	io.ReadSeeker
	left int
}

func (b *breaking) Read(p []byte) (int, error) {
	if b.left == 0 {
		return 0, io.EOF
	}
	n, _ := b.ReadSeeker.Read(p[:min(len(p), b.left)])
	if b.left -= n; b.left == 0 {
		return n, io.ErrUnexpectedEOF
	}
	return n, nil
}

func TestABrokenInputDoesNotPassForAShortOne(t *testing.T) {
	broken := func() *breaking { return &breaking{bytes.NewReader(make([]byte, 100)), 10} }
	if _, err := New(t.Context(), struct{ io.Reader }{broken()}).Reach(100); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a pipe gives %v", err)
	}
	if _, err := New(t.Context(), broken()).file.ReadAt(make([]byte, 100), 0); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a file gives %v", err)
	}
}
