package mpeg4

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

// layerOf is QCIF of version 1 at a fixed 25 Hz, with vbv_parameters.
func layerOf(occupancy int) []byte {
	return codectest.Segment(codeFirstLayer, fmt.Sprintf(`0 8:1 0 4:2 1 01 0 1 15:0 1 15:160 1 15:1 1 3:2 11:0 1 15:%d 1
		00 1 16:25 1 1 5:1 1 13:176 1 13:144 1 0 1 0 0 0 1 1 0 0 01`, occupancy))
}

// vopOf is a VOP of layerOf. seconds is the ones of modulo_time_base.
func vopOf(t VOPType, seconds string, increment, coded int) []byte {
	return codectest.Segment(codeVOP, fmt.Sprintf("2:%d %s0 1 5:%d 1 %d 24:0x555555", t, seconds, increment, coded))
}

func times(units []codec.Unit) string {
	return codectest.Column(units, func(u codec.Unit) int64 { return u.Time })
}

func TestAgainstFFmpeg(t *testing.T) {
	path := testkit.Encode(t, "in.m4v", "-f lavfi -i testsrc2=s=96x64:r=10 -frames:v 25 -g 9 -bf 2 -c:v mpeg4 -flags +ildct+qpel -mpeg_quant 1 -data_partitioning 1 -aspect 2 -level 1 -f m4v")
	data := testkit.ReadFile(t, path)
	r := codectest.Frame(t, NewFramer, data)
	codectest.CheckPictures(t, r.Units, codectest.Decode(t, "m4v", path))
	testkit.Equal(t, "video", r.Stream.Video, sdk.Video{Width: 96, Height: 64, PixelAspect: sdk.NewRatio(4, 3), Fields: sdk.InterlacedFrames})
	testkit.Equal(t, "profile", r.Stream.Profile, 0xF1)
	testkit.Equal(t, "sniffed", Sniff(data), sdk.Certain)
	for i, u := range codectest.Presented(r.Units) {
		testkit.Equal(t, "time", []int{int(u.Time), int(u.Timescale), u.Reorder}, []int{i, 10, 1})
	}

	var p Parser
	for i, u := range r.Units {
		vops, err := p.AppendVOPs(nil, u.Data)
		testkit.Must(t, err)
		v := vops[0]
		testkit.Equal(t, "figures", []any{v.Size, v.Macroblocks, v.ForwardFCode > 0, v.BackwardFCode > 0}, []any{len(u.Data), 24, v.Type != IVOP, v.Type == BVOP})
		seen, err := Inspect(u.Data)
		testkit.Must(t, err)
		testkit.Equal(t, "inspected", []any{seen.Flags, seen.Picture}, []any{u.Flags, u.Picture})
		r.Units[i].Data = u.Data[len(seen.Config):]
	}
	vol, _ := p.VOL()
	testkit.Equal(t, "data partitioning", vol.DataPartitioned, true)
	testkit.Equal(t, "written without headers", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units), data)
	codectest.CheckAllocations(t, NewFramer(sdk.Options{}), NewWriter(r.Stream, sdk.Options{}), data)
}

func TestDescribe(t *testing.T) {
	s := sdk.Stream{Config: slices.Concat(codectest.Segment(codeSequence, "8:1"), codectest.Segment(codeVisualObject, "0 4:1 1 3:5 1 1 8:1 8:6 8:5"), layerOf(9))}
	testkit.Must(t, Describe(&s))
	testkit.Equal(t, "buffering", s.Buffering, sdk.Buffering{LevelRate: 64_000, LevelSize: 163_840, Rate: 64_000, Size: 163_840})
	testkit.Equal(t, "video", s.Video, sdk.Video{
		Width: 176, Height: 144, FrameRate: sdk.NewRatio(25, 1), PixelAspect: sdk.NewRatio(12, 11),
		Color: sdk.Color{Known: true, Primaries: 1, Transfer: 6, Matrix: 5, FullRange: true},
	})
	for _, c := range []struct {
		config []byte
		want   error
	}{{nil, sdk.ErrMalformed}, {layerOf(9)[:12], sdk.ErrMalformed}, {codectest.Segment(codeFirstLayer, "0 8:0x12 0"), sdk.ErrUnsupported}} {
		if err := Describe(&sdk.Stream{Config: c.config}); !errors.Is(err, c.want) {
			t.Errorf("% x: %v", c.config, err)
		}
	}
}

func TestTimesWithoutSequenceHeader(t *testing.T) {
	data := slices.Concat(layerOf(9), vopOf(IVOP, "", 23, 1), vopOf(PVOP, "1", 1, 1), vopOf(BVOP, "", 24, 1), vopOf(BVOP, "1", 0, 1),
		vopOf(PVOP, "1", 1, 0), // not coded, but a second later
		layerOf(500), codectest.Segment(codeGroup, "5:0 6:1 1 6:0 1 0 0111"), vopOf(IVOP, "", 2, 1))
	r := codectest.Frame(t, NewFramer, data)
	testkit.Equal(t, "times", times(r.Units), "23 26 24 25 51 1502")
	testkit.Equal(t, "a new occupancy as a configuration", r.Units[5].Config, nil)
	testkit.Equal(t, "sniffed", Sniff(data), sdk.Certain)
}

func TestPackedVOPs(t *testing.T) {
	start := slices.Concat(layerOf(9), append(codectest.Segment(codeUserData, ""), "DivX503b1393p"...), vopOf(IVOP, "", 24, 1))
	packed, placeholder := slices.Concat(vopOf(PVOP, "1", 1, 1), vopOf(BVOP, "1", 0, 1)), vopOf(PVOP, "1", 1, 0)
	r := codectest.Frame(t, NewFramer, slices.Concat(start, packed, placeholder, vopOf(PVOP, "", 2, 1)))
	testkit.Equal(t, "times", times(r.Units), "24 26 25 27")

	var p Parser
	var vops []VOP
	for _, sample := range [][]byte{start, packed, placeholder} {
		var err error
		vops, err = p.AppendVOPs(vops, sample)
		testkit.Must(t, err)
	}
	testkit.Equal(t, "the placeholder", vops[3], VOP{Type: PVOP, Placeholder: true, Time: 26, Size: len(placeholder)})
}

// layouts are headers whose optional fields all come before the VOP's figures.
var layouts = map[string]struct {
	layer, vop string
	want       VOP
}{
	"binary shape, scalable": {
		"0 8:4 0 4:1 0 01 1 16:30 1 0 0 1 0 0 0 1 1 0 1 0 4:3 0 20:0x8421 1",
		"01 0 1 5:7 1 1 0 13:33 1 13:17 1 13:5 1 13:5 1 1 0 1 8:255 3:5 5:9 3:2",
		VOP{Type: PVOP, Macroblocks: 6, IntraDCThreshold: 5, ForwardFCode: 2},
	},
	"global motion": {
		"0 8:17 1 4:2 3:1 4:1 0 00 1 16:30 1 0 1 13:64 1 13:32 1 1 1 10 6:2 11 0 0 0 0 1 1 0 0 0 0",
		"11 0 1 5:7 1 1 0 3:4 11 00 1 011 10 1 11110 7:99 1 00 1 5:9 3:3",
		VOP{Type: SVOP, Macroblocks: 8, IntraDCThreshold: 4, ForwardFCode: 3},
	},
	"matrices, complexity, newpred, reduced resolution": {
		"0 8:10 1 4:2 3:1 4:1 0 00 1 16:30 1 0 1 13:64 1 13:32 1 0 1 00 1 4:7 4:10 1 1 8:8 8:9 8:0 0 0 0 00 1 0 1100 1 0 0001 1 1 1 0 1 3:1 1 0",
		"01 0 1 5:7 1 1 8:255 1 8:255 1 0 1 20:0xFFFFF 3:6 7:9 3:4",
		VOP{Type: PVOP, Macroblocks: 2, IntraDCThreshold: 6, ForwardFCode: 4},
	},
	"global motion has no estimates": {
		"0 8:17 1 4:2 3:1 4:1 0 00 1 16:30 1 0 1 13:64 1 13:32 1 0 1 10 6:0 11 0 0 0 0 0 00 1 0 1100 1 1 1 1 1 0 0 0 0",
		"11 0 1 5:7 1 1 0 3:4 5:9 3:3",
		VOP{Type: SVOP, Macroblocks: 8, IntraDCThreshold: 4, ForwardFCode: 3},
	},
	"a static sprite has those of motion, and none of shape": {
		"0 8:4 0 4:1 0 00 1 16:30 1 0 1 13:64 1 13:32 1 0 1 1 13:64 1 13:32 1 13:1 1 13:1 1 6:0 11 0 0 0 0 0 00 0 110000 1 1 1 0 001000 1 1 0 0",
		"11 0 1 5:7 1 1 8:255 3:4",
		VOP{Type: SVOP, Macroblocks: 8, IntraDCThreshold: 4},
	},
	"grayscale": {
		"0 8:4 1 4:2 3:1 4:1 0 11 4:2 1 16:30 1 0 0 1 00 1 0 111 0 0 1 1 0 0 0 0",
		"10 0 1 5:7 1 1 13:16 1 13:16 1 13:5 1 13:5 1 0 0 3:1 5:9 12:0xFFF 3:5 3:6",
		VOP{Type: BVOP, Macroblocks: 1, IntraDCThreshold: 1, ForwardFCode: 5, BackwardFCode: 6},
	},
}

func TestLayouts(t *testing.T) {
	for name, c := range layouts {
		var p Parser
		testkit.Must(t, p.Configure(codectest.Segment(codeFirstLayer, c.layer)))
		sample := codectest.Segment(codeVOP, c.vop)
		vops, err := p.AppendVOPs(nil, sample)
		c.want.Coded, c.want.Time, c.want.Size = true, 7, len(sample)
		testkit.Equal(t, name, []any{vops, err}, []any{[]VOP{c.want}, nil})
	}
}

func TestPublicSamples(t *testing.T) {
	// How many pictures FFmpeg gives twice: it assumes low delay until it meets a B-VOP.
	for name, twice := range map[string]int{"gpac_count_asp_bvop.m4v": 0, "jcodec_no_vos_ipbb.m4v": 1, "derived_packed_bframes.m4v": 0} {
		t.Run(name, func(t *testing.T) {
			path := testkit.Public(t, "m4v/"+name)
			data := testkit.ReadFile(t, path)
			r := codectest.Frame(t, NewFramer, data)
			testkit.Equal(t, "sniffed, skipped, warned", []any{Sniff(data), r.Skipped, len(r.Warnings)}, []any{sdk.Certain, 0, 0})
			testkit.Equal(t, "the reordering", r.Units[0].Reorder, 1)
			units := codectest.Presented(r.Units)
			for i := 1; i < len(units); i++ {
				if units[i].Time <= units[i-1].Time {
					t.Fatalf("times do not rise: %s", times(units))
				}
			}
			written := testkit.TempFile(t, "out.m4v", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units))
			pictures := testkit.Pictures(t, path)
			testkit.Equal(t, "pictures", testkit.Pictures(t, written), pictures)
			testkit.Equal(t, "units", len(units), len(pictures)-twice)
		})
	}
}

func FuzzStream(f *testing.F) {
	f.Add(slices.Concat(layerOf(9), codectest.Segment(codeGroup, "24:0x10"), vopOf(IVOP, "", 0, 1), vopOf(BVOP, "", 0, 1), vopOf(PVOP, "", 0, 0)))
	for _, c := range layouts {
		f.Add(slices.Concat(codectest.Segment(codeFirstLayer, c.layer), codectest.Segment(codeVOP, c.vop)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := codectest.Try(t, NewFramer, data, 7)
		codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units)
		_, _ = new(Parser).AppendVOPs(nil, data)
		_, _ = Inspect(data)
		_ = Describe(&sdk.Stream{Config: data})
		Sniff(data)
	})
}
