package multiplex_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestConformsAt40MbitWhereFFmpegDoesNot(t *testing.T) {
	path := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=s=176x144:r=25 -f lavfi -i sine=r=48000 -t 1 "+
		"-c:v mpeg2video -bf 2 -b:v 1M -maxrate 1M -bufsize 500k -c:a mp2 -b:a 384k -ac 2 -muxrate 40M")
	want, report := judge(t, ts.Handler(), testkit.ReadFile(t, path), nil)
	if report.Verdict() != sdk.Violates {
		t.Fatal("FFmpeg's multiplex conforms, so this test shows nothing")
	}
	for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
		for _, rate := range []int64{0, 40_000_000} {
			got, report := judge(t, h, mux(t, h, want, rate), nil)
			if report.Verdict() != sdk.Conforms {
				t.Errorf("%s at %d: %+v %+v", h.Name, rate, report.Violations, report.Unchecked)
			}
			sameSamples(t, want, got, sdk.RandomAccess)
		}
	}
}

// demanding returns the layered sample with each VC-4 layer grown to use up to
// the given percentage of a random rate's buffer, and the description of those limits.
func demanding(t testing.TB, seed uint64, percent int64) (testkit.Media, *sdk.LayerDescription) {
	random := rand.New(rand.NewPCG(seed, 0))
	m, layers := layered(t), &sdk.LayerDescription{}
	once := m
	for i := range int64(2) {
		m.Samples = append(m.Samples, retime(once, func(dts int64) int64 { return dts + (i+1)*2*second }).Samples...)
	}
	for id := 1; id <= 2; id++ {
		rate := 1_500_000 + random.Int64N(3_000_000)
		size := (rate/8 + random.Int64N(rate*3/4)) / 256 * 256
		m.Streams[id].Buffering = sdk.Buffering{LevelRate: rate, LevelSize: size, Size: size}
		layers.Layers = append(layers.Layers, sdk.LayerFacts{ID: id, Buffering: m.Streams[id].Buffering})
		most := size / 8 * percent / 100
		fullness := most
		for i := range m.Samples {
			if s := &m.Samples[i]; s.Stream == id {
				// Mostly the top rate, with peaks that empty the buffer and lulls that fill it.
				take := min(fullness, []int64{fullness, rate / 8 / 25, rate / 8 / 25, fullness / 2, 0, 0}[random.IntN(6)])
				s.Data = append(bytes.Clone(s.Data), bytes.Repeat([]byte{0x55}, max(int(take)-len(s.Data), 0))...)
				fullness = min(fullness-int64(len(s.Data))+rate/8/25, most)
			}
		}
	}
	return join(m, tone(3, sdk.Rescale(m.Samples[0].DTS, second, 48000)/8*8, 250)), layers
}

var namedRate = regexp.MustCompile(`(\d+) bit/s would do`)

func sufficientRate(t testing.TB, h sdk.Handler, m testkit.Media, rate int64) int64 {
	t.Helper()
	_, warnings, err := tryMux(t, h, m, rate)
	if !errors.Is(err, sdk.ErrInvalid) || !namedRate.MatchString(err.Error()) {
		t.Fatalf("at %d bit/s: %v, %q", rate, err, warnings)
	}
	named, err := strconv.ParseInt(namedRate.FindStringSubmatch(err.Error())[1], 10, 64)
	testkit.Must(t, err)
	return named
}

func TestStreamsAtTheirLimitsConform(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		for seed := range uint64(2) {
			m, layers := demanding(t, seed+108, 96)
			for _, rate := range []int64{0, sufficientRate(t, h, m, 1000), 16_000_000} {
				t.Run(fmt.Sprintf("seed %d at %d", seed, rate), func(t *testing.T) {
					got, report := judge(t, h, mux(t, h, m, rate), layers)
					if report.Verdict() != sdk.Conforms {
						t.Errorf("%+v %+v", report.Violations, report.Unchecked)
					}
					sameSamples(t, m, got, sdk.RandomAccess)
				})
			}
		}
	})
}

func TestStreamOverItsLimitsIsWrittenWithOneWarning(t *testing.T) {
	m, layers := demanding(t, 1, 130)
	for _, rate := range []int64{0, 30_000_000} {
		data, warnings, err := tryMux(t, ts.Handler(), m, rate)
		testkit.Must(t, err)
		wantWarnings(t, warnings, "needs more than its level", "needs more than its level")
		got, report := judge(t, ts.Handler(), data, layers)
		sameSamples(t, m, got, sdk.RandomAccess)
		for _, v := range report.Violations {
			if v.Stream != 1 && v.Stream != 2 && v.Buffer != "EB total" {
				t.Errorf("another stream suffers: %+v", v)
			}
		}
	}
}

func TestNamedRateCoversALatePeakAndIsNearTheLeast(t *testing.T) {
	eachFormat(t, func(t *testing.T, h sdk.Handler) {
		m := join(tone(0, 96000, 2000), tone(1, 96000+1152*1800, 200), tone(2, 96000+1152*1800, 200), tone(3, 96000+1152*1800, 200))
		rate := sufficientRate(t, h, m, 50_000)
		sameSamples(t, m, conforming(t, h, mux(t, h, m, rate)), 0)
		if again := sufficientRate(t, h, m, rate*9/10); again > rate*21/20 {
			t.Errorf("named %d and then %d", rate, again)
		}
	})
}

func TestPublicSamplesConform(t *testing.T) {
	for _, name := range []string{"ts/h264_aac_hls_segment.ts", "ts/dvb_h264_1080i_eac3.ts", "ts/sony_avchd_1080i_ac3.m2ts", "ts/h262_field_pictures.ts"} {
		m := load(t, testkit.Public(t, name))
		// Subtitles have no buffer model, and no place in a program stream.
		m.Samples = slices.DeleteFunc(m.Samples, func(s sdk.Sample) bool { return sdk.FindStream(m.Streams, s.Stream).Kind.IsSparse() })
		m.Streams = slices.DeleteFunc(m.Streams, func(s sdk.Stream) bool { return s.Kind.IsSparse() })
		eachFormat(t, func(t *testing.T, h sdk.Handler) {
			for _, rate := range []int64{0, sufficientRate(t, h, m, 1000)} {
				conforming(t, h, mux(t, h, m, rate))
			}
		})
	}
}
