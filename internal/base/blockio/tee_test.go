package blockio

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"testing"
)

// trickle is a pipe that gives at most so many bytes at a time.
type trickle struct {
	src  io.Reader
	most int
}

func (p trickle) Read(b []byte) (int, error) { return p.src.Read(b[:min(len(b), p.most)]) }

// wander reads all of r in windows of any size, and now and then looks far ahead and
// comes back. It reports whether every window had the right bytes.
func wander(r *Reader, want []byte, random *rand.Rand) bool {
	step := func() (right, more bool) {
		window, err := r.Peek(1 + random.IntN(1500))
		right = (err == nil || errors.Is(err, io.EOF)) && bytes.HasPrefix(want[r.Offset():], window[:min(len(window), 2000)])
		r.Discard(min(len(window), random.IntN(3000)))
		return right, len(window) > 0
	}
	for {
		if random.IntN(500) == 0 {
			offset := r.Offset()
			release := r.Hold()
			for range random.IntN(2000) {
				step()
			}
			err := r.SeekTo(offset)
			if release(); err != nil {
				return false
			}
		}
		if right, more := step(); !right || !more {
			return right && r.Offset() == int64(len(want))
		}
	}
}

func TestTeeGivesEachBranchTheWholeInput(t *testing.T) {
	data := make([]byte, 40*readSize+123)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	for name, src := range map[string]io.Reader{"file": bytes.NewReader(data), "pipe": trickle{bytes.NewReader(data), 50_001}} {
		tee := NewTee(t.Context(), src)
		branches := []io.ReadCloser{tee.Branch(), tee.Branch(), tee.Branch(), tee.Branch()}
		var owner sync.Mutex
		tee.Start(func(f func()) {
			owner.Lock()
			defer owner.Unlock()
			f()
		})
		var running sync.WaitGroup
		for i, branch := range branches {
			running.Go(func() {
				defer func() { _ = branch.Close() }()
				switch i {
				case 0: // It leaves at once, and holds no one back.
				case 1:
					if got, err := io.ReadAll(branch); err != nil || !bytes.Equal(got, data) {
						t.Errorf("%s: a plain reader got %d bytes, and %v", name, len(got), err)
					}
				default:
					if !wander(NewReader(t.Context(), branch), data, rand.New(rand.NewPCG(uint64(i), 0))) {
						t.Errorf("%s: branch %d saw other bytes", name, i)
					}
				}
			})
		}
		running.Wait()
		if len(tee.blocks) > 20 {
			t.Errorf("%s: %d blocks are kept", name, len(tee.blocks))
		}
	}
}
