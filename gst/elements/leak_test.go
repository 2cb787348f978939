package elements_test

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"go.uber.org/goleak"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// childInput names the input of a test that runs in a process of its own.
const childInput = "VC4_TEST_INPUT"

func child(t testing.TB, test, input string, env ...string) (*os.ProcessState, []byte) {
	t.Helper()
	cmd := exec.Command(os.Args[0], "-test.run=^"+test+"$")
	cmd.Env = append(append(os.Environ(), childInput+"="+input), env...)
	text, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return cmd.ProcessState, text
}

// GStreamer's leak tracer lists what is alive at the end. One buffer is leaked on
// purpose, to show that it does.
func TestThousandPipelinesLeakNothing(t *testing.T) {
	if input := os.Getenv(childInput); input != "" {
		thousandPipelines(t, input)
		return
	}
	t.Parallel()
	input := encoded(t, "short.ts", "-i "+movie(t, "ts")+" -c copy -t 0.2")
	// A thousand pipelines would take minutes at GOGC=1, where the other tests have been.
	_, text := child(t, t.Name(), input, "GOGC=100", "GST_DEBUG=GST_TRACER:7", "GST_DEBUG_NO_COLOR=1",
		"GST_TRACERS=leaks(GstBuffer,GstBufferList,GstMemory,GstEvent,GstQuery,GstElement,GstPad,GstStream)")
	alive := map[string]int{}
	for _, match := range regexp.MustCompile(`object-alive, type-name=\(string\)(\w+)`).FindAllSubmatch(text, -1) {
		alive[string(match[1])]++
	}
	wantEqual(t, "objects alive", alive, map[string]int{"GstBuffer": 1})
}

func thousandPipelines(t *testing.T, input string) {
	descriptions := []string{
		input + " ! vc4tsdemux : vc4mp4mux",
		input + " ! vc4verify ! vc4demux : vc4psmux",
		input + " ! vc4tsdemux ! video/x-h264,stream-format=byte-stream ! vc4tsmux",
		input + " ! vc4mp4demux", // This one fails.
		testkit.Made(t, "vc4_filler.ts") + " ! vc4tsdemux ! vc4extract layer=1 ! vc4mp4mux",
	}
	for i := range 1000 {
		p := launch(t, "filesrc location=%s ! fakesink", descriptions[i%len(descriptions)])
		switch fails := i%len(descriptions) == 3; {
		case fails || i%3 == 0:
			wantEqual(t, "failure", p.try() != nil, fails)
		case i%3 == 1:
			p.preroll()
		default:
			p.set(gst.StatePlaying)
		}
		p.close()
	}
	runtime.SetFinalizer(gst.NewEmptyBuffer(), nil)
	for range 5 { // The test's own wrappers are left to finalizers.
		finalize(t)
	}
	for start := time.Now(); goleak.Find() != nil && time.Since(start) < hangTimeout; {
		finalize(t) // Goroutines that have been told to end may not have run yet.
	}
	goleak.VerifyNone(t)
	gst.Deinit()
}

// finalize collects garbage, and waits for a finalizer of that collection. Finalizers run in
// batches on one goroutine, so those of earlier calls have then all run.
func finalize(t *testing.T) {
	var done atomic.Bool
	runtime.SetFinalizer(new([32]byte), func(*[32]byte) { done.Store(true) })
	eventually(t, "a finalizer", func() bool {
		runtime.GC()
		return done.Load()
	})
}

// BenchmarkMemory passes 2 GB of 1080p at 20 Mbit/s from a pipe into fragmented MP4, in
// a process whose peak memory it reports.
func BenchmarkMemory(b *testing.B) {
	input := encoded(b, "large.ts", "-f lavfi -i testsrc2=s=1920x1080:r=25:d=1 -f lavfi -i sine=d=1 "+
		"-c:v libx264 -preset ultrafast -b:v 20M -maxrate 20M -bufsize 10M -c:a aac")
	for b.Loop() {
		state, _ := child(b, "TestLongStream", input)
		peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
		if b.ReportMetric(peak, "peak-MB"); peak >= 100 {
			b.Errorf("the peak is %.0f MB", peak)
		}
	}
}

// TestLongStream repeats its input up to 2 GB for BenchmarkMemory, or else a few times.
func TestLongStream(t *testing.T) {
	input, total := os.Getenv(childInput), int64(2e9)
	if input == "" {
		input, total = movie(t, "ts"), 1e6
	}
	data := testkit.ReadFile(t, input)
	r, w, err := os.Pipe()
	testkit.Must(t, err)
	defer func() { testkit.Must(t, r.Close()) }()
	go func() {
		for sent := int64(0); sent < total; sent += int64(len(data)) {
			if _, err := w.Write(data); err != nil {
				break // The pipeline has failed, and says why.
			}
		}
		_ = w.Close()
	}()
	p := launch(t, "fdsrc fd=%d blocksize=65536 ! vc4tsdemux : vc4mp4mux ! fakesink name=s", r.Fd()).play()
	stats, err := p.element("s").GetProperty("stats")
	testkit.Must(t, err)
	// A buffer has at most 1 MiB.
	if buffers, _ := keep(p, stats.(*gst.Structure)).Values()["rendered"].(uint64); int64(buffers)<<20 < total/2 {
		t.Errorf("%d buffers come out of %d bytes", buffers, total)
	}
}
