package h262

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

const source = "-f lavfi -i testsrc2=s=96x64:r=25 -frames:v 20 -g 6 -bf 2 "

// sequenceOf is Main@Main at 30000/1001 Hz and 16:9, with the largest buffer.
func sequenceOf(width, bitRate, progressive int) []byte {
	return slices.Concat(
		codectest.Segment(codeSequence, fmt.Sprintf("12:%d 12:480 4:3 4:4 18:%d 1 10:112 0 0 0", width, bitRate)),
		codectest.Segment(codeExtension, fmt.Sprintf("4:1 8:0x48 %d 01 00 00 12:0 1 8:0 0 2:0 5:0", progressive)))
}

func pictureOf(reference, codingType, structure int, topFirstAndRepeat string) []byte {
	return slices.Concat(
		codectest.Segment(codePicture, fmt.Sprintf("10:%d 3:%d 16:0xFFFF 0", reference, codingType)),
		codectest.Segment(codeExtension, fmt.Sprintf("4:8 16:0xFFFF 00 2:%d %c 00000 %c 1 1 0", structure, topFirstAndRepeat[0], topFirstAndRepeat[1])),
		codectest.Segment(1, "16:0x1234"))
}

var (
	interlaced = sequenceOf(720, 20000, 0)
	group      = codectest.Segment(codeGroup, "12:0 1 12:0 1 0")
	intra      = pictureOf(0, 1, 3, "00")
)

func TestAgainstFFmpeg(t *testing.T) {
	square := sdk.NewRatio(1, 1)
	for name, c := range map[string]struct {
		args string
		want sdk.Stream
	}{
		"MPEG-1": {"-c:v mpeg1video -me_range 32 -b:v 1M -maxrate 1M -bufsize 327680", sdk.Stream{
			Codec: sdk.MPEG1Video, Video: sdk.Video{PixelAspect: square},
			Buffering: sdk.Buffering{LevelRate: 1_856_000, LevelSize: 327_680, Rate: 1_000_000, Size: 327_680},
		}},
		"4:2:2": {"-c:v mpeg2video -pix_fmt yuv422p -flags +ildct -aspect 16:9 -maxrate 2M -bufsize 491520 -color_primaries bt709 -color_trc smpte170m -colorspace bt470bg", sdk.Stream{
			Codec: sdk.MPEG2Video, Profile: 8, Level: 5,
			Video:     sdk.Video{PixelAspect: sdk.NewRatio(32, 27), Fields: sdk.MixedFields, Color: sdk.Color{Known: true, Primaries: 1, Transfer: 6, Matrix: 5}},
			Buffering: sdk.Buffering{LevelRate: 50_000_000, LevelSize: 9_437_184, Rate: 2_000_000, Size: 491_520},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			path := testkit.Encode(t, "in.m2v", source+c.args)
			data := testkit.ReadFile(t, path)
			r := codectest.Frame(t, NewFramer, data)
			codectest.CheckPictures(t, r.Units, codectest.Decode(t, "mpegvideo", path))
			c.want.Kind, c.want.Config = sdk.KindVideo, data[:bytes.Index(data, group[:4])]
			c.want.Video.Width, c.want.Video.Height, c.want.Video.FrameRate = 96, 64, sdk.NewRatio(25, 1)
			described := sdk.Stream{Config: r.Stream.Config}
			testkit.Must(t, Describe(&described))
			testkit.Equal(t, "framed", any([]any{r.Stream.Video, r.Stream.Buffering}), any([]any{c.want.Video, c.want.Buffering}))
			testkit.Equal(t, "described", described, c.want)
			testkit.Equal(t, "sniffed", Sniff(data), sdk.Certain)

			for i, u := range r.Units {
				seen, err := Inspect(u.Data)
				testkit.Must(t, err)
				testkit.Equal(t, "inspected", []any{seen.Flags, seen.Picture}, []any{u.Flags, u.Picture})
				r.Units[i].Data = u.Data[len(seen.Config):]
			}
			testkit.Equal(t, "written without headers", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units), data)
			codectest.CheckAllocations(t, NewFramer(sdk.Options{}), NewWriter(r.Stream, sdk.Options{}), data)
		})
	}
}

func TestFieldsAndPulldown(t *testing.T) {
	r := codectest.Frame(t, NewFramer, slices.Concat(interlaced,
		pictureOf(0, 1, topField, "00"), pictureOf(0, 2, bottomField, "00"),
		pictureOf(1, 2, topField, "00"), // its second field is lost
		pictureOf(2, 2, topField, "00"), pictureOf(2, 2, bottomField, "00"),
		pictureOf(3, 2, 3, "11"),
		sequenceOf(720, 20000, 1), pictureOf(0, 1, 3, "01"), pictureOf(1, 2, 3, "11")))
	testkit.Equal(t, "lengths", codectest.Column(r.Units, func(u codec.Unit) int { return u.Length }), "2 1 2 3 4 6")
	testkit.Equal(t, "pairs", codectest.Column(r.Units, func(u codec.Unit) bool { return u.Flags.Has(sdk.FieldPair) }), "true false true false false false")
	testkit.Equal(t, "the first type", r.Units[0].Picture, sdk.PictureI)
}

func TestOnlyANewFormatIsANewConfig(t *testing.T) {
	r := codectest.Frame(t, NewFramer, slices.Concat(interlaced, intra, sequenceOf(720, 9000, 0), intra, sequenceOf(352, 9000, 0), intra))
	testkit.Equal(t, "configurations", codectest.Column(r.Units, func(u codec.Unit) int { return len(u.Config) }), "22 0 22")
	testkit.Equal(t, "buffering", r.Stream.Buffering, sdk.Buffering{LevelRate: 15_000_000, LevelSize: 1_835_008, Rate: 8_000_000, Size: 1_835_008})
}

func TestStartInMidGroup(t *testing.T) {
	lost := slices.Concat([]byte{9, 9}, pictureOf(5, 2, 3, "00"))
	data := slices.Concat(lost, interlaced, group, pictureOf(2, 1, 3, "00"), pictureOf(0, 3, 3, "00"), pictureOf(1, 3, 3, "00"))
	r := codectest.Frame(t, NewFramer, data)
	testkit.Equal(t, "skipped", r.Skipped, len(lost))
	testkit.Equal(t, "order", codectest.Column(codectest.Presented(r.Units), func(u codec.Unit) sdk.PictureType { return u.Picture }), "B B I")
	testkit.Equal(t, "sniffed", Sniff(data), sdk.Possible)
	testkit.Equal(t, "a program stream", Sniff(slices.Concat(codectest.Segment(0xBA, "8:0x44"), data)), sdk.NoMatch)
}

func TestWriterKeepsQuantiserMatrices(t *testing.T) {
	later, entry := sequenceOf(720, 9000, 0), slices.Concat(group, intra)
	loading := slices.Concat(intra[:len(intra)-6], codectest.Segment(codeExtension, "4:3 0000"), intra[len(intra)-6:])
	got := codectest.Write(t, NewWriter(sdk.Stream{Config: interlaced}, sdk.Options{}), []codec.Unit{
		{Data: slices.Concat(later, intra)}, {Data: entry, Flags: sdk.RandomAccess}, {Data: loading}, {Data: entry, Flags: sdk.RandomAccess},
	})
	testkit.Equal(t, "stream", got, slices.Concat(later, intra, later, entry, loading, entry))
}

func TestBadHeaders(t *testing.T) {
	for _, config := range [][]byte{nil, interlaced[:9], interlaced[:18], sequenceOf(0, 1, 0)} {
		if err := Describe(&sdk.Stream{Config: config}); !errors.Is(err, sdk.ErrMalformed) {
			t.Errorf("% x: %v", config, err)
		}
	}
	r := codectest.Frame(t, NewFramer, slices.Concat(interlaced, intra, sequenceOf(0, 1, 0), intra))
	testkit.Equal(t, "after a bad repeat", []any{r.Units[1].Flags, len(r.Units[1].Config), len(r.Warnings)}, []any{sdk.Damaged, 0, 1})
}

func TestPublicSamples(t *testing.T) {
	for _, name := range []string{"ps/es_h262_tcela-6.m2v", "ts/h262_field_pictures.ts", "ps/mpeg1_system.mpg", "ps/dvd_lpcm_nav.vob"} {
		t.Run(name, func(t *testing.T) {
			path := testkit.Encode(t, "in.m2v", "-i "+testkit.Public(t, name)+" -map 0:v:0 -c copy -frames:v 30 -f rawvideo")
			r, frames := codectest.Frame(t, NewFramer, testkit.ReadFile(t, path)), codectest.Decode(t, "mpegvideo", path)
			units := codectest.Presented(r.Units)
			units = units[slices.IndexFunc(units, func(u codec.Unit) bool { return u.Picture == sdk.PictureI }):]
			frames = frames[slices.IndexFunc(frames, func(f codectest.Decoded) bool { return f.Type == "I" }):]
			codectest.CheckPictures(t, units, frames)
			for i, f := range frames[:min(len(frames), len(units))] {
				testkit.Equal(t, "length and size", [3]int{units[i].Length, r.Stream.Video.Width, r.Stream.Video.Height}, [3]int{2 + f.Repeat, f.Width, f.Height})
			}
		})
	}
}

func FuzzStream(f *testing.F) {
	f.Add(slices.Concat(interlaced, codectest.Segment(codeExtension, "4:2 3:1 1 24:0x010101 14:540 1 14:480"), group, intra, pictureOf(1, 2, topField, "00")))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := codectest.Frame(t, NewFramer, data)
		codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units)
		_, _ = Inspect(data)
		_ = Describe(&sdk.Stream{Config: data})
		Sniff(data)
	})
}
