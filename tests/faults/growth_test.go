package faults

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The tests of this file count the memory of the whole process, so none is parallel.

// cost is what a job takes: allocations, their bytes, and the most bytes alive.
type cost struct{ allocations, allocated, alive int64 }

func memory() cost {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return cost{int64(stats.Mallocs), int64(stats.TotalAlloc), int64(stats.HeapAlloc)}
}

// measure runs the job twice. The collections that show what is alive also empty the
// pool of blocks, which the job would then have to allocate again.
func measure(t *testing.T, in string, to output) (c cost) {
	var before cost
	run := func() {
		runtime.GC()
		runtime.GC() // The second empties pools.
		before = memory()
		out, _ := remux(t, in, to)
		testkit.Must(t, os.Remove(out))
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	run()
	after, calls := memory(), 0
	c.allocations, c.allocated = after.allocations-before.allocations, after.allocated-before.allocated
	to.opts.Progress = func(read, total int64) {
		if calls++; calls%4 == 1 || read == total {
			runtime.GC()
			c.alive = max(c.alive, memory().alive-before.alive)
		}
	}
	run()
	return c
}

// repeated returns a file of so many times ten seconds, each of over 3 MB and 667 samples.
func repeated(t testing.TB, name string, times int) string {
	const noisy = "-t 10 -vf noise=alls=100:allf=t+u -c:v libx264 -preset ultrafast -g 25 -bf 2 -qp 1 -s 128x80 "
	source := encoded(t, "noise.mp4", bothIn+noisy+mp2)
	if info, err := os.Stat(source); err != nil || info.Size() < 3e6 {
		t.Fatalf("the source is too small to show growth: %v", err)
	}
	if name == "in.mpg" { // It needs start codes, and FFmpeg's filter for those ends with the first loop.
		return encoded(t, name, "-v fatal -i "+repeated(t, "in.ts", times)+" -c copy -f vob -muxrate 20M")
	}
	flags := map[string]string{"fragments.mp4": "-movflags frag_keyframe"}
	return encoded(t, name, fmt.Sprintf("-v fatal -stream_loop %d -i %s -c copy %s", times-1, source, flags[name]))
}

var growthJobs = []struct {
	from string
	to   output
}{
	{"in.ts", toMP4}, {"in.ts", toFragments}, {"in.ts", output{"fast.mp4", host.Options{FastStart: true}}},
	{"in.mp4", toTS}, {"fragments.mp4", toPS}, {"in.mpg", toTS}, {"in.264", toMP4},
}

func TestTenTimesTheLength(t *testing.T) {
	const (
		addedSamples = 9 * 667
		// A table's entry for a sample, with room for the table's growth.
		bytesForEach = 100
		// Buffers that a short input does not fill.
		slack = 2 << 20
	)
	for _, job := range growthJobs {
		t.Run(job.from+" to "+job.to.name, func(t *testing.T) {
			short, long := measure(t, repeated(t, job.from, 1), job.to), measure(t, repeated(t, job.from, 10), job.to)
			t.Logf("%+v, then %+v", short, long)
			if long.allocations-short.allocations > addedSamples/4 {
				t.Error("allocations grow with the samples")
			}
			if long.alive-short.alive > slack+addedSamples*bytesForEach || long.allocated-short.allocated > 2*(slack+addedSamples*bytesForEach) {
				t.Error("memory grows with the payload")
			}
		})
	}
}

// BenchmarkTenTimesTheLength reports how many times longer ten times the input takes.
func BenchmarkTenTimesTheLength(b *testing.B) {
	for _, job := range growthJobs {
		b.Run(job.from+" to "+job.to.name, func(b *testing.B) {
			inputs := [2]string{repeated(b, job.from, 2), repeated(b, job.from, 20)}
			out := host.Output{Path: filepath.Join(b.TempDir(), job.to.name)}
			var taken [2]time.Duration
			for b.Loop() {
				for i, in := range inputs {
					began := time.Now()
					err := host.Remux(b.Context(), []host.Input{{Path: in}}, out, job.to.opts)
					taken[i] += time.Since(began)
					testkit.Must(b, errors.Join(err, os.Remove(out.Path)))
				}
			}
			b.ReportMetric(float64(taken[1])/float64(taken[0]), "times-longer")
		})
	}
}

// Each word of each header in turn becomes a count that is large but within the
// limits. Reading may fail, but must not believe it.
func TestHeaderCountsAllocateLittle(t *testing.T) {
	const large, allowed = 1<<25 - 1, 8 << 20
	plain := encoded(t, "in.mp4", bothIn+"-t 0.2 "+h264+aac)
	fragmented, _ := remux(t, plain, toFragments)
	layered, _ := remux(t, testkit.Made(t, "vc4_filler.ts"), toMP4)
	scalable, _ := remux(t, testkit.Made(t, "svc_spatial3.264"), toMP4)
	registry := host.NewRegistry()
	defer func() { testkit.Must(t, registry.Close()) }()
	for _, path := range []string{plain, fragmented, layered, scalable} {
		data := testkit.ReadFile(t, path)
		for _, at := range headerWords(data) {
			spoilt := bytes.Clone(data)
			binary.BigEndian.PutUint32(spoilt[at:], large)
			before := memory()
			in, out := host.Input{Reader: bytes.NewReader(spoilt)}, host.Output{Writer: io.Discard, Format: "mp4"}
			err := host.Remux(t.Context(), []host.Input{in}, out, host.Options{Registry: registry})
			if allocated := memory().allocated - before.allocated; allocated > allowed {
				t.Errorf("byte %d of %s, after %q: allocated %d bytes; %v", at, path, data[max(at-16, 0):at], allocated, err)
			}
		}
	}
}

// headerWords returns the offsets of the size and the first words of each box that
// describes samples.
func headerWords(data []byte) (offsets []int) {
	for _, kind := range []string{
		"moov", "elst", "dref", "stsd", "avcC", "svcC", "esds", "ltbl", "stts", "ctts", "stss", "stsc",
		"stsz", "stco", "sbgp", "sgpd", "subs", "trex", "moof", "tfhd", "trun",
	} {
		if at := bytes.LastIndex(data, []byte(kind)); at >= 0 && at+24 <= len(data) {
			offsets = append(offsets, at-4, at+4, at+8, at+12, at+16, at+20)
		}
	}
	return offsets
}
