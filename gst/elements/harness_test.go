package elements_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/gst/elements"
	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// hangTimeout is how long a pipeline may take before it counts as hung. No other verdict may
// depend on the wall clock, since the tests share the machine with other suites.
const hangTimeout = 3 * time.Minute

// eventually waits until a condition holds.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > hangTimeout {
			t.Fatalf("%s does not come", what)
		}
	}
}

var (
	// fixtures is the folder of the files that encoded has made, and encoding is held to make one.
	fixtures string
	encoding sync.Mutex
)

// Tests run in parallel, unless they change the process: its environment, or an element's rank.
func TestMain(m *testing.M) {
	var err error
	if fixtures, err = os.MkdirTemp("", "vc4-gst-"); err == nil {
		err = elements.Register()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	m.Run()
	_ = os.RemoveAll(fixtures)
}

// pipeline is a pipeline with all that it has posted. go-gst lets a finalizer free
// an object while C uses it, so kept holds every wrapper until the test ends.
type pipeline struct {
	t testing.TB
	*gst.Pipeline
	bus  *gst.Bus
	kept []any
	// target is the state that was last asked for.
	target gst.State

	warnings, infos []string
	messages        []*gst.Message
}

var muxerElement = regexp.MustCompile(`(^| )vc4(ts|ps|mp4)?mux\b`)

// launch makes a pipeline. Unless it sets a stall-timeout, its muxers wait for a silent pad for
// an hour, so that a thread which gets no processor time is not passed over.
func launch(t testing.TB, format string, args ...any) *pipeline {
	t.Helper()
	made, err := gst.NewPipelineFromString(muxerElement.ReplaceAllString(fmt.Sprintf(format, args...), "$0 stall-timeout=3600000"))
	testkit.Must(t, err)
	p := &pipeline{t: t, Pipeline: made, bus: made.GetPipelineBus()}
	t.Cleanup(p.close)
	return p
}

func (p *pipeline) close() {
	if p.Pipeline != nil {
		p.set(gst.StateNull)
	}
	*p = pipeline{}
}

func keep[T any](p *pipeline, value T) T {
	p.kept = append(p.kept, value)
	return value
}

func (p *pipeline) set(state gst.State) {
	p.t.Helper()
	p.target = state
	testkit.Must(p.t, p.SetState(state))
}

func (p *pipeline) element(name string) *gst.Element {
	p.t.Helper()
	e, err := p.GetElementByName(name)
	testkit.Must(p.t, err)
	return keep(p, e)
}

func (p *pipeline) pad(element, name string) *gst.Pad {
	p.t.Helper()
	pad := p.element(element).GetStaticPad(name)
	if pad == nil {
		p.t.Fatalf("%s has no pad %s", element, name)
	}
	return keep(p, pad)
}

// await reads the bus up to a message of the given type, or an error.
func (p *pipeline) await(kind gst.MessageType) error {
	p.t.Helper()
	for {
		message := p.bus.TimedPop(gst.ClockTime(hangTimeout))
		if message == nil {
			stacks := make([]byte, 1<<16)
			panic(fmt.Sprintf("%s: no %v comes\n%s", p.t.Name(), kind, stacks[:runtime.Stack(stacks, true)]))
		}
		if err := p.record(message); err != nil || message.Type() == kind {
			return err
		}
	}
}

// record keeps a message, and returns its error if it is one.
func (p *pipeline) record(message *gst.Message) error {
	switch p.messages = append(p.messages, message); message.Type() {
	case gst.MessageError:
		return fmt.Errorf("%s: %w", message.Source(), message.ParseError())
	case gst.MessageWarning:
		p.warnings = append(p.warnings, message.ParseWarning().Error())
	case gst.MessageInfo:
		p.infos = append(p.infos, message.ParseInfo().Error())
	}
	return nil
}

// try plays to the end or the first error.
func (p *pipeline) try() error {
	p.t.Helper()
	if p.target != gst.StatePlaying { // Asking again would race with the preroll after a seek.
		p.target = gst.StatePlaying
		_ = p.SetState(p.target) // The bus says why.
	}
	return p.await(gst.MessageEOS)
}

func (p *pipeline) play() *pipeline {
	p.t.Helper()
	testkit.Must(p.t, p.try())
	return p
}

func (p *pipeline) preroll() *pipeline {
	p.t.Helper()
	p.set(gst.StatePaused)
	testkit.Must(p.t, p.await(gst.MessageAsyncDone))
	return p
}

// seek first empties the bus, so that no earlier message is taken for the seek's.
func (p *pipeline) seek(flags gst.SeekFlags, start, stop time.Duration) bool {
	p.t.Helper()
	for message := p.bus.Pop(); message != nil; message = p.bus.Pop() {
		testkit.Must(p.t, p.record(message))
	}
	return p.SendEvent(keep(p, gst.NewSeekEvent(1, gst.FormatTime, flags, gst.SeekTypeSet, int64(start), gst.SeekTypeSet, int64(stop))))
}

// output plays a pipeline into a new file, whose path it returns.
func output(t testing.TB, name, format string, args ...any) (string, *pipeline) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	p := launch(t, "%s ! filesink location=%s", fmt.Sprintf(format, args...), path).play()
	p.set(gst.StateNull)
	return path, p
}

// passed is a buffer that a tap has seen. at is its stream time.
type passed struct {
	at   time.Duration
	size int
	key  bool
}

// tap records what passes a pad since the last flush.
type tap struct {
	mu             sync.Mutex
	buffers        []passed
	events         []gst.EventType
	start, ofStart time.Duration
	// each, if set before the pipeline starts, is told the count of buffers.
	each func(int)
}

func (p *pipeline) tap(element, pad string) *tap { return p.tapPad(p.pad(element, pad)) }

func (p *pipeline) tapPad(pad *gst.Pad) *tap {
	w := new(tap)
	kinds := gst.PadProbeTypeBuffer | gst.PadProbeTypeEventDownstream | gst.PadProbeTypeEventFlush
	pad.AddProbe(kinds, func(_ *gst.Pad, info *gst.PadProbeInfo) gst.PadProbeReturn {
		w.mu.Lock()
		defer w.mu.Unlock()
		if info.Type()&gst.PadProbeTypeBuffer != 0 {
			b := info.GetBuffer()
			at := time.Duration(b.PresentationTimestamp()) - w.start + w.ofStart
			w.buffers = append(w.buffers, passed{at, int(b.GetSize()), !b.HasFlags(gst.BufferFlagDeltaUnit)})
			if runtime.KeepAlive(b); w.each != nil {
				w.each(len(w.buffers))
			}
			return gst.PadProbeOK
		}
		event := info.GetEvent()
		switch w.events = append(w.events, event.Type()); event.Type() {
		case gst.EventTypeFlushStop:
			w.buffers = nil
		case gst.EventTypeSegment:
			segment := event.ParseSegment()
			w.start, w.ofStart = time.Duration(segment.GetStart()), time.Duration(segment.GetTime())
		}
		runtime.KeepAlive(event)
		return gst.PadProbeOK
	})
	return w
}

func (w *tap) seen() []passed {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.buffers)
}

// last returns the number of buffers that have passed, and the last of them.
func (w *tap) last() (count int, b passed) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if count = len(w.buffers); count > 0 {
		b = w.buffers[count-1]
	}
	return count, b
}

func (w *tap) awaitCount(t *testing.T, n int) {
	t.Helper()
	eventually(t, fmt.Sprint("buffer ", n), func() bool {
		count, _ := w.last()
		return count >= n
	})
}

// awaitBuffer waits until the last buffer that has passed meets a condition.
func (w *tap) awaitBuffer(t *testing.T, what string, wanted func(passed) bool) {
	t.Helper()
	eventually(t, what, func() bool {
		count, b := w.last()
		return count > 0 && wanted(b)
	})
}

// encoded returns a file that FFmpeg makes once.
func encoded(t testing.TB, name, args string) string {
	t.Helper()
	path := filepath.Join(fixtures, name)
	encoding.Lock()
	defer encoding.Unlock()
	if _, err := os.Stat(path); err != nil {
		if text, err := exec.Command("ffmpeg", slices.Concat([]string{"-v", "error"}, strings.Fields(args), []string{path})...).CombinedOutput(); err != nil {
			t.Fatalf("ffmpeg: %v: %s", err, text)
		}
	}
	return path
}

const (
	pictures = "-f lavfi -i testsrc2=s=96x64:r=25:d=8 "
	h264     = " -c:v libx264 -preset veryfast -bf 2 -g 25 -sc_threshold 0 -threads 1"
)

// movie returns eight seconds of H.264 with a key frame each second, and audio.
func movie(t testing.TB, ending string) string {
	audio := "aac"
	if ending == "mpg" {
		audio = "mp2 -f vob"
	}
	return encoded(t, "movie."+ending, pictures+"-f lavfi -i sine=r=48000:d=8 -metadata:s:a language=fra -c:a "+audio+h264)
}

// remuxed returns what the library makes of a file.
func remuxed(t testing.TB, from, name string, target sdk.Target) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testkit.Must(t, host.Extract(t.Context(), []host.Input{{Path: from}}, host.Output{Path: path}, target, host.Options{}))
	return path
}

func read(t testing.TB, path string) testkit.Media {
	t.Helper()
	source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{Strict: true})
	testkit.Must(t, err)
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	return media
}

// wantSameMedia compares all that two files hold, but for where it lies and a shift
// in time.
func wantSameMedia(t testing.TB, gotPath, wantPath string) {
	t.Helper()
	got, want := read(t, gotPath), read(t, wantPath)
	for _, streams := range [][]sdk.Stream{got.Streams, want.Streams} {
		for i := range streams {
			streams[i].Start, streams[i].AvgBitrate, streams[i].MaxBitrate = 0, 0, 0
		}
	}
	if !reflect.DeepEqual(got.Streams, want.Streams) {
		t.Fatalf("streams: -want +got:\n%s", cmp.Diff(want.Streams, got.Streams))
	}
	for _, s := range want.Streams {
		gotSamples, wantSamples := got.Of(s.ID), want.Of(s.ID)
		if len(gotSamples) != len(wantSamples) || len(wantSamples) == 0 {
			t.Fatalf("%v has %d samples, want %d", s, len(gotSamples), len(wantSamples))
		}
		shift := gotSamples[0].DTS - wantSamples[0].DTS
		common := sdk.Rescale(got.Of(0)[0].DTS-want.Of(0)[0].DTS, int64(want.Streams[0].Timescale), int64(s.Timescale))
		if shift < common-1 || shift > common+1 {
			t.Errorf("%v has moved by %d ticks, and the first stream by %d", s, shift, common)
		}
		for i, sample := range gotSamples {
			sample.DTS, sample.PTS, sample.Offset = sample.DTS-shift, sample.PTS-shift, wantSamples[i].Offset
			if !reflect.DeepEqual(sample, wantSamples[i]) {
				t.Fatalf("%v, sample %d: -want +got:\n%s", s, i, cmp.Diff(wantSamples[i], sample))
			}
		}
	}
}

func wantEqual[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if reflect.DeepEqual(got, want) {
		return // cmp allocates for each byte, which takes seconds with GOGC=1.
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s: -want +got:\n%s", what, diff)
	}
}

func wantMention(t testing.TB, texts []string, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(texts, "\n"), part) {
		t.Errorf("nothing says %q in %q", part, texts)
	}
}

// wantFiller checks that a file holds both layers of vc4_filler.ts.
func wantFiller(t testing.TB, path string) {
	t.Helper()
	media := read(t, path)
	for layer := 1; layer <= 2; layer++ {
		if !bytes.Equal(media.Bytes(layer), testkit.ReadFile(t, testkit.Made(t, fmt.Sprintf("vc4_filler_layer%d.vc4", layer)))) {
			t.Errorf("layer %d differs from its original; the streams are %v", layer, media.Streams)
		}
	}
}
