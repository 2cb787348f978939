package host_test

import (
	"bytes"
	"errors"
	"io"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// breakingReader gives err once, together with the bytes before the offset at, and then
// seems to have ended. [io.Reader] allows that.
type breakingReader struct {
	io.ReadSeeker
	at  int64
	err error
}

func (r *breakingReader) Read(p []byte) (int, error) {
	here, _ := r.Seek(0, io.SeekCurrent)
	if here >= r.at {
		return 0, io.EOF
	}
	n, err := r.ReadSeeker.Read(p[:min(int64(len(p)), r.at-here)])
	if here+int64(n) == r.at {
		err = r.err
	}
	return n, err
}

func TestReadErrorIsNotTakenForTheEnd(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	// The first offset is within what is read to find the format.
	for _, at := range []int64{4 << 10, 188 * 500} {
		for _, want := range []error{errors.New("broken"), io.ErrUnexpectedEOF} {
			for kind, r := range map[string]io.Reader{
				"pipe":      struct{ io.Reader }{&breakingReader{bytes.NewReader(data), at, want}},
				"seek only": &breakingReader{bytes.NewReader(data), at, want},
			} {
				if _, err := host.Probe(t.Context(), host.Input{Reader: r}, host.Options{}); !errors.Is(err, want) {
					t.Errorf("%s that gives %q at byte %d: got %v", kind, want, at, err)
				}
			}
		}
	}
}
