package multiplex_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

const second = 90000

func TestLayersAndTheirFactsSurvive(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac.ts"} {
			want := load(t, testkit.Made(t, name))
			want.Streams[2].Video.Width, want.Streams[2].Video.Height = max(want.Streams[2].Video.Width, 352), max(want.Streams[2].Video.Height, 288)
			got := conforming(t, h, mux(t, h, want, 0))
			sameSamples(t, want, got, sdk.RandomAccess)
			if diff := cmp.Diff(want.Streams, got.Streams, cmpopts.IgnoreFields(sdk.Stream{}, "Source", "Start", "Duration"), cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
		}
	})
}

func TestTimestampsMoveOnlyToMakeRoom(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		m := layered(t)
		for _, c := range []struct{ start, shift int64 }{{20 * second, 0}, {second, 0}, {1<<33 - second, 0}, {second / 2, 0}, {0, second}, {-5 * second, 6 * second}} {
			want := tone(0, sdk.Rescale(c.start, second, 48000)/8*8, 100)
			if c.start >= second {
				want = retime(m, func(dts int64) int64 { return dts - m.Samples[0].DTS + c.start })
			}
			if shift := sameSamples(t, want, conforming(t, h, mux(t, h, want, 0)), 0); shift != c.shift {
				t.Errorf("a start at %d moved by %d, want %d", c.start, shift, c.shift)
			}
		}
	})
}

func TestLayersOfSeveralVideosWithMissingAndLargeUnits(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		first, other := layered(t), layered(t)
		first.Samples = slices.DeleteFunc(first.Samples, func(s sdk.Sample) bool {
			return s.Stream == 1 && !s.Flags.Has(sdk.RandomAccess) && s.DTS%7 < 3
		})
		first.Streams[1].Buffering.Size = 4 << 20
		large := &first.Samples[slices.IndexFunc(first.Samples[30:], func(s sdk.Sample) bool { return s.Stream == 1 })+30]
		large.Data = append(large.Data, bytes.Repeat([]byte{0x55}, 150_000)...)
		for i := range other.Streams {
			other.Streams[i].ID += 3
			other.Streams[i].Layer.Base = 3
		}
		for i := range other.Samples {
			other.Samples[i].Stream += 3
		}
		want := join(first, other)
		got := conforming(t, h, mux(t, h, want, 0))
		sameSamples(t, want, got, sdk.RandomAccess)
		if s := got.Streams[5]; s.Layer.Base != got.Streams[3].ID || s.Layer.Ref != 1 {
			t.Errorf("the second video's top layer is %+v", s.Layer)
		}
	})
}

func TestAudioKeepsItsGapsAndDrift(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		want := retime(tone(0, 96000, 300), func(dts int64) int64 {
			frame := (dts - 96000) / 1152
			return dts + frame/37*1152 + max(frame-200, 0)*8
		})
		sameSamples(t, want, conforming(t, h, mux(t, h, want, 0)), 0)
	})
}

func TestStreamAddedLate(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		want := join(tone(0, 96000, 500), tone(1, 480000, 100))
		var out bytes.Buffer
		m, err := h.NewMuxer(t.Context(), &out, sdk.MuxOptions{})
		testkit.Must(t, err)
		added := 0
		for _, s := range want.Samples {
			if s.Stream == added {
				testkit.Must(t, m.AddStream(want.Streams[added]))
				added++
			}
			testkit.Must(t, m.WriteSample(&s))
		}
		testkit.Must(t, m.Close())
		sameSamples(t, want, conforming(t, h, out.Bytes()), 0)
	})
}

func TestInputWithOneStreamFarBehind(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		lagging := func(frames int) testkit.Media {
			a, b := tone(0, 96000, 600), tone(1, 96000, 600)
			m := testkit.Media{Streams: append(a.Streams, b.Streams...), Samples: slices.Clone(a.Samples[:frames])}
			for i, s := range b.Samples {
				m.Samples = append(append(m.Samples, s), a.Samples[min(frames+i, 600):min(frames+i+1, 600)]...)
			}
			return m
		}
		sameSamples(t, lagging(120), conforming(t, h, mux(t, h, lagging(120), 0)), 0)
		for _, rate := range []int64{0, 1_000_000} {
			data, warnings, err := tryMux(t, h, lagging(400), rate)
			testkit.Must(t, err)
			wantWarnings(t, warnings, "too far behind")
			if got := testkit.Demux(t, h, data, sdk.DemuxOptions{}); len(got.Samples) != 1200 {
				t.Errorf("%d of 1200 samples are left", len(got.Samples))
			}
		}
	})
}

func TestLiveOutputDoesNotWaitForASilentStream(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		in := join(tone(0, 96000, 500), tone(1, 96000, 2))
		var out bytes.Buffer
		m, err := h.NewMuxer(t.Context(), &out, sdk.MuxOptions{})
		testkit.Must(t, errors.Join(err, m.AddStream(in.Streams[0]), m.AddStream(in.Streams[1])))
		for _, s := range in.Samples {
			testkit.Must(t, m.WriteSample(&s))
		}
		// What is missing is the decoder's delay of 0.7 s, and the latest writes.
		got := testkit.Demux(t, h, out.Bytes(), sdk.DemuxOptions{})
		if len(got.Of(0)) < 450 || len(got.Of(1)) != 2 {
			t.Errorf("before Close the output has %d of 500 and %d of 2 samples", len(got.Of(0)), len(got.Of(1)))
		}
	})
}

func TestWhatCannotBeExpressedIsNamed(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		m := load(t, testkit.Made(t, "vc4_filler.ts"))
		m.Streams[0].Edits = []sdk.Edit{{Start: m.Samples[0].PTS + second}}
		m.Streams[0].Video.Matrix = [9]int32{1: 1 << 16, 3: -1 << 16, 8: 1 << 30}
		m.Streams[0].Video.PixelAspect = sdk.NewRatio(5, 3)
		m.Streams[0].Layer.GOP, m.Streams[1].Layer.GOP = 0, 0
		m.Samples[30].Flags |= sdk.Discontinuity
		want := []string{"rotation", "pixel aspect", "GOP length", "size is not known", "edit list", "discontinuities"}
		if h.Name == "ts" {
			want = want[:5]
		}
		_, warnings, err := tryMux(t, h, m, 0)
		testkit.Must(t, err)
		wantWarnings(t, warnings, want...)
	})
}

func TestAudioPrimingIsNoReasonToWarn(t *testing.T) {
	m := tone(0, -1152, 20)
	m.Streams[0].Edits = []sdk.Edit{{Empty: true, Duration: 100}, {Duration: 18 * 1152}}
	mux(t, ts.Handler(), m, 0)
	m.Streams[0].Edits = append(m.Streams[0].Edits, sdk.Edit{})
	_, warnings, err := tryMux(t, ts.Handler(), m, 0)
	testkit.Must(t, err)
	wantWarnings(t, warnings, "edit list")
}

func TestRefusedStreamsLeaveTheMuxerUsable(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		var out bytes.Buffer
		m, err := h.NewMuxer(t.Context(), &out, sdk.MuxOptions{})
		testkit.Must(t, err)
		for _, s := range []sdk.Stream{{Codec: sdk.SVCMetadata, Timescale: 1}, {Kind: sdk.KindVideo, Codec: "av1", Timescale: 1}, layered(t).Streams[1]} {
			if err := m.AddStream(s); !errors.Is(err, sdk.ErrUnsupported) {
				t.Errorf("adding %v: %v", s, err)
			}
		}
		want := tone(1, 96000, 10)
		testkit.Must(t, m.AddStream(want.Streams[0]))
		for _, s := range want.Samples {
			testkit.Must(t, m.WriteSample(&s))
		}
		testkit.Must(t, m.Close())
		sameSamples(t, want, conforming(t, h, out.Bytes()), 0)
	})
}

func TestBadSamples(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*sdk.Sample)
		class  error
	}{
		"unknown stream": {func(s *sdk.Sample) { s.Stream = 9 }, sdk.ErrInvalid},
		"backwards":      {func(s *sdk.Sample) { s.DTS, s.PTS = 0, 0 }, sdk.ErrInvalid},
		"PTS before DTS": {func(s *sdk.Sample) { s.PTS-- }, sdk.ErrInvalid},
		"overflow":       {func(s *sdk.Sample) { s.DTS, s.PTS = 1<<62, 1<<62 }, sdk.ErrInvalid},
		"a day's gap":    {func(s *sdk.Sample) { s.DTS, s.PTS = 48000*86400, 48000*86400 }, sdk.ErrLimit},
		"huge frame":     {func(s *sdk.Sample) { s.Data = make([]byte, 70000) }, sdk.ErrUnsupported},
	} {
		m := tone(0, 96000, 10)
		c.change(&m.Samples[9])
		if _, _, err := tryMux(t, ts.Handler(), m, 0); !errors.Is(err, c.class) {
			t.Errorf("%s: got %v, want %v", name, err, c.class)
		}
	}
}

func TestSamplesCloserThanATickGetRisingTimes(t *testing.T) {
	const timescale = 10_000_000
	m := testkit.Media{Streams: []sdk.Stream{{Kind: sdk.KindVideo, Codec: sdk.MPEG2Video, Timescale: timescale}}}
	for n := range 5 {
		at := 2*timescale + int64(n)
		m.Samples = append(m.Samples, sdk.Sample{DTS: at, PTS: at, Data: streamtest.Picture(n, 100)})
	}
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		var times []int64
		for _, s := range conforming(t, h, mux(t, h, m, 0)).Samples {
			times = append(times, s.DTS-2*streamtest.Second)
		}
		if !slices.Equal(times, []int64{0, 1, 2, 3, 4}) {
			t.Errorf("got times %v", times)
		}
	})
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestWriteErrorIsPassedOn(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		if err := testkit.TryMux(t, h, fullDisk{}, layered(t), sdk.MuxOptions{}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("got %v", err)
		}
	})
}

// endless returns a function that writes m to a muxer once more, further on in time.
func endless(t testing.TB, h sdk.Handler, m testkit.Media, seconds int64) func() {
	muxer, err := h.NewMuxer(t.Context(), io.Discard, sdk.MuxOptions{})
	testkit.Must(t, err)
	for _, s := range m.Streams {
		testkit.Must(t, muxer.AddStream(s))
	}
	return func() {
		for i := range m.Samples {
			s := &m.Samples[i]
			testkit.Must(t, muxer.WriteSample(s))
			step := seconds * int64(m.Streams[s.Stream].Timescale)
			s.DTS, s.PTS = s.DTS+step, s.PTS+step
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		video := layered(t)
		write := endless(t, h, join(video, tone(3, sdk.Rescale(video.Samples[0].DTS, second, 48000), 83)), 2)
		for range 10 {
			write()
		}
		if n := testing.AllocsPerRun(20, write); n != 0 {
			t.Errorf("%v allocations for 2 s of stream", n)
		}
	})
}

func BenchmarkTransportStream(b *testing.B) {
	m := layered(b)
	m.Streams[2].Buffering.Size = 0
	size := 0
	for i := range m.Samples {
		if s := &m.Samples[i]; s.Stream == 2 {
			s.Data = append(s.Data, bytes.Repeat([]byte{0x55}, 100_000)...)
		}
		size += len(m.Samples[i].Data)
	}
	write := endless(b, ts.Handler(), m, 2)
	b.SetBytes(int64(size))
	for b.Loop() {
		write()
	}
}
