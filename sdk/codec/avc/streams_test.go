package avc

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

func TestAgainstFFmpeg(t *testing.T) {
	const source = "-f lavfi -i testsrc=s=%s:r=30000/1001,fade=in:0:30 -frames:v %d -pix_fmt yuv420p -c:v libx264 -x264-params "
	for name, args := range map[string]string{
		"pyramid":    fmt.Sprintf(source, "64x48", 60) + "keyint=25:bframes=3:b-adapt=0:open-gop=1:weightp=2:ref=4",
		"no B":       fmt.Sprintf(source, "64x48", 40) + "bframes=0",
		"interlaced": fmt.Sprintf(source, "64x64", 12) + "tff=1:cqm=jvt",
		"200 slices": fmt.Sprintf(source, "320x160", 4) + "slice-max-mbs=1",
	} {
		t.Run(name, func(t *testing.T) { checkPresentation(t, testkit.Encode(t, "in.264", args)) })
	}
	t.Run("SVC base", func(t *testing.T) { checkPresentation(t, testkit.Made(t, "svc_spatial3.264")) })
}

// checkPresentation compares the order and types of pictures with FFmpeg's.
func checkPresentation(t *testing.T, path string) {
	type picture struct {
		run, index int
		codec.Unit
	}
	var pictures []picture
	run := 0
	for _, u := range frame(t, NewFramer(sdk.Options{}), testkit.ReadFile(t, path)) {
		if u.Layer > 0 {
			continue
		}
		if u.Restart {
			run++
		}
		pictures = append(pictures, picture{run, len(pictures), u})
	}
	slices.SortFunc(pictures, func(a, b picture) int { return cmp.Or(a.run-b.run, cmp.Compare(a.Order, b.Order)) })
	var got []string
	for _, p := range pictures {
		got = append(got, p.Picture.String(), strconv.Itoa(p.index))
	}
	out := testkit.Run(t, "ffprobe", "-v", "quiet", "-f", "h264",
		"-show_entries", "frame=pict_type,coded_picture_number", "-of", "default=nw=1:nk=1", path)
	testkit.Equal(t, "types and decoding numbers", got, strings.Fields(string(out)))
}

func TestDescribeWhatTheEncoderWasTold(t *testing.T) {
	stream := testkit.ReadFile(t, testkit.Encode(t, "in.264", "-f lavfi -i testsrc=s=100x60:r=24000/1001 -frames:v 2 -vf setsar=5/7 "+
		"-pix_fmt yuv420p -c:v libx264 -level 3.1 -x264-params nal-hrd=cbr:bitrate=512:vbv-bufsize=1024:colorprim=bt709:transfer=bt709:colormatrix=bt470bg"))
	s := sdk.Stream{Codec: sdk.H264, Config: frame(t, NewFramer(sdk.Options{}), stream)[0].Config}
	testkit.Must(t, Describe(&s))
	testkit.Equal(t, "profile and level", []int{s.Profile, s.Level}, []int{100, 31})
	testkit.Equal(t, "video", s.Video, sdk.Video{
		Width: 100, Height: 60, FrameRate: sdk.Ratio{Num: 24000, Den: 1001}, PixelAspect: sdk.Ratio{Num: 5, Den: 7},
		Color: sdk.Color{Known: true, Primaries: 1, Transfer: 1, Matrix: 5},
	})
	testkit.Equal(t, "buffering", s.Buffering, sdk.Buffering{
		LevelRate: 21_000_000, LevelSize: 21_000_000, Rate: 512_000, Size: 1_024_000, ConstantRate: true,
	})
	testkit.Equal(t, "confidence", Sniff(stream), sdk.Certain)
}

func TestLevel1bAndACutVUI(t *testing.T) {
	nal := mainSPS(0, 1, order0, "1", "1"+"1"+u(8, 14)+"000"+"1"+u(12, 1))
	nal[2], nal[3] = 0x10, 11
	sps, err := ParseSPS(nal)
	testkit.Must(t, err)
	testkit.Equal(t, "video", sps.Video, sdk.Video{Width: 16, Height: 16, PixelAspect: sdk.Ratio{Num: 4, Den: 3}})
	testkit.Equal(t, "buffering", sps.Buffering, sdk.Buffering{LevelRate: 153_600, LevelSize: 420_000})
}

func TestSniffRejectsOtherFormats(t *testing.T) {
	for _, name := range []string{"vc4_filler.ts", "vc4_filler_layer1.vc4", "svc_spatial3_gpac_split.mp4"} {
		data := testkit.ReadFile(t, testkit.Made(t, name))
		testkit.Equal(t, name, Sniff(data[:min(len(data), sdk.ProbeSize)]), sdk.NoMatch)
	}
}

func TestLayersAreDescribedFromTheFirstAccessUnit(t *testing.T) {
	f := NewFramer(sdk.Options{})
	f.Write(testkit.ReadFile(t, testkit.Made(t, "svc_dual_rate_slices.264")))
	_, err := f.Next(new(codec.Unit))
	testkit.Must(t, err)
	var base, top sdk.Stream
	f.Describe(0, &base)
	f.Describe(1, &top)
	testkit.Equal(t, "base", base.Layer, sdk.Layer{SVC: true, MaxTemporal: 2})
	testkit.Equal(t, "top", top.Layer, sdk.Layer{ID: 1, Scalability: sdk.ScalabilityCombined, SVC: true, MaxTemporal: 3})
	testkit.Equal(t, "rates", []string{base.Video.FrameRate.String(), top.Video.FrameRate.String()}, []string{"25/2", "25"})
}

func TestMadeStreamsSurvive(t *testing.T) {
	for _, name := range []string{"svc_spatial3.264", "svc_spatial2_quality3.264", "svc_dual_rate_slices.264"} {
		t.Run(name, func(t *testing.T) { checkSurvival(t, testkit.ReadFile(t, testkit.Made(t, name))) })
	}
}

func TestPublicStreamsSurvive(t *testing.T) {
	paths, err := filepath.Glob(testkit.Public(t, "svc/*.264"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no streams: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			stream := testkit.ReadFile(t, path)
			if !strings.Contains(path, "prestandard") {
				checkSurvival(t, stream)
			} else if _, err := tryFrame(NewFramer(sdk.Options{}), stream, 4096); !errors.Is(err, sdk.ErrUnsupported) {
				t.Errorf("a draft-era stream: %v", err)
			}
		})
	}
}

// checkSurvival takes a stream through one byte stream, and through one for
// each layer, and expects the same units back.
func checkSurvival(t *testing.T, stream []byte) {
	f := NewFramer(sdk.Options{Warn: func(w sdk.Warning) { t.Error(w) }})
	units := frame(t, f, stream)
	var layers []sdk.Stream
	for id := range maxLayers {
		if s := (sdk.Stream{ID: id}); f.Describe(id, &s) {
			layers = append(layers, s)
		}
	}
	joined := join(t, layers, units)
	testkit.Equal(t, "slices", fmt.Sprint(testkit.SliceDigest(joined)), fmt.Sprint(testkit.SliceDigest(stream)))
	expectSame(t, frame(t, NewFramer(sdk.Options{}), joined), units)

	var base codec.Framer
	for _, s := range layers {
		own := slices.DeleteFunc(slices.Clone(units), func(u codec.Unit) bool { return u.Layer != s.ID })
		w, alone := NewWriter(s, sdk.Options{}), []byte(nil)
		for _, u := range own {
			var err error
			alone, err = w.AppendSample(alone, &sdk.Sample{Data: u.Data, Flags: u.Flags, Config: u.Config})
			testkit.Must(t, err)
		}
		base = NewLayerFramer(base, sdk.Options{})
		expectSame(t, frame(t, base, alone), own)
		again := sdk.Stream{ID: s.ID}
		base.Describe(s.ID, &again)
		testkit.Equal(t, "description", again, s)
	}
}

func join(t *testing.T, layers []sdk.Stream, units []codec.Unit) (joined []byte) {
	j := NewJoiner(layers)
	var samples []sdk.Sample
	for i, u := range units {
		samples = append(samples, sdk.Sample{Stream: u.Layer, Data: u.Data, Flags: u.Flags, Config: u.Config})
		if i+1 == len(units) || !units[i+1].Continues {
			var err error
			joined, err = j.AppendAccessUnit(joined, samples)
			testkit.Must(t, err)
			samples = nil
		}
	}
	return joined
}

func expectSame(t *testing.T, got, want []codec.Unit) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b codec.Unit) bool {
		return bytes.Equal(a.Data, b.Data) && bytes.Equal(a.Config, b.Config) && a.Flags == b.Flags && slices.Equal(a.Parts, b.Parts)
	}) {
		t.Errorf("%d units came back changed, of %d", len(got), len(want))
	}
}
