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
	// keep says that discarded bytes stay in the window, for a preview to go back to.
	keep bool
	// kept counts those bytes.
	kept int
}

// NewInput returns an Input of r, which stands at offset 0.
func NewInput(ctx context.Context, r io.Reader) *Input {
	size, seekable := blockio.Size(r)
	return &Input{r: blockio.NewReader(ctx, r), size: size, seekable: seekable}
}

// Peek is [blockio.Reader.Peek].
func (in *Input) Peek(n int) ([]byte, error) {
	window, err := in.r.Peek(in.kept + n)
	return window[in.kept:], err
}

// Discard drops the first n bytes of the window.
func (in *Input) Discard(n int) {
	if in.keep {
		in.kept += n
	} else {
		in.r.Discard(n)
	}
}

// Offset returns where the window starts.
func (in *Input) Offset() int64 { return in.r.Offset() + int64(in.kept) }

// Preview calls read and then moves back to where the window was. Windows from
// before the call are no longer valid.
func (in *Input) Preview(read func() error) error {
	offset, keep, kept := in.Offset(), in.keep, in.kept
	release, held := in.r.Hold()
	defer release()
	in.keep = !in.seekable && !held
	err := read()
	in.keep, in.kept = keep, kept
	if err == nil && (in.seekable || held) {
		return in.r.SeekTo(offset)
	}
	return err
}
