package mp4_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// readBack also holds the file to the rules that the demuxer checks, and wants all its boxes to be kept.
func readBack(t testing.TB, file []byte) testkit.Media {
	t.Helper()
	m := testkit.Demux(t, mp4.Handler(), file, sdk.DemuxOptions{Violate: func(v sdk.Violation) { t.Errorf("violation: %+v", v) }})
	wantNothingLeftOut(t, m)
	return m
}

func wantNothingLeftOut(t testing.TB, m testkit.Media) {
	t.Helper()
	for _, w := range m.Warnings {
		if strings.HasPrefix(w.Message, "left out") {
			t.Errorf("of a file that we wrote: %v", w)
		}
	}
}

func TestNoBoxOfOurOwnFilesIsLeftOut(t *testing.T) {
	for _, path := range testkit.Glob(t, filepath.Join(testkit.Root(t), "tests/compat/testdata/files/*/*.mp4")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			m := testkit.Demux(t, mp4.Handler(), testkit.ReadFile(t, path), sdk.DemuxOptions{})
			wantNothingLeftOut(t, m)
			m.Streams[0].Name, m.Streams[0].Roles = "Camera", sdk.RoleCommentary
			m.Streams[0].Tags = []sdk.Tag{{Name: "title", Value: "One"}}
			for _, layout := range []sdk.TrackLayout{sdk.TracksSingle, sdk.TracksPerLayer, sdk.TracksExtractors} {
				for _, opts := range []sdk.MuxOptions{
					{Aggregate: true, FastStart: true}, {Fragment: 1, SegmentIndex: true}, {MetadataTrack: true},
					{Options: sdk.Options{Params: map[string]string{"mp4-svc-entry": "avc2"}}},
				} {
					opts.Tracks = layout
					wantNothingLeftOut(t, testkit.Demux(t, mp4.Handler(), write(t, m, opts), sdk.DemuxOptions{}))
				}
			}
		})
	}
}

// essence is what must survive of a sample.
type essence struct {
	DTS, PTS     int64
	RandomAccess bool
	Data         string
}

// essences gives times from the first presentation of m.
func essences(m testkit.Media, index int) (list []essence) {
	origin := slices.MinFunc(m.Samples, func(a, b sdk.Sample) int { return int(a.PTS - b.PTS) }).PTS
	for _, s := range m.Of(m.Streams[index].ID) {
		list = append(list, essence{s.DTS - origin, s.PTS - origin, s.Flags.Has(sdk.RandomAccess), string(s.Data)})
	}
	return list
}

func wantSameSamples(t testing.TB, got, want testkit.Media) {
	t.Helper()
	if len(got.Streams) != len(want.Streams) {
		t.Fatalf("streams %v, want %v", got.Streams, want.Streams)
	}
	for i, s := range want.Streams {
		same(t, s.String(), essences(got, i), essences(want, i))
	}
}

func layerFacts(s sdk.Stream) sdk.Stream {
	return sdk.Stream{Codec: s.Codec, Config: s.Config, Profile: s.Profile, Level: s.Level, Buffering: s.Buffering, Video: s.Video, Layer: s.Layer}
}

// rapidTest lets the helpers report to a property test.
type rapidTest struct {
	testing.TB
	check *rapid.T
}

func (t rapidTest) Errorf(format string, args ...any) { t.check.Fatalf(format, args...) }
func (t rapidTest) Fatalf(format string, args ...any) { t.check.Fatalf(format, args...) }
func (t rapidTest) Fatal(args ...any)                 { t.check.Fatal(args...) }

func drawLayer(r *rapid.T, m testkit.Media, codes testkit.FillerCodes, aligned bool) testkit.Media {
	id, from := len(m.Streams), 0
	filler := testkit.Filler{
		Seed: rapid.IntRange(0, 99).Draw(r, "seed"), Layer: id, Size: 300, Codes: codes,
		Qualities: rapid.IntRange(1, 3).Draw(r, "qualities"), UserData: rapid.Bool().Draw(r, "user data"),
		Fields: rapid.SampledFrom([]sdk.FieldMode{sdk.Progressive, sdk.SeparatedFields, sdk.MixedFields}).Draw(r, "fields"),
	}
	if !aligned {
		filler.GOP, from = rapid.IntRange(1, 7).Draw(r, "GOP"), rapid.IntRange(0, 6).Draw(r, "start")
	}
	m = withLayer(m, from, filler.Samples())
	s := &m.Streams[id]
	s.Video.Fields, s.Layer.GOP, s.Layer.MaxQuality = filler.Fields, filler.GOP, filler.Qualities-1
	s.Layer.Ref = rapid.IntRange(0, id-1).Draw(r, "reference")
	s.Buffering.Size, s.Buffering.ConstantRate = rapid.Int64Range(0, 1<<30).Draw(r, "buffer"), rapid.Bool().Draw(r, "CBR")
	return m
}

func TestVC4RoundTrip(t *testing.T) {
	t.Parallel()
	filler := load(t, testkit.Made(t, "vc4_filler.ts"))
	base := testkit.Media{Streams: filler.Streams[:1], Samples: filler.Of(0)[:20]}
	property.Check(t, func(r *rapid.T) {
		t, m := rapidTest{t, r}, base
		codes := rapid.SampledFrom([]testkit.FillerCodes{{}, {Sequence: 0x41, Frame: 0x42, Field: 0x43, Slice: 0x44, UserData: 0x45}}).Draw(r, "codes")
		aligned := rapid.Bool().Draw(r, "aligned")
		for range rapid.IntRange(1, 3).Draw(r, "layers") {
			m = drawLayer(r, m, codes, aligned)
		}
		file := write(t, m, sdk.MuxOptions{
			Tracks:   rapid.SampledFrom(layouts).Draw(r, "layout"),
			Fragment: rapid.SampledFrom([]time.Duration{0, time.Millisecond}).Draw(r, "fragment"),
		})
		got := testkit.Demux(t, mp4.Handler(), file, sdk.DemuxOptions{})
		if aligned {
			got = readBack(t, file)
		}
		wantSameSamples(t, got, m)
		for i := 1; i < len(m.Streams); i++ {
			same(t, "facts", layerFacts(got.Streams[i]), layerFacts(m.Streams[i]))
		}
	})
}

func TestSVCRoundTrip(t *testing.T) {
	t.Parallel()
	for _, name := range svcSamples {
		m := load(t, testkit.Made(t, name))
		for i := range 16 {
			opts := sdk.MuxOptions{Tracks: layouts[i&1], Aggregate: i&2 != 0, NALLengthSize: 2 + i&4/2, Fragment: time.Duration(i & 8)}
			if i == 4 { // one track for each layer, and nothing else unusual
				opts.Params = map[string]string{"mp4-svc-entry": "avc2"}
			}
			t.Run(fmt.Sprint(name, opts.Tracks, opts.Aggregate, opts.NALLengthSize, opts.Fragment), func(t *testing.T) {
				first := readBack(t, write(t, m, opts))
				wantSameSamples(t, first, m)
				// The second file is made from the tiers of the first.
				second := readBack(t, write(t, first, opts))
				same(t, "streams", second.Streams, first.Streams)
				same(t, "parts", second.Samples[len(m.Samples)-1].Parts, first.Samples[len(m.Samples)-1].Parts)
			})
		}
	}
}

func TestOneByteLengthsRoundTrip(t *testing.T) {
	m := oneUnit(t)
	whole := load(t, testkit.Made(t, "svc_spatial3.264"))
	// Slices cut short keep their headers. Together they pass what one byte can point at.
	for i := range m.Samples {
		var data []byte
		for nal := range avc.NALs(whole.Samples[i].Data) {
			if avc.TypeOf(nal) != avc.TypeSEI {
				data = avc.AppendNAL(data, bytes.TrimRight(nal[:min(len(nal), 255)], "\x00"))
			}
		}
		m.Samples[i].Data = data
	}
	for _, layout := range layouts {
		wantSameSamples(t, readBack(t, write(t, m, sdk.MuxOptions{Tracks: layout, Aggregate: true, NALLengthSize: 1})), m)
	}
}

func TestAnnexesRoundTrip(t *testing.T) {
	m := withAnnexes(t)
	for i, s := range load(t, testkit.Made(t, "svc_spatial3.264")).Samples[:2] {
		m.Samples[i].Data, m.Samples[i].Parts[0].Size = s.Data, len(s.Data)
	}
	for _, opts := range []sdk.MuxOptions{{}, {Tracks: sdk.TracksPerLayer}, fragmentsOf(1)} {
		got := readBack(t, write(t, m, opts))
		wantSameSamples(t, got, m)
		same(t, "retiming", got.Of(1)[0].Retiming, m.Samples[1].Retiming)
		same(t, "described", got.Streams[2].Describes, []int{1})
		same(t, "metadata entry", got.Streams[2].Config, m.Streams[2].Config)
		same(t, "svcP", slices.ContainsFunc(got.Streams[0].Extensions, func(e sdk.Extension) bool { return e.Type == "svcP" }), true)
		tier := got.Streams[1].Layer.Tiers[0]
		same(t, "tier", []any{tier.ID, tier.Extensions[len(tier.Extensions)-1]}, []any{7, m.Streams[1].Layer.Tiers[0].Extensions[0]})
	}
}

func TestPublicMP4FilesPlayTheSameAfterARoundTrip(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"three_edits_ctts.mov", "h264_aac_edit_lists.mp4", "two_sample_descriptions.mov"} {
		source := testkit.Public(t, "mp4/"+name)
		m := testkit.Demux(t, mp4.Handler(), testkit.ReadFile(t, source), sdk.DemuxOptions{})
		same(t, name, testkit.Pictures(t, testkit.Mux(t, mp4.Handler(), m, sdk.MuxOptions{})), testkit.Pictures(t, source))
	}
}

func TestPublicSVCRoundTrip(t *testing.T) {
	for _, name := range []string{"jsvm_mgs4_ice_4cif.264", "cgs3_riverbed_360p_vui.264", "openh264_subset_sps_vui.264"} {
		m := load(t, testkit.Public(t, "svc/"+name))
		for _, opts := range []sdk.MuxOptions{{Aggregate: true}, {Tracks: sdk.TracksPerLayer, Fragment: 1}} {
			wantSameSamples(t, readBack(t, write(t, m, opts)), m)
		}
	}
}
