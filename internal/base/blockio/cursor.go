package blockio

import (
	"io"

	"github.com/vc4kit/vc4kit/sdk"
)

// Cursor implements [io.Seeker] for a writer that passes each write on together with its
// offset, such as to another process.
type Cursor struct {
	// Offset is that of the next byte.
	Offset int64
	// size is the length of the output so far, in bytes.
	size int64
}

// Advance notes a write of n bytes.
func (c *Cursor) Advance(n int) {
	c.Offset += int64(n)
	c.size = max(c.size, c.Offset)
}

// Seek implements [io.Seeker].
func (c *Cursor) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += c.Offset
	case io.SeekEnd:
		offset += c.size
	}
	if offset < 0 {
		return c.Offset, sdk.Errorf(sdk.ErrInvalid, "a seek to byte %d of the output", offset)
	}
	c.Offset = offset
	return offset, nil
}
