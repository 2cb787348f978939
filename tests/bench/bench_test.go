//go:build unix

// Package bench times the command and the GStreamer elements beside FFmpeg, stock
// GStreamer and cp, and checks what they write. `make bench` runs it, and
// docs/performance.md gives the method.
package bench

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	scale  = flag.Float64("scale", 1, "the length of the inputs; 1 makes the largest 1.2 GB")
	rounds = flag.Int("rounds", 3, "how often each program runs")
	only   = flag.String("only", "", "run only the rows whose names match this regular expression")
	keep   = flag.String("keep", "", "keep the inputs in this folder, and use those that it has")
	build  = flag.String("build", "../../build", "the folder that make has filled")
)

// demuxArgument makes the test program read a file and do nothing else.
const demuxArgument = "demux-only"

func TestMain(m *testing.M) {
	var err error
	switch {
	case len(os.Args) == 3 && os.Args[1] == demuxArgument:
		err = eachSample(context.Background(), os.Args[2], func(*host.Source, *sdk.Sample) {})
	case len(os.Args) == 4 && os.Args[1] == manyArgument:
		err = remuxMany(os.Args[2], os.Args[3])
	default:
		os.Exit(m.Run())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

// bench is one run of the benchmark.
type bench struct {
	testing.TB
	scale  float64
	rounds int
	only   *regexp.Regexp
	// picture is the size of the main video.
	picture                string
	build, inputs, outputs string
	// readings are what FFmpeg has found in the inputs.
	readings map[string]reading
}

func newBench(t testing.TB, build, temp string) *bench {
	build, err := filepath.Abs(build)
	testkit.Must(t, err)
	t.Setenv("GST_PLUGIN_PATH", filepath.Join(build, "gstreamer-1.0"))
	t.Setenv("GST_REGISTRY", filepath.Join(temp, "registry"))
	return &bench{TB: t, only: regexp.MustCompile(*only), build: build, inputs: temp, outputs: temp, readings: map[string]reading{}}
}

func (b *bench) run(w io.Writer) {
	var verdicts table
	figures := table{w: w}
	figures.head("Job", "Program", "Wall, s", "CPU, s", "Peak, MiB", "Wall ratio", "CPU ratio", "Peak ratio")
	for _, j := range b.jobs() {
		if b.only.MatchString(j.name) {
			costs := b.race(j)
			figures.addCosts(j, b.size(j.input), costs)
			verdicts.addTargets(j, costs)
		}
	}
	if b.only.MatchString(manyStreamsName) {
		b.addManyStreams(&verdicts)
	}
	figures.head("Target", "Figure", "At most", "")
	_, err := io.WriteString(w, verdicts.held.String())
	testkit.Must(b, err)
}

// BenchmarkTable prints the tables of docs/performance.md.
func BenchmarkTable(t *testing.B) {
	// An interrupt then ends only the program that runs, and that failure removes the files.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	b := newBench(t, *build, memoryFolder(t))
	b.scale, b.rounds, b.picture = *scale, *rounds, "1920x1080"
	if *keep != "" {
		b.inputs = filepath.Join(*keep, fmt.Sprint("scale-", b.scale))
		testkit.Must(t, os.MkdirAll(b.inputs, 0o750))
	}
	fmt.Printf("\n%s; best of %d.\n", b.setting(), b.rounds)
	b.run(os.Stdout)
	b.runOthers(os.Stdout, others)
	fmt.Println()
}

// memoryFolder returns a new folder, which is backed by memory on Linux.
func memoryFolder(t testing.TB) string {
	dir, err := os.MkdirTemp("/dev/shm", "vc4-bench-")
	if err != nil {
		t.Logf("the files are on disk: %v", err)
		return t.TempDir()
	}
	t.Cleanup(func() { testkit.Must(t, os.RemoveAll(dir)) })
	return dir
}

// TestTinyBenchmark runs every job and check, and judges no time.
func TestTinyBenchmark(t *testing.T) {
	dir := filepath.Join(testkit.Root(t), "build")
	b := newBench(t, dir, t.TempDir())
	b.scale, b.rounds, b.picture = 0.001, 1, "320x180"
	testkit.Run(t, "make", "-C", testkit.Root(t), "-o", "deps", "build/vc4", "build/gstreamer-1.0/libgstvc4.so")
	var out strings.Builder
	b.run(&out)
	for _, j := range b.jobs() {
		if b.only.MatchString(j.name) && !strings.Contains(out.String(), "| "+j.name+",") {
			t.Errorf("the table lacks %q:\n%s", j.name, &out)
		}
	}
}
