//go:build unix

package proxy_test

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// cost is the time of the fastest of some remuxes, with that of its plugin.
type cost struct{ wall, cpu time.Duration }

func cpuTime() (sum time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage)
		sum += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return sum
}

func (c *cost) remux(b *testing.B, in, from, to string) {
	registry, out := newRegistry(b, "renamed", host.PluginOptions{}), filepath.Join(b.TempDir(), "out")
	start, cpu := time.Now(), cpuTime()
	err := host.Remux(b.Context(), []host.Input{{Path: in, Format: from}}, host.Output{Path: out, Format: to}, host.Options{Registry: registry})
	testkit.Must(b, errors.Join(err, registry.Close()))
	if wall := time.Since(start); c.wall == 0 || wall < c.wall {
		c.wall, c.cpu = wall, cpuTime()-cpu
	}
	testkit.Must(b, os.Remove(out))
}

// BenchmarkRemux times each remux in this process and then with its demuxer or
// its muxer in a plugin, whose start is included, and reports the ratios.
func BenchmarkRemux(b *testing.B) {
	clip := testkit.Encode(b, "clip.mp4", "-f lavfi -i testsrc2=s=1280x720:r=25:d=1,noise=alls=12:allf=t -f lavfi -i sine=d=1 "+
		"-c:v libx264 -preset ultrafast -b:v 20M -c:a aac")
	for _, formats := range [][2]string{{"ts", "mp4"}, {"mp4", "ts"}} {
		from, to := formats[0], formats[1]
		b.Run(from+"-to-"+to, func(b *testing.B) {
			in := testkit.Encode(b, "in."+from, "-stream_loop 49 -i "+clip+" -c copy")
			var inProcess, demuxer, muxer cost
			for b.Loop() {
				inProcess.remux(b, in, from, to)
				demuxer.remux(b, in, "x-"+from, to)
				muxer.remux(b, in, from, "x-"+to)
			}
			b.ReportMetric(inProcess.wall.Seconds(), "s/in-process")
			for name, c := range map[string]cost{"demuxer": demuxer, "muxer": muxer} {
				b.ReportMetric(float64(c.wall)/float64(inProcess.wall), name+"/in-process")
				b.ReportMetric(float64(c.cpu)/float64(inProcess.cpu), name+"-cpu/in-process")
			}
		})
	}
}
