package faults

import (
	"bytes"
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// lateSound is 16 s of pictures, with sound from 15 s on.
const lateSound = "-t 16 -f lavfi -i testsrc2=s=32x32:r=5 -itsoffset 15 -t 1 -f lavfi -i anoisesrc=r=48000:seed=1 " + h264 + mp2

// sameAsUnfragmented fails the test unless fragments hold the samples that a plain MP4 file of in has.
func sameAsUnfragmented(t *testing.T, fragments []byte, in string, opts host.Options, streams int) {
	t.Helper()
	opts.Fragment, opts.SegmentIndex = 0, false
	plain, _ := remux(t, in, output{"plain.mp4", opts})
	want, err := read(t, testkit.ReadFile(t, plain))
	testkit.Must(t, err)
	got, err := read(t, fragments)
	testkit.Must(t, err)
	if len(got.Streams) != streams || len(got.Samples) != len(want.Samples) {
		t.Fatalf("%d streams and %d samples, want %d and %d", len(got.Streams), len(got.Samples), streams, len(want.Samples))
	}
	if off := (lastOffset(got) - lastOffset(want)).Abs(); off > time.Millisecond {
		t.Errorf("%v out of sync", off)
	}
}

func TestFragmentsKeepALateStream(t *testing.T) {
	t.Parallel()
	silent := encoded(t, "silent.ts", picturesIn+"-t 1 "+h264)
	for name, in := range map[string]string{
		"declared":           encoded(t, "late.ts", lateSound),
		"undeclared":         encoded(t, "late.vob", lateSound),
		"only in the middle": joined(t, silent, encoded(t, "long.ts", strings.Replace(lateSound, "-t 16", "-t 17", 1)), silent),
	} {
		for _, opts := range []host.Options{{Fragment: time.Second}, {SegmentIndex: true, KeepAll: true, Start: time.Second}} {
			t.Run(name, func(t *testing.T) {
				out, said := remux(t, in, output{"out.mp4", opts})
				sameAsUnfragmented(t, testkit.ReadFile(t, out), in, opts, 2)
				for _, w := range said {
					if strings.Count(said.String(), w.String()) > 1 || said.has("left out") {
						t.Fatalf("a warning is repeated, or a stream left out:\n%v", said)
					}
				}
				if files := testkit.Glob(t, filepath.Join(filepath.Dir(out), "*")); len(files) != 1 {
					t.Errorf("the folder has %v", files)
				}
			})
		}
	}
}

func TestFragmentsOnAPipeKeepAnAwaitedStream(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"late.ts", "late.vob"} {
		in := encoded(t, name, lateSound)
		var out bytes.Buffer
		testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: in}}, host.Output{Path: "out.mp4", Writer: &out}, host.Options{}))
		sameAsUnfragmented(t, out.Bytes(), in, host.Options{}, 2)
	}
}

func TestASearchForLateStreamsIsNotReported(t *testing.T) {
	t.Parallel()
	// The rate makes it over 2 MiB, so that Progress is called before the sound starts.
	in := []host.Input{{Path: encoded(t, "padded.ts", lateSound+" -muxrate 1500k")}}
	eventsOf := func(out host.Output, opts host.Options) (events []sdk.Event) {
		var last int64
		opts.Observe = func(e *sdk.Event) {
			events = append(events, sdk.Event{Kind: e.Kind, Stream: e.Stream, Offset: e.Offset, Time: e.Time})
		}
		opts.Progress = func(read, _ int64) {
			if read < last {
				t.Errorf("the progress goes back from %d to %d", last, read)
			}
			last = read
		}
		testkit.Must(t, host.Remux(t.Context(), in, out, opts))
		return events
	}
	want := eventsOf(host.Output{Path: filepath.Join(t.TempDir(), "plain.mp4")}, host.Options{})
	for _, out := range []host.Output{{Path: filepath.Join(t.TempDir(), "out.mp4")}, {Path: "out.mp4", Writer: io.Discard}} {
		if got := eventsOf(out, host.Options{Fragment: time.Second}); len(got) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d events, want the %d of one reading", out.Path, len(got), len(want))
		}
	}
}

func TestFragmentsOfAnOrdinaryInputTakeOnePass(t *testing.T) {
	t.Parallel()
	ts, err := host.NewRegistry().Handler(t.Context(), "ts")
	testkit.Must(t, err)
	passes, counting := 0, ts
	counting.Name, counting.NewMuxer = "counting", nil
	counting.NewDemuxer = func(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
		passes++
		return ts.NewDemuxer(ctx, r, opts)
	}
	opts := host.Options{Fragment: time.Second, Registry: host.NewRegistry(), Use: []string{"counting"}}
	testkit.Must(t, opts.Registry.Register(counting))
	for _, out := range []host.Output{{Path: filepath.Join(t.TempDir(), "out.mp4")}, {Path: "out.mp4", Writer: io.Discard}} {
		passes = 0
		testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: testkit.Made(t, "time/ordered_aac.ts")}}, out, opts))
		if passes != 1 {
			t.Errorf("%d passes", passes)
		}
	}
}
