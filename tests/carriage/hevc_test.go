package carriage

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var h265 = form{ending: ".265"}

// wantEntries requires an MP4 file to have some boxes, and to lack others.
func wantEntries(t *testing.T, f file, has, lacks []string) {
	t.Helper()
	data := testkit.ReadFile(t, f.path)
	for _, name := range slices.Concat(has, lacks) {
		if found := bytes.Contains(data, []byte(name)); found != slices.Contains(has, name) {
			t.Errorf("%v has %s: %v", f, name, found)
		}
	}
}

// relativeTimes returns each stream's presentation times at 90 kHz, from the first picture on.
func relativeTimes(m testkit.Media) (times [][]int64) {
	var origin int64
	for i, stream := range ordered(m) {
		var list []int64
		for n, s := range timed(m, stream) {
			if i == 0 && n == 0 {
				origin = s.PTS
			}
			const grain = 4 // Audio counts in its own samples.
			list = append(list, (s.PTS-origin+grain/2)/grain)
		}
		times = append(times, list)
	}
	return times
}

func TestHEVCKeepsItsPicturesThroughEveryContainer(t *testing.T) {
	t.Parallel()
	for name, want := range map[string][]any{
		"open_gop.ts":       {1, 128, 128, sdk.Progressive, sdk.NewRatio(25, 1)},
		"closed_slices.265": {1, 128, 128, sdk.Progressive, sdk.NewRatio(25, 1)},
		"hdr10.265":         {2, 128, 128, sdk.Progressive, sdk.NewRatio(25, 1)},
		"range_444.265":     {4, 100, 70, sdk.Progressive, sdk.NewRatio(25, 1)},
		"fields.265":        {1, 128, 128, sdk.SeparatedFields, sdk.NewRatio(25, 2)},
	} {
		in := made(t, "hevc/"+name)
		media, pictures := in.read(t), testkit.Pictures(t, in.path)
		for _, to := range []form{ts, ps, mp4, {ending: mp4.ending, fragment: fragmentLength, pipe: true}} {
			out := in.remux(t, to)
			got := out.read(t)
			s, what := got.Streams[0], name+" to "+to.String()
			same(t, what+": facts", []any{s.Profile, s.Video.Width, s.Video.Height, s.Video.Fields, s.Video.FrameRate}, want)
			same(t, what+": times", relativeTimes(got), relativeTimes(media))
			same(t, what+": bytes", got.Bytes(0), media.Bytes(0))
			if to.isMP4() {
				wantEntries(t, out, []string{"hvc1", "hvcC"}, []string{"hev1", "lhvC"})
			} else {
				wantConforming(t, out)
			}
			if to == ts || to == mp4 {
				same(t, what+": pictures", testkit.Pictures(t, out.path), pictures)
			}
		}
	}
}

// A raw stream has only its order counts. FFmpeg's TS has the encoder's own times.
func TestHEVCPictureOrderIsTheEncoders(t *testing.T) {
	t.Parallel()
	in := made(t, "hevc/open_gop.ts")
	same(t, "times", relativeTimes(in.remux(t, h265).read(t))[0], relativeTimes(in.read(t))[0])
}

func TestHEVCHeadersGiveTheBuffersAndTheColour(t *testing.T) {
	t.Parallel()
	s := made(t, "hevc/hdr10.265").read(t).Streams[0]
	same(t, "colour", s.Video.Color, sdk.Color{Known: true, Primaries: 9, Transfer: 16, Matrix: 9})
	same(t, "buffering", []any{s.Level, s.Buffering}, []any{60, sdk.Buffering{LevelRate: 1_650_000, LevelSize: 1_650_000, Rate: 200_000, Size: 300_000}})
}

// The cut starts at a CRA picture, whose leading pictures cannot be decoded.
func TestHEVCCutMidway(t *testing.T) {
	t.Parallel()
	whole := made(t, "hevc/open_gop.ts")
	data, pictures := testkit.ReadFile(t, whole.path), testkit.Pictures(t, whole.path)
	cut := file{path: testkit.TempFile(t, "cut.ts", data[len(data)/188/3*188:])}
	first := cut.read(t).Of(0)[0]
	same(t, "the first picture's flags", first.Flags&(sdk.RandomAccess|sdk.Recovery), sdk.RandomAccess|sdk.Recovery)
	for _, to := range []form{ts, ps, mp4} {
		out := cut.remux(t, to)
		same(t, to.String()+": pictures", testkit.Pictures(t, out.path), pictures[24:])
		same(t, to.String()+": times", relativeTimes(out.read(t)), relativeTimes(cut.read(t)))
	}
}

func TestHEVCParameterSetsChange(t *testing.T) {
	t.Parallel()
	first, second := made(t, "hevc/closed_slices.265"), made(t, "hevc/sub_layers.265")
	joined := file{path: testkit.TempFile(t, "joined.265", slices.Concat(testkit.ReadFile(t, first.path), testkit.ReadFile(t, second.path)))}
	pictures := testkit.Pictures(t, joined.path)
	same(t, "pictures", len(pictures), 80)
	flat, fragmented := joined.remux(t, mp4), joined.remux(t, form{ending: mp4.ending, fragment: fragmentLength})
	wantEntries(t, flat, []string{"hvc1"}, []string{"hev1"})
	wantEntries(t, fragmented, []string{"hev1"}, []string{"hvc1"})
	for _, f := range []file{flat, fragmented, flat.remux(t, ts), fragmented.remux(t, h265)} {
		same(t, f.String(), testkit.Pictures(t, f.path), pictures)
	}
}

func TestHEVCSubLayers(t *testing.T) {
	t.Parallel()
	in := made(t, "hevc/sub_layers.265")
	all := testkit.Pictures(t, in.path)
	kept := testkit.Pictures(t, in.extract(t, mp4, sdk.Target{Temporal: sdk.UpTo(0)}).path)
	if len(kept) >= len(all) || !slices.Equal(slices.DeleteFunc(all, func(p string) bool { return !slices.Contains(kept, p) }), kept) {
		t.Errorf("the %d pictures of temporal id 0 are no part of the video's", len(kept))
	}
}

// In a multiplex, the higher sub-layers may have a PID of their own, of stream type 0x25.
func TestHEVCSubLayersOnAnotherPID(t *testing.T) {
	t.Parallel()
	whole := made(t, "hevc/sub_layers.265").read(t)
	upper := whole.Streams[0]
	upper.ID, upper.Codec, upper.Layer = 1, sdk.HEVCLayer, sdk.Layer{ID: 1, Scalability: sdk.ScalabilityTemporal}
	parted := testkit.Media{Streams: []sdk.Stream{whole.Streams[0], upper}, Samples: slices.Clone(whole.Samples)}
	for i := range parted.Samples {
		s := &parted.Samples[i]
		s.Stream = int(s.Data[5]&7) - 1
	}
	got := ts.mux(t, parted, host.Options{}).read(t)
	same(t, "streams", len(got.Streams), 1)
	same(t, "bytes", got.Bytes(0), whole.Bytes(0))
}

func TestDolbyVisionIsKept(t *testing.T) {
	t.Parallel()
	m := made(t, "hevc/hdr10.265").read(t)
	profile5 := append(testkit.Hex("01 00 0a 1d 00"), make([]byte, 19)...)
	m.Streams[0].Extensions = []sdk.Extension{{Family: "mp4", Type: "dvcC", Data: profile5}, {Family: "mp4", Type: "amve", Data: make([]byte, 8)}}
	for i := range m.Samples {
		m.Samples[i].Data = append(m.Samples[i].Data, testkit.Hex("00000005 7c01 19 08 80")...)
	}
	again := mp4.mux(t, m, host.Options{}).remux(t, mp4)
	wantEntries(t, again, []string{"dvh1", "dvcC" + string(profile5), "amve"}, []string{"hvc1"})
	multiplex := again.remux(t, ts)
	same(t, "bytes", multiplex.read(t).Bytes(0), m.Bytes(0))
	if seen := testkit.Run(t, "ffprobe", "-v", "error", "-show_streams", multiplex.path); !bytes.Contains(seen, []byte("dv_profile=5\ndv_level=3")) {
		t.Errorf("FFmpeg finds no Dolby Vision in the TS:\n%s", seen)
	}
	wantEntries(t, multiplex.remux(t, mp4), []string{"dvh1", "dvcC" + string(profile5)}, nil)
}

func TestDolbyVisionInTwoTracksKeepsItsSetsInBand(t *testing.T) {
	t.Parallel()
	m := made(t, "hevc/hdr10.265").read(t)
	enhancement := m.Streams[0]
	enhancement.Extensions = []sdk.Extension{{Family: "mp4", Type: "dvcC", Data: append(testkit.Hex("01 00 0e 26 60"), make([]byte, 19)...)}}
	enhancement.ID = 1
	both := testkit.Media{Streams: []sdk.Stream{m.Streams[0], enhancement}}
	for _, s := range m.Samples {
		second := s
		second.Stream = 1
		both.Samples = append(both.Samples, s, second)
	}
	wantEntries(t, mp4.mux(t, both, host.Options{}), []string{"hev1", "dvcC", string(m.Streams[0].Config)}, []string{"hvc1"})
}

func TestPublicHEVC(t *testing.T) {
	t.Parallel()
	for name, streams := range map[string]int{"dolby_vision_p7.mp4": 2, "two_descriptions.mp4": 1, "plain.ts": 1} {
		in := file{path: testkit.Public(t, "../public_more/hevc/"+name)}
		for _, to := range []form{ts, mp4} {
			out := in.remux(t, to)
			same(t, name+": streams", len(out.read(t).Streams), streams)
			same(t, name+" to "+to.String(), testkit.Pictures(t, out.path), testkit.Pictures(t, in.path))
		}
	}
}
