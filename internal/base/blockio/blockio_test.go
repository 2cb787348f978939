package blockio_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/iotest"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestWindowFollowsInput(t *testing.T) {
	data := noise(5 << 20)
	for name, src := range map[string]io.Reader{"file": bytes.NewReader(data), "pipe": iotest.HalfReader(bytes.NewReader(data))} {
		r, random := blockio.NewReader(t.Context(), src), rand.New(rand.NewPCG(3, 4))
		for at := 0; at < len(data); {
			want := 1 + random.IntN(1<<random.IntN(21))
			window, err := r.Peek(want)
			if short := at+want > len(data); short != errors.Is(err, io.EOF) || (!short && len(window) < want) {
				t.Fatalf("%s: Peek(%d) at %d gives %d bytes, %v", name, want, at, len(window), err)
			}
			if r.Offset() != int64(at) || !bytes.HasPrefix(data[at:], window) {
				t.Fatalf("%s: the window at %d is wrong", name, at)
			}
			step := 1 + random.IntN(len(window))
			r.Discard(step)
			if at += step; random.IntN(4) == 0 {
				at = min(at+random.IntN(300<<10), len(data))
				testkit.Must(t, r.SeekTo(int64(at)))
			}
		}
	}
}

func TestPipeCannotSeekBack(t *testing.T) {
	r := blockio.NewReader(t.Context(), bytes.NewBuffer(noise(2<<20)))
	testkit.Must(t, r.SeekTo(3<<19))
	if err := r.SeekTo(0); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

func TestWriterKeepsOrder(t *testing.T) {
	data, path := noise(9<<20), filepath.Join(t.TempDir(), "out")
	file, err := os.Create(path)
	testkit.Must(t, err)
	w, random := blockio.NewWriter(t.Context(), file), rand.New(rand.NewPCG(5, 6))
	for rest := data; len(rest) > 0; {
		n := min(len(rest), random.IntN(1<<random.IntN(22)))
		if random.IntN(2) == 0 {
			copy(w.Extend(n), rest)
		} else {
			w.Append(rest[:n])
		}
		rest = rest[n:]
	}
	testkit.Must(t, errors.Join(w.Flush(), file.Close()))
	if w.Offset() != int64(len(data)) || !bytes.Equal(testkit.ReadFile(t, path), data) {
		t.Error("the file is not what was written")
	}
}

// owner owns one slice, and notes where each write began.
type owner struct {
	bytes.Buffer
	own    []byte
	starts []*byte
}

func (o *owner) Owns(p []byte) bool { return &p[0] == &o.own[0] }

func (o *owner) Write(p []byte) (int, error) {
	o.starts = append(o.starts, &p[0])
	return o.Buffer.Write(p)
}

func TestOwnedBytesAreNotCopied(t *testing.T) {
	o := &owner{own: []byte("owned")}
	w := blockio.NewWriter(t.Context(), o)
	for _, p := range [][]byte{[]byte("a "), []byte("an "), o.own, []byte(" end")} {
		w.Append(p)
	}
	testkit.Must(t, w.Flush())
	if want := "a an owned end"; o.String() != want || w.Offset() != int64(len(want)) || len(o.starts) != 3 || o.starts[1] != &o.own[0] {
		t.Errorf("%q, counted as %d bytes, in %d writes", o, w.Offset(), len(o.starts))
	}
}

func TestWriterKeepsFirstError(t *testing.T) {
	file, err := os.Open(testkit.TempFile(t, "read-only", nil))
	testkit.Must(t, err)
	w := blockio.NewWriter(t.Context(), file)
	w.Append(noise(9 << 20))
	if first := w.Err(); first == nil || !errors.Is(w.Flush(), first) {
		t.Errorf("Err = %v, Flush = %v", first, w.Flush())
	}
	testkit.Must(t, file.Close())
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, readErr := blockio.NewReader(ctx, bytes.NewReader([]byte{1})).Peek(1)
	w := blockio.NewWriter(ctx, io.Discard)
	w.Append([]byte{1})
	if !errors.Is(readErr, context.Canceled) || !errors.Is(w.Flush(), context.Canceled) {
		t.Errorf("read: %v; write: %v", readErr, w.Err())
	}
}

// lookAhead reads on for a while, perhaps looks further ahead from there, and comes back.
func lookAhead(t *testing.T, r *blockio.Reader, data []byte, random *rand.Rand, depth int) {
	t.Helper()
	start, release := r.Offset(), r.Hold()
	defer release()
	for range random.IntN(20) {
		readSome(t, r, data, random)
		if depth < 2 && random.IntN(10) == 0 {
			lookAhead(t, r, data, random, depth+1)
		}
	}
	testkit.Must(t, r.SeekTo(start))
}

func readSome(t *testing.T, r *blockio.Reader, data []byte, random *rand.Rand) {
	t.Helper()
	want, rest := 1+random.IntN(1<<random.IntN(18)), data[r.Offset():]
	window, err := r.Peek(want)
	if errors.Is(err, io.EOF) != (want > len(rest)) || len(window) < min(want, len(rest)) || !bytes.HasPrefix(rest, window) {
		t.Fatalf("Peek(%d) at %d gives %d bytes, which may be wrong ones, and %v", want, r.Offset(), len(window), err)
	}
	r.Discard(min(want, len(window)))
}

func TestPipeComesBackToWhatIsHeld(t *testing.T) {
	data := noise(1 << 20)
	for seed := range uint64(50) {
		r, random := blockio.NewReader(t.Context(), iotest.HalfReader(bytes.NewReader(data))), rand.New(rand.NewPCG(seed, 0))
		for r.Offset() < int64(len(data)) {
			if readSome(t, r, data, random); random.IntN(8) == 0 {
				lookAhead(t, r, data, random, 0)
			}
		}
	}
}

func TestSlowInputIsReadInSmallPieces(t *testing.T) {
	r := blockio.NewReader(t.Context(), iotest.OneByteReader(bytes.NewReader(noise(100<<10))))
	for range 100 {
		window, err := r.Peek(1 << 10)
		if testkit.Must(t, err); cap(window) > 32<<10 {
			t.Fatalf("at %d the buffer has room for %d bytes", r.Offset(), cap(window))
		}
		r.Discard(1 << 10)
	}
}

// readerFunc is an [io.Reader].
type readerFunc func(p []byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// plainAndTeed each make a Reader of src.
var plainAndTeed = map[string]func(context.Context, io.Reader) *blockio.Reader{
	"plain": blockio.NewReader,
	"teed": func(ctx context.Context, src io.Reader) *blockio.Reader {
		return blockio.NewReader(ctx, blockio.NewTee(ctx, src).Branch())
	},
}

func TestErrorThatComesWithBytesIsKept(t *testing.T) {
	broken := errors.New("broken")
	for name, newReader := range plainAndTeed {
		rest := "last"
		r := newReader(t.Context(), readerFunc(func(p []byte) (int, error) {
			if rest == "" {
				return 0, io.EOF
			}
			n := copy(p, rest)
			rest = ""
			return n, broken
		}))
		if window, err := r.Peek(5); string(window) != "last" || !errors.Is(err, broken) {
			t.Errorf("%s: got %q, %v", name, window, err)
		}
	}
}

func TestInputThatGivesNothingCanBeCancelled(t *testing.T) {
	for name, newReader := range plainAndTeed {
		ctx, cancel := context.WithCancel(t.Context())
		reads := 0
		r := newReader(ctx, readerFunc(func([]byte) (int, error) {
			cancel()
			if reads++; reads > 10 {
				return 0, io.EOF
			}
			return 0, nil
		}))
		if _, err := r.Peek(1); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
