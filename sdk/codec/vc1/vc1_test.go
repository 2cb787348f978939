package vc1

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

var (
	// Level 3, interlaced, with pulldown, a frame counter and two leaky buckets.
	broadcast = codectest.Segment(codeSequence, `11 3:3 01 9:0x1FE 12:959 12:539 1 1 1 0 1 0
		1 14:1919 14:1079 1 4:15 8:3 8:2 1 0 8:3 4:2 1 8:1 8:6 8:5
		1 5:2 4:2 4:3 16:999 16:1999 16:5000 16:700 1`)
	entryPoint = codectest.Segment(codeEntryPoint, "13:0x800 8:100 8:100 0 0 0 1")
	smaller    = codectest.Segment(codeEntryPoint, "13:0x800 8:100 8:100 1 12:719 12:539 0 0 1")
	intra      = codectest.Segment(codeFrame, "0 110 8:9 1 0 1")
)

func TestAgainstFFmpeg(t *testing.T) {
	data := testkit.VC1(2)
	path := testkit.TempFile(t, "in.vc1", data)
	testkit.Run(t, "ffmpeg", "-v", "error", "-xerror", "-err_detect", "explode", "-i", path, "-f", "null", "-")
	r := codectest.Frame(t, NewFramer, data)
	codectest.CheckPictures(t, r.Units, codectest.Decode(t, "vc1", path))
	for i, u := range r.Units[:10] {
		testkit.Equal(t, "order", codectest.Presented(r.Units)[testkit.VC1Order[i]].Start, u.Start)
	}
	if pictures := testkit.Pictures(t, path); pictures[0] == pictures[2] || pictures[0] == pictures[10] || pictures[0] != pictures[9] {
		t.Errorf("only intra pictures should differ: %v", pictures)
	}
	testkit.Equal(t, "video", r.Stream.Video, sdk.Video{Width: 176, Height: 144, FrameRate: sdk.NewRatio(25, 1), PixelAspect: sdk.NewRatio(1, 1)})
	testkit.Equal(t, "sniffed", Sniff(data), sdk.Certain)
	codectest.CheckAllocations(t, NewFramer(sdk.Options{}), NewWriter(r.Stream, sdk.Options{}), data)

	// As in a Smooth Streaming file: no headers, and no frame start code.
	sequence, err := ParseSequence(r.Stream.Config)
	testkit.Must(t, err)
	for i, u := range r.Units {
		r.Units[i].Data = findHeaders(u.Data).frame
		seen, err := sequence.Inspect(r.Units[i].Data)
		testkit.Equal(t, "inspected", []any{seen.Picture, err}, []any{u.Picture, nil})
	}
	testkit.Equal(t, "written", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units), data)
}

func TestDescribe(t *testing.T) {
	s := sdk.Stream{Config: slices.Concat([]byte{0x25}, broadcast, smaller)}
	testkit.Must(t, Describe(&s))
	testkit.Equal(t, "profile and level", []int{s.Profile, s.Level}, []int{3, 3})
	testkit.Equal(t, "buffering", s.Buffering, sdk.Buffering{LevelRate: 45_000_000, LevelSize: 90_112_000, Rate: 256_000, Size: 256_000})
	testkit.Equal(t, "video", s.Video, sdk.Video{
		Width: 1440, Height: 1080, FrameRate: sdk.NewRatio(30000, 1001), PixelAspect: sdk.NewRatio(4, 3),
		Fields: sdk.MixedFields, Color: sdk.Color{Known: true, Primaries: 1, Transfer: 6, Matrix: 5},
	})
	for _, config := range [][]byte{nil, broadcast[:20], codectest.Segment(codeSequence, "01 32:0x12345678 32:0x10101010")} {
		if err := Describe(&sdk.Stream{Config: config}); !errors.Is(err, sdk.ErrMalformed) {
			t.Errorf("% x: %v", config, err)
		}
	}
	testkit.Equal(t, "unescaped", unescape(make([]byte, 9), testkit.Hex("00 00 03 00 00 03 03 00 03")), testkit.Hex("00 00 00 00 03 00 03"))
}

func TestInterlacedPictures(t *testing.T) {
	const codeField = 0x0C
	r := codectest.Frame(t, NewFramer, slices.Concat(intra, broadcast, entryPoint,
		codectest.Segment(codeFrame, "11 001 8:9 1 0 1"), codectest.Segment(codeField, "8:1"),
		codectest.Segment(codeFrame, "10 0 8:9 1 1 1"),
		codectest.Segment(codeFrame, "11 110 8:9 1 0 1"), codectest.Segment(codeField, "8:1"),
		codectest.Segment(codeFrame, "0 1111 8:9 0 1 1"), codectest.Segment(codeSequenceEnd, "")))
	testkit.Equal(t, "skipped", r.Skipped, len(intra))
	testkit.Equal(t, "pictures", codectest.Column(r.Units, func(u codec.Unit) []any { return []any{u.Picture, u.Length, u.Flags.Has(sdk.FieldPair)} }),
		"[I 2 true] [P 3 false] [B 2 true] [P 3 false]")
}

func TestEntryPoints(t *testing.T) {
	otherTools := codectest.Segment(codeEntryPoint, "13:0x803 8:7 8:7 0 0 0 1")
	r := codectest.Frame(t, NewFramer, slices.Concat(broadcast, entryPoint, intra, otherTools, intra, smaller, intra))
	testkit.Equal(t, "configurations", [][]byte{r.Units[1].Config, r.Units[2].Config}, [][]byte{nil, slices.Concat(broadcast, smaller)})

	units := append(r.Units[:2:2], codec.Unit{Data: slices.Concat(broadcast, intra), Flags: sdk.RandomAccess})
	testkit.Equal(t, "written", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), units),
		slices.Concat(broadcast, entryPoint, intra, broadcast, otherTools, intra, broadcast, otherTools, intra))
}

func TestPublicSamples(t *testing.T) {
	for _, name := range []string{"derived_fate_ap.vc1", "derived_tallship_ap.vc1"} {
		t.Run(name, func(t *testing.T) {
			path := testkit.Public(t, "vc1/"+name)
			r, frames := codectest.Frame(t, NewFramer, testkit.ReadFile(t, path)), codectest.Decode(t, "vc1", path)
			last := &r.Units[len(r.Units)-1] // FFmpeg makes a packet of the end code.
			last.Data = bytes.TrimSuffix(last.Data, codectest.Segment(codeSequenceEnd, ""))
			codectest.CheckPictures(t, r.Units, frames)
			testkit.Equal(t, "size", []int{r.Stream.Video.Width, r.Stream.Video.Height}, []int{frames[0].Width, frames[0].Height})
		})
	}
}

func FuzzStream(f *testing.F) {
	f.Add(slices.Concat(broadcast, entryPoint, intra, smaller, intra))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := codectest.Frame(t, NewFramer, data)
		codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), append(r.Units, codec.Unit{Data: data, Flags: sdk.RandomAccess}))
		_, _ = Inspect(data)
		_ = Describe(&sdk.Stream{Config: data})
		Sniff(data)
	})
}
