package host_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func made(t *testing.T, names ...string) (inputs []host.Input) {
	for _, name := range names {
		inputs = append(inputs, host.Input{Path: testkit.Made(t, name)})
	}
	return inputs
}

// endingIn returns most of a transport stream, and then what the reader gives.
func endingIn(t *testing.T, end io.Reader) []host.Input {
	data := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	return []host.Input{{Reader: io.MultiReader(bytes.NewReader(data[:188*900]), end)}}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func namesBeside(t *testing.T, path string) []string {
	names, err := fs.Glob(os.DirFS(filepath.Dir(path)), "*")
	testkit.Must(t, err)
	return names
}

func TestFailureLeavesEarlierFile(t *testing.T) {
	for _, name := range []string{"out.mp4", "out.ts", "out.mpg", "out.264"} {
		path, fault := testkit.TempFile(t, name, []byte("earlier")), errors.New("the tape broke")
		err := host.Remux(t.Context(), endingIn(t, iotest.ErrReader(fault)), host.Output{Path: path, Overwrite: true}, host.Options{})
		if !errors.Is(err, fault) {
			t.Errorf("%s: got %v", name, err)
		}
		if names := namesBeside(t, path); len(names) != 1 || string(testkit.ReadFile(t, path)) != "earlier" {
			t.Errorf("%s is changed, or has company: %v", name, names)
		}
	}
}

func TestExistingOutputNeedsOverwrite(t *testing.T) {
	path := testkit.TempFile(t, "out.mp4", []byte("earlier"))
	if err := host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Path: path}, host.Options{}); !errors.Is(err, fs.ErrExist) {
		t.Fatalf("got %v", err)
	}
	testkit.Must(t, host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Path: path, Overwrite: true}, host.Options{}))
	if got := len(testkit.Pictures(t, path)); got != 50 {
		t.Errorf("%d pictures", got)
	}
}

func TestOutputThatIsTheInputIsRefused(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	in := testkit.TempFile(t, "in.ts", data)
	hard, soft := in+".hard.ts", in+".soft.ts"
	testkit.Must(t, errors.Join(os.Link(in, hard), os.Symlink(in, soft)))
	for _, out := range []string{in, hard, soft} {
		err := host.Remux(t.Context(), []host.Input{{Path: in}}, host.Output{Path: out, Overwrite: true}, host.Options{})
		if !errors.Is(err, sdk.ErrInvalid) || !bytes.Equal(testkit.ReadFile(t, in), data) {
			t.Errorf("%s: got %v", out, err)
		}
	}
}

func TestFullDisk(t *testing.T) {
	for _, format := range []string{"mp4", "ts", "ps", "h264"} {
		err := host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Path: "/dev/full", Format: format}, host.Options{})
		if !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}

func TestClosedPipe(t *testing.T) {
	r, w, err := os.Pipe()
	testkit.Must(t, errors.Join(err, r.Close()))
	if err := host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Writer: w, Format: "mp4"}, host.Options{}); !errors.Is(err, syscall.EPIPE) {
		t.Errorf("got %v", err)
	}
	testkit.Must(t, w.Close())
}

func TestCancelEndsAReadThatBlocks(t *testing.T) {
	r, w, err := os.Pipe()
	testkit.Must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = w.Write(testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts")))
		cancel()
	}()
	path := filepath.Join(t.TempDir(), "out.mp4")
	if err := host.Remux(ctx, []host.Input{{Reader: r}}, host.Output{Path: path}, host.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	if names := namesBeside(t, path); len(names) > 0 {
		t.Errorf("%v is left", names)
	}
	testkit.Must(t, errors.Join(w.Close(), r.Close()))
}

func TestRecordingKeepsItsFragments(t *testing.T) {
	for _, stopped := range []bool{true, false} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		end := readerFunc(func([]byte) (int, error) {
			if stopped {
				cancel()
				return 0, ctx.Err()
			}
			return 0, errors.New("the tape broke")
		})
		path := filepath.Join(t.TempDir(), "out.mp4")
		err := host.Remux(ctx, endingIn(t, end), host.Output{Path: path}, host.Options{Fragment: 400 * time.Millisecond})
		names := namesBeside(t, path)
		if err == nil || len(names) != 1 || !strings.HasSuffix(err.Error(), names[0]) || (names[0] == "out.mp4") != stopped {
			t.Fatalf("stopped %v: got %v, and the files %v", stopped, err, names)
		}
		if got := len(testkit.Pictures(t, filepath.Join(filepath.Dir(path), names[0]))); got < 30 {
			t.Errorf("stopped %v: %d pictures", stopped, got)
		}
	}
}

func TestWriteOnlyAndAppendingFiles(t *testing.T) {
	for _, flag := range []int{os.O_WRONLY, os.O_RDWR | os.O_APPEND} {
		path := testkit.TempFile(t, "out.mp4", nil)
		file, err := os.OpenFile(path, flag, 0)
		testkit.Must(t, err)
		err = host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Path: path, Writer: file}, host.Options{FastStart: true})
		testkit.Must(t, errors.Join(err, file.Close()))
		if got := len(testkit.Pictures(t, path)); got != 50 {
			t.Errorf("flag %#x: %d pictures", flag, got)
		}
	}
}

func TestErrorsNameNoFlag(t *testing.T) {
	for _, name := range []string{"taken.ts", "unknown.avi"} {
		err := host.Remux(t.Context(), made(t, "vc4_filler.ts"), host.Output{Path: testkit.TempFile(t, name, nil)}, host.Options{})
		if err == nil || strings.Contains(err.Error(), " --") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
