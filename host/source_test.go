package host_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"go.uber.org/goleak"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func open(t *testing.T, in host.Input, opts host.Options) *host.Source {
	t.Helper()
	source, err := host.Open(t.Context(), in, opts)
	testkit.Must(t, err)
	t.Cleanup(func() { testkit.Must(t, source.Close()) })
	return source
}

func drain(t *testing.T, d sdk.Demuxer) testkit.Media {
	t.Helper()
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	return m
}

func remuxed(t *testing.T, inputs []host.Input, format string, opts host.Options) host.Input {
	t.Helper()
	var out bytes.Buffer
	testkit.Must(t, host.Remux(t.Context(), inputs, host.Output{Writer: &out, Format: format}, opts))
	return host.Input{Reader: bytes.NewReader(out.Bytes())}
}

func TestFormatComesFromContent(t *testing.T) {
	for name, want := range map[string]string{"vc4_filler.ts": "ts", "vc4_filler_extractors.mp4": "mp4", "svc_spatial3.264": "h264"} {
		data := testkit.ReadFile(t, testkit.Made(t, name))
		whole := drain(t, open(t, made(t, name)[0], host.Options{}))
		later := bytes.NewReader(slices.Concat([]byte("something else"), data))
		_, _ = later.Seek(int64(len("something else")), io.SeekStart)
		for kind, r := range map[string]io.Reader{
			"pipe":         iotest.OneByteReader(bytes.NewReader(data)),
			"seek only":    struct{ io.ReadSeeker }{bytes.NewReader(data)},
			"at an offset": later,
		} {
			source := open(t, host.Input{Path: "misnamed.mpg", Reader: r}, host.Options{})
			if got := drain(t, source); source.Format() != want || !reflect.DeepEqual(got.Samples, whole.Samples) {
				t.Errorf("%s, %s: read as %s, %d of %d samples", name, kind, source.Format(), len(got.Samples), len(whole.Samples))
			}
		}
	}
}

func TestStrictMakesDamageAnError(t *testing.T) {
	data := slices.Delete(testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts")), 188*500, 188*504)
	var damage []sdk.Warning
	drain(t, open(t, host.Input{Reader: bytes.NewReader(data)}, host.Options{Warn: func(w sdk.Warning) {
		if w.Damage {
			damage = append(damage, w)
		}
	}}))
	_, err := host.Probe(t.Context(), host.Input{Reader: bytes.NewReader(data)}, host.Options{Strict: true})
	if len(damage) == 0 || !errors.Is(err, sdk.ErrMalformed) || err.Error() != damage[0].String() {
		t.Errorf("warned of %v; strictly got %v", damage, err)
	}
}

// The raw stream has no seeking of its own, so the host reads it again.
func TestSeek(t *testing.T) {
	for _, format := range []string{"h264", "ts", "ps", "mp4"} {
		source := open(t, remuxed(t, made(t, "vc4_filler.ts"), format, host.Options{}), host.Options{})
		base := source.Streams()[0]
		start := time.Duration(sdk.Rescale(base.Start, int64(base.Timescale), int64(time.Second)))
		// Random access points are 400 ms apart.
		for _, c := range []struct{ ask, want time.Duration }{{1300, 1200}, {400, 400}, {9000, 1600}, {-50, 0}} {
			at, err := source.SeekTime(start + c.ask*time.Millisecond)
			var s sdk.Sample
			testkit.Must(t, errors.Join(err, source.ReadSample(&s)))
			pts := time.Duration(sdk.Rescale(s.PTS, int64(base.Timescale), int64(time.Second)))
			if at != start+c.want*time.Millisecond || pts != at || !s.Flags.Has(sdk.RandomAccess|sdk.Discontinuity) {
				t.Errorf("%s: seeking to %d ms gives %v, then a sample at %v with flags %b", format, c.ask, at-start, pts-start, s.Flags)
			}
		}
	}
}

func TestTargetChangesWhileReading(t *testing.T) {
	source := open(t, made(t, "vc4_filler.ts")[0], host.Options{})
	testkit.Must(t, source.SetTarget(sdk.Target{Layer: sdk.UpTo(0)}))
	var s sdk.Sample
	for range 15 {
		testkit.Must(t, source.ReadSample(&s))
	}
	testkit.Must(t, source.SetTarget(sdk.Target{}))
	rest := drain(t, source)
	if len(rest.Streams) != 3 {
		t.Fatalf("streams: %v", rest.Streams)
	}
	if top := rest.Of(rest.Streams[2].ID); len(top) != 30 || !top[0].Flags.Has(sdk.RandomAccess) {
		t.Errorf("the top layer has %d samples, want those from picture 20 on", len(top))
	}
}

func TestBitrateIsMeasuredWhereNotStated(t *testing.T) {
	in := made(t, "svc_spatial3.264")[0]
	points, err := open(t, in, host.Options{}).OperatingPoints()
	if err != nil || len(points) != 12 {
		t.Fatalf("%d points, %v", len(points), err)
	}
	source := open(t, in, host.Options{})
	testkit.Must(t, source.SetTarget(sdk.Target{MaxBitrate: points[7].AvgBitrate, MaxWidth: points[7].Width}))
	if got := len(drain(t, source).Samples); got != 96 {
		t.Errorf("%d samples, want two layers of 48", got)
	}

	pipe := host.Input{Reader: bytes.NewBuffer(testkit.ReadFile(t, in.Path))}
	if err := open(t, pipe, host.Options{}).SetTarget(sdk.Target{MaxBitrate: 1e5}); err == nil {
		t.Error("a pipe was given a bit rate without figures")
	}
}

func TestRawLayersTakeTheBaseTimes(t *testing.T) {
	want := drain(t, open(t, made(t, "vc4_filler.ts")[0], host.Options{}))
	base := remuxed(t, made(t, "vc4_filler.ts"), "h264", host.Options{})
	inputs := append(made(t, "vc4_filler_layer1.vc4", "vc4_filler_layer2.vc4"), base)
	got := drain(t, open(t, remuxed(t, inputs, "ts", host.Options{FrameRate: sdk.NewRatio(25, 1)}), host.Options{}))
	if len(got.Samples) != len(want.Samples) {
		t.Fatalf("%d samples, want %d", len(got.Samples), len(want.Samples))
	}
	shift := got.Samples[0].PTS - want.Samples[0].PTS
	for i, s := range got.Samples {
		if w := want.Samples[i]; s.Stream != w.Stream || s.PTS != w.PTS+shift || !bytes.Equal(s.Data, w.Data) {
			t.Fatalf("sample %d is of stream %d at %d, want stream %d at %d", i, s.Stream, s.PTS-shift, w.Stream, w.PTS)
		}
	}
}

func TestRawLayerLongerThanItsBase(t *testing.T) {
	base := host.Input{Path: testkit.Encode(t, "base.264", "-f lavfi -i testsrc=s=64x48:r=25 -frames:v 20 -pix_fmt yuv420p")}
	err := host.Remux(t.Context(), append(made(t, "vc4_filler_layer1.vc4"), base), host.Output{Writer: io.Discard, Format: "ts"}, host.Options{})
	if err == nil || !strings.Contains(err.Error(), "after the 20 pictures of its base") {
		t.Errorf("got %v", err)
	}
}

func TestRawLayerBesideAnUnreadableOne(t *testing.T) {
	for unreadable, want := range map[int]error{0: sdk.ErrInvalid, 2: nil} {
		in, opts := altered(t, testkit.Made(t, "vc4_filler.ts"), func(streams []sdk.Stream, _ int) []sdk.Stream {
			streams[unreadable].Unreadable = "it is scrambled"
			return streams
		})
		opts.Layers = &sdk.LayerDescription{Layers: []sdk.LayerFacts{{ID: 3, Ref: new(0)}}}
		inputs := append(made(t, "vc4_filler_layer2.vc4"), in)
		if err := host.Remux(t.Context(), inputs, host.Output{Writer: io.Discard, Format: "mp4"}, opts); !errors.Is(err, want) {
			t.Errorf("with layer %d unreadable: got %v, want %v", unreadable, err, want)
		}
	}
}

func TestInputsStartTogether(t *testing.T) {
	audio := host.Input{Path: testkit.Encode(t, "sound.aac", "-f lavfi -i sine=d=2")}
	m := drain(t, open(t, remuxed(t, append(made(t, "vc4_filler.ts"), audio), "ts", host.Options{}), host.Options{}))
	video, sound := m.Streams[0], m.Streams[len(m.Streams)-1]
	if apart := sdk.Rescale(sound.Start, int64(sound.Timescale), 90000) - video.Start; sound.Codec != sdk.AAC || apart < -2 || apart > 2 {
		t.Errorf("%v starts %d ticks after %v", sound, apart, video)
	}
}

func TestRegisteredHandler(t *testing.T) {
	refusal := errors.New("asked")
	h := sdk.Handler{
		Name:  "mine",
		Probe: func([]byte) sdk.Confidence { return sdk.Certain },
		NewDemuxer: func(context.Context, io.Reader, sdk.DemuxOptions) (sdk.Demuxer, error) {
			return nil, refusal
		},
	}
	registry := host.NewRegistry()
	testkit.Must(t, registry.Register(h))
	if _, err := host.Open(t.Context(), host.Input{Reader: strings.NewReader("mine")}, host.Options{Registry: registry}); !errors.Is(err, refusal) {
		t.Errorf("got %v", err)
	}
	if err := registry.Register(h); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("a second of the same name: %v", err)
	}
	testkit.Must(t, registry.Close())
}

// lateUnreadable lists one more stream, which has no samples, when it ends.
type lateUnreadable struct {
	sdk.Demuxer
	ended bool
}

func (d *lateUnreadable) ReadSample(s *sdk.Sample) error {
	err := d.Demuxer.ReadSample(s)
	d.ended = err != nil
	return err
}

func (d *lateUnreadable) Streams() []sdk.Stream {
	if !d.ended {
		return d.Demuxer.Streams()
	}
	return append(slices.Clip(d.Demuxer.Streams()), sdk.Stream{ID: 3, Kind: sdk.KindVideo, Unreadable: "it is scrambled"})
}

// wrappingTS returns a registry with one more format: TS, read through wrap.
func wrappingTS(t *testing.T, name string, wrap func(sdk.Demuxer) sdk.Demuxer) *host.Registry {
	t.Helper()
	registry := host.NewRegistry()
	testkit.Must(t, registry.Register(sdk.Handler{
		Name: name,
		NewDemuxer: func(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
			d, err := ts.Handler().NewDemuxer(ctx, r, opts)
			return wrap(d), err
		},
	}))
	return registry
}

func TestLateUnreadableStreamIsNamed(t *testing.T) {
	registry := wrappingTS(t, "late", func(d sdk.Demuxer) sdk.Demuxer { return &lateUnreadable{Demuxer: d} })
	late := host.Input{Path: testkit.Made(t, "vc4_filler.ts"), Format: "late"}
	for name, job := range map[string]struct {
		inputs []host.Input
		target sdk.Target
	}{
		"with a target":      {[]host.Input{late}, sdk.Target{Layer: sdk.UpTo(1)}},
		"with another input": {append(made(t, "svc_spatial3.264"), late), sdk.Target{}},
	} {
		named := false
		opts := host.Options{Registry: registry, Warn: func(w sdk.Warning) { named = named || strings.Contains(w.Message, "scrambled") }}
		testkit.Must(t, host.Extract(t.Context(), job.inputs, host.Output{Writer: io.Discard, Format: "ts"}, job.target, opts))
		if !named {
			t.Errorf("%s, the stream is left out in silence", name)
		}
	}
}

// fickleSeeker cannot seek to times after zero.
type fickleSeeker struct{ sdk.Demuxer }

func (d fickleSeeker) SeekTime(t time.Duration) (time.Duration, error) {
	if t > 0 {
		return 0, sdk.ErrUnsupported
	}
	return d.Demuxer.(sdk.Seeker).SeekTime(t)
}

func TestOwnSeekEndsTheSkippingOfAnEarlierOne(t *testing.T) {
	registry := wrappingTS(t, "fickle", func(d sdk.Demuxer) sdk.Demuxer { return fickleSeeker{d} })
	source := open(t, host.Input{Path: testkit.Made(t, "vc4_filler.ts"), Format: "fickle"}, host.Options{Registry: registry})
	for _, goal := range []time.Duration{time.Hour, 0} {
		_, err := source.SeekTime(goal)
		testkit.Must(t, err)
	}
	if got := len(drain(t, source).Samples); got != 150 {
		t.Errorf("%d samples, want all 150", got)
	}
}

func TestUseAfterTheEnd(t *testing.T) {
	source := open(t, made(t, "vc4_filler.ts")[0], host.Options{})
	testkit.Must(t, source.Close())
	if err := source.SetTarget(sdk.Target{Layer: sdk.UpTo(0)}); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("a target for a closed source: %v", err)
	}
	sink, err := host.Create(t.Context(), host.Output{Writer: io.Discard, Format: "ts"}, host.Options{})
	testkit.Must(t, err)
	if sink.Abort(); sink.Close() == nil {
		t.Error("an output that was given up closes as if it were whole")
	}
}
