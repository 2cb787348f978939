package program

import (
	"context"
	"io"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
)

// Input is a window on the input that can look ahead and come back, even in a
// pipe.
type Input struct {
	r        *blockio.Reader
	size     int64
	seekable bool
}

// NewInput returns an Input of r, which stands at offset 0.
func NewInput(ctx context.Context, r io.Reader) *Input {
	size, seekable := blockio.Size(r)
	return &Input{r: blockio.NewReader(ctx, r), size: size, seekable: seekable}
}

// Peek is [blockio.Reader.Peek].
func (in *Input) Peek(n int) ([]byte, error) { return in.r.Peek(n) }

// Discard drops the first n bytes of the window.
func (in *Input) Discard(n int) { in.r.Discard(n) }

// Offset returns where the window starts.
func (in *Input) Offset() int64 { return in.r.Offset() }

// Preview calls read and then moves back to where the window was. Windows from
// before the call are no longer valid.
func (in *Input) Preview(read func() error) error {
	offset, release := in.Offset(), in.r.Hold()
	defer release()
	if err := read(); err != nil {
		return err
	}
	return in.r.SeekTo(offset)
}
