package extract_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

func point(layer, temporal, quality int) sdk.Target {
	return sdk.Target{Layer: sdk.UpTo(layer), Temporal: sdk.UpTo(temporal), Quality: sdk.UpTo(quality)}
}

func digest(stream []byte) string { return fmt.Sprintln(testkit.SliceDigest(stream)) }

func TestOperatingPointsOfTheReferenceExtractor(t *testing.T) {
	rows := slices.Collect(strings.Lines(string(testkit.ReadFile(t, testkit.Made(t, "svc_operating_points.tsv")))))[1:]
	testkit.Equal(t, "rows", len(rows), 35)
	for _, row := range rows {
		var name, sliceSum, pictureSum string
		var layer, temporal, quality, count, size int
		_, err := fmt.Sscan(row, &name, &layer, &temporal, &quality, &count, &sliceSum, &size, &pictureSum)
		testkit.Must(t, err)
		t.Run(fmt.Sprint(name, " ", layer, temporal, quality), func(t *testing.T) {
			t.Parallel()
			m, want := made(t, name), fmt.Sprintln(count, sliceSum)
			stream := join(t, thin(t, m, point(layer, temporal, quality), nil))
			testkit.Equal(t, "slices", digest(stream), want)
			read(t, stream) // Each slice still has its parameter sets.

			m, tiers := surveyed(m)
			id := slices.IndexFunc(tiers, func(t sdk.Tier) bool { return t.Layer == layer && t.Temporal == temporal && t.Quality == quality })
			testkit.Equal(t, "slices of the tier", digest(join(t, thin(t, m, sdk.Target{Tier: sdk.UpTo(id)}, nil))), want)
			if layer == 0 {
				out := testkit.Run(t, "ffmpeg", "-v", "error", "-nostdin", "-i", testkit.TempFile(t, "base.264", stream),
					"-fps_mode", "passthrough", "-f", "md5", "-")
				testkit.Equal(t, "pictures", string(out), "MD5="+pictureSum+"\n")
			}
		})
	}
}

func TestEveryPointOfThePublicStreams(t *testing.T) {
	paths, err := filepath.Glob(testkit.Public(t, "svc/*.264"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no streams: %v", err)
	}
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.Contains(p, "prestandard") }) {
		source := testkit.ReadFile(t, path)
		m, tiers := surveyed(read(t, source))
		for _, p := range tiers {
			stream := join(t, thin(t, m, point(p.Layer, p.Temporal, p.Quality), nil))
			testkit.Equal(t, fmt.Sprint(path, p.OperatingPoint), digest(stream), digest(sieve(source, p.OperatingPoint)))
			testkit.Equal(t, "slices that have their sets", digest(join(t, read(t, stream))), digest(stream))
		}
	}
}

// sieve keeps an operating point of a byte stream by its header bytes alone.
func sieve(stream []byte, p sdk.OperatingPoint) (kept []byte) {
	keep := true
	for _, nal := range bytes.Split(stream, []byte{0, 0, 1})[1:] {
		if t := avc.TypeOf(nal); t == 14 || t == 20 {
			keep = int(nal[2]&0x7f) <= p.Layer<<4|p.Quality && int(nal[3]>>5) <= p.Temporal
		}
		if keep {
			kept = append(append(kept, 0, 0, 1), nal...)
		}
	}
	return kept
}

func TestWhatDescribesDroppedLayersGoes(t *testing.T) {
	m := made(t, "svc_spatial2_quality3.264")
	for _, c := range []struct {
		target       sdk.Target
		subsets, pps int
		info, prefix bool
	}{
		{sdk.Target{}, 2, 3, true, true},
		{point(1, 3, 2), 2, 3, true, true},
		{point(1, 3, 0), 1, 2, false, true},
		{point(0, 3, 0), 0, 1, false, false},
	} {
		out := thin(t, m, c.target, nil)
		counts := census(join(t, out))
		testkit.Equal(t, fmt.Sprint(c.target),
			[]any{counts[avc.TypeSubsetSPS], counts[avc.TypePPS], avcsyntax.ScalabilityInfo(out.Samples[0].Data) != nil, counts[avc.TypePrefix] > 0},
			[]any{c.subsets, c.pps, c.info, c.prefix})
		for _, s := range out.Samples {
			if c.prefix {
				testkit.Equal(t, "parts", s.Parts, avc.AppendParts(nil, s.Data))
			}
		}
	}
	testkit.Equal(t, "a plain layer", thin(t, m, point(0, 1, 0), nil).Streams[0].Layer, sdk.Layer{})
}

func TestTemporalThinningRewritesRates(t *testing.T) {
	m, _ := surveyed(made(t, "svc_dual_rate_slices.264"))
	out := thin(t, m, sdk.Target{Temporal: sdk.UpTo(1)}, nil)
	for _, s := range out.Streams {
		testkit.Equal(t, "layer", []any{s.Video.FrameRate.String(), s.Layer.MaxTemporal, len(s.Layer.Tiers)}, []any{"25/4", 1, 2})
	}
	testkit.Equal(t, "scalability", out.Streams[1].Layer.Scalability, sdk.ScalabilitySpatial)
	for _, s := range out.Samples {
		testkit.Equal(t, "duration", s.Duration, 4*tick)
	}
}

func TestSurveyMeasuresWhatExtractionKeeps(t *testing.T) {
	m, tiers := surveyed(made(t, "svc_spatial2_quality3.264"))
	testkit.Equal(t, "tiers", len(tiers), 4+3*4)
	info := avc.LengthSize + len(avcsyntax.ScalabilityInfo(m.Samples[0].Data))
	for _, tier := range tiers[4 : len(tiers)-1] {
		out := thin(t, m, sdk.Target{MaxBitrate: tier.AvgBitrate}, nil)
		size := info + len(out.Bytes(0)) + len(out.Bytes(1))
		testkit.Equal(t, "bit rate", tier.AvgBitrate, int64(size*8*25+24)/48)
		testkit.Equal(t, "frame rate", tier.FrameRate, sdk.NewRatio(25<<tier.Temporal, 8))
	}
}

func TestOnlyRealDependenciesAreKept(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	testkit.Equal(t, "layers that fit", len(thin(t, m, sdk.Target{MaxWidth: 640, MaxHeight: 480}, nil).Streams), 2)
	m.Streams[2].Layer.Ref = 0
	out := thin(t, m, sdk.Target{Layer: sdk.UpTo(2)}, nil)
	testkit.Equal(t, "samples", []int{len(out.Of(0)), len(out.Of(1)), len(out.Of(2))}, []int{48, 0, 48})
}

func TestPriorityAndMappedTiers(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	want := digest(join(t, thin(t, m, point(1, 3, 0), nil)))
	for i := range m.Samples {
		s := &m.Samples[i]
		for j := range s.Parts {
			s.Parts[j].HasTier, s.Parts[j].Tier = true, uint16(s.Stream/2)
		}
		if s.Stream == 2 {
			s.Data[avc.LengthSize+1] |= 9 // priority_id
		}
	}
	m.Streams[2].Layer.Tiers = []sdk.Tier{{ID: 0, OperatingPoint: sdk.OperatingPoint{Layer: 2, Temporal: 3}}}
	testkit.Equal(t, "by priority", digest(join(t, thin(t, m, sdk.Target{Priority: sdk.UpTo(8)}, nil))), want)
	testkit.Equal(t, "by the map", digest(join(t, thin(t, m, sdk.Target{Tier: sdk.UpTo(0)}, nil))), want)
}

func TestRetiming(t *testing.T) {
	m, _ := surveyed(made(t, "svc_spatial3.264"))
	for i := range m.Samples {
		m.Samples[i].Retiming = []sdk.Retiming{{Tier: 0, Delta: 30}, {Tier: 4, Delta: 20}, {Tier: 6, Delta: 10}}
	}
	for target, want := range map[sdk.Target]int64{{}: 0, {Tier: sdk.UpTo(1)}: 30, point(1, 1, 0): 20, point(1, 2, 0): 10} {
		for _, s := range thin(t, m, target, nil).Samples {
			testkit.Equal(t, "shift", s.DTS%tick, want)
		}
	}
}

func TestWrongTargets(t *testing.T) {
	svc := made(t, "svc_spatial3.264")
	measured, _ := surveyed(svc)
	plain := []sdk.Stream{{Kind: sdk.KindVideo, Codec: sdk.H264}}
	for _, c := range []struct {
		layers []sdk.Stream
		target sdk.Target
		want   string
	}{
		{svc.Streams, sdk.Target{Layer: sdk.UpTo(3)}, "no layer 3; its layers are 0, 1, 2"},
		{svc.Streams, sdk.Target{Temporal: sdk.UpTo(-1)}, "negative"},
		{svc.Streams, sdk.Target{MaxBitrate: 1e6}, "does not state"},
		{svc.Streams, sdk.Target{MaxWidth: 100, MaxHeight: 100}, "the lowest is 176x144"},
		{measured.Streams, sdk.Target{Tier: sdk.UpTo(12)}, "no tier 12"},
		{measured.Streams, sdk.Target{MaxBitrate: 10}, "no operating point fits 10"},
		{plain, sdk.Target{Temporal: sdk.UpTo(0)}, "plain h264 video has no temporal ids"},
		{[]sdk.Stream{{Kind: sdk.KindVideo, Codec: sdk.MPEG2Video}}, sdk.Target{Quality: sdk.UpTo(0)}, "plain mpeg2 video has no"},
		{vc4Media().Streams, sdk.Target{Priority: sdk.UpTo(0)}, "VC-4 video has no priority ids"},
		{vc4Media().Streams, sdk.Target{MaxWidth: 100}, "layer description"},
	} {
		_, err := extract.New(t.Context(), c.layers, c.target, sdk.Options{})
		if !errors.Is(err, sdk.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestExtractAllocatesNothing(t *testing.T) {
	m := made(t, "svc_spatial2_quality3.264")
	e, err := extract.New(t.Context(), m.Streams, point(1, 2, 1), sdk.Options{})
	testkit.Must(t, err)
	var s sdk.Sample
	testkit.Equal(t, "allocations", testing.AllocsPerRun(3, func() {
		for _, s = range m.Samples {
			_, _ = e.Extract(&s)
		}
	}), 0)
}

func FuzzExtract(f *testing.F) {
	m := made(f, "svc_spatial2_quality3.264")
	f.Add(m.Streams[1].Config, m.Samples[len(m.Samples)-1].Data, 5, uint8(1))
	f.Fuzz(func(t *testing.T, config, data []byte, partSize int, layer uint8) {
		e, err := extract.New(t.Context(), m.Streams, point(int(layer%2), 3, 0), sdk.Options{})
		testkit.Must(t, err)
		s := sdk.Sample{Stream: int(layer % 2), Flags: sdk.RandomAccess, Config: config, Data: data, Parts: []sdk.Part{{Size: partSize}}}
		extract.NewSurvey(m.Streams).Add(&s)
		if keep, _ := e.Extract(&s); keep && len(s.Data) > len(data) {
			t.Errorf("%d bytes grew to %d", len(data), len(s.Data))
		}
	})
}

func TestSurveyOfDecodingTimesInBursts(t *testing.T) {
	m := vc4Media()
	m.Streams, m.Samples = m.Streams[:1], nil
	for _, times := range [][2]int64{{-3, 0}, {-2, 8}, {-1, 4}, {6, 16}, {7, 12}} {
		m.Samples = append(m.Samples, sdk.Sample{DTS: times[0] * tick, PTS: times[1] * tick, Data: make([]byte, 100)})
	}
	_, tiers := surveyed(m)
	testkit.Equal(t, "rates", []any{tiers[0].FrameRate.String(), tiers[0].AvgBitrate}, []any{"25/4", int64(5000)})
}

// A video that ends one picture into a group has counts that fit several fractions.
func TestSurveyOfAShortVideoGivesEachTemporalIDItsRate(t *testing.T) {
	for name, c := range map[string]struct {
		// pictures has the place in presentation order and the temporal id of each.
		pictures [][2]int64
		want     []string
	}{
		"a hierarchy of 8": {
			[][2]int64{{0, 0}, {8, 0}, {4, 1}, {2, 2}, {1, 3}, {3, 3}, {6, 2}, {5, 3}, {7, 3}},
			[]string{"25/8", "25/4", "25/2", "25"},
		},
		"two B pictures": {
			[][2]int64{{0, 0}, {3, 0}, {1, 1}, {2, 1}, {6, 0}, {4, 1}, {5, 1}},
			[]string{"25/3", "25"},
		},
	} {
		m := vc4Media()
		m.Streams, m.Samples = m.Streams[:1], nil
		for i, p := range c.pictures {
			m.Samples = append(m.Samples, sdk.Sample{
				DTS: int64(i-3) * tick, PTS: p[0] * tick, Data: make([]byte, 100), Parts: []sdk.Part{{Size: 100, Temporal: uint8(p[1])}},
			})
		}
		var rates []string
		_, tiers := surveyed(m)
		for _, tier := range tiers {
			rates = append(rates, tier.FrameRate.String())
		}
		testkit.Equal(t, name, rates, c.want)
	}
}
