package element

import (
	"io"
	"math"
	"sync/atomic"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// pullReader is an [io.ReaderAt] for a pad in pull mode.
type pullReader struct {
	pad glue.Pad
	// interrupted is set when a flush makes a read fail.
	interrupted *atomic.Bool
}

// reader returns a reader that can seek, if upstream knows its length.
func (r pullReader) reader() io.Reader {
	if size := r.pad.PeerSize(); size != glue.None {
		return io.NewSectionReader(r, 0, size)
	}
	return struct{ io.Reader }{io.NewSectionReader(r, 0, math.MaxInt64)}
}

func (r pullReader) ReadAt(p []byte, offset int64) (n int, err error) {
	const mostAtOnce = 1 << 20
	for n < len(p) {
		got, err := r.pad.Pull(p[n:min(len(p), n+mostAtOnce)], offset+int64(n))
		switch {
		case glue.FlowOf(err) == gst.FlowEOS || err == nil && got == 0:
			return n, io.EOF
		case err != nil:
			if glue.FlowOf(err) == gst.FlowFlushing {
				r.interrupted.Store(true)
			}
			return n, err
		}
		n += got
	}
	return n, nil
}
