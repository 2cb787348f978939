package host_test

import (
	"bytes"
	"io"
	"sync"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/base/blockpool"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// poisonPool fills some spare blocks of each size up to largest with one byte value. They are
// those that were released last, so a job that still uses one is spoilt too.
func poisonPool(poison byte, largest int) {
	for size := blockpool.LeastSize; size <= largest; size *= 2 {
		blocks := [...]*blockpool.Block{blockpool.Get(size), blockpool.Get(size), blockpool.Get(size)}
		for _, b := range blocks {
			b.Bytes[0] = poison
			for filled := 1; filled < size; filled *= 2 {
				copy(b.Bytes[filled:], b.Bytes[:filled])
			}
			b.Release()
		}
	}
}

// poisoningPipe is an input that cannot seek. It poisons the pool before each read.
type poisoningPipe struct {
	src    io.Reader
	poison byte
}

func (p poisoningPipe) Read(b []byte) (int, error) {
	poisonPool(p.poison, 2*blockpool.LeastSize)
	return p.src.Read(b[:min(len(b), 4<<10)])
}

// All jobs share the pool, whose blocks are not zeroed. An output would differ here if it
// had bytes that its job never wrote, or wrote to a block that it had released.
func TestJobsAtOnceGiveWhatTheyGiveAlone(t *testing.T) {
	const largestBlock = 1 << 20
	layered := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	scalable := testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264"))
	jobs := []struct {
		input  []byte
		format string
		opts   host.Options
	}{
		{layered, "ts", host.Options{}},
		{layered, "m2ts", host.Options{MuxRate: 8_000_000}},
		{layered, "ps", host.Options{MuxRate: 8_000_000}},
		{layered, "mp4", host.Options{}},
		{scalable, "ts", host.Options{}},
		{scalable, "h264", host.Options{}},
	}
	remux := func(i int, poison byte) []byte {
		var out bytes.Buffer
		poisonPool(poison, largestBlock)
		in := host.Input{Reader: poisoningPipe{bytes.NewReader(jobs[i].input), poison}}
		if err := host.Remux(t.Context(), []host.Input{in}, host.Output{Writer: &out, Format: jobs[i].format}, jobs[i].opts); err != nil {
			t.Errorf("job %d: %v", i, err)
		}
		return out.Bytes()
	}
	var alone [][]byte
	for i := range jobs {
		alone = append(alone, remux(i, 0))
	}
	var running sync.WaitGroup
	for i, job := range jobs {
		running.Go(func() {
			if got := remux(i, 0xA0+byte(i)); len(got) == 0 || !bytes.Equal(got, alone[i]) {
				t.Errorf("job %d, to %s: its %d bytes are not the %d that it gives alone", i, job.format, len(got), len(alone[i]))
			}
		})
	}
	running.Wait()
}
