package mp4_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

// reordered is an I, a P and a B picture, the first presented at 1 s.
func reordered() testkit.Media {
	m := pictures(3)
	for i, shown := range []int64{0, 2, 1} {
		m.Samples[i].DTS, m.Samples[i].PTS = 90000+int64(i-1)*tick, 90000+shown*tick
	}
	return m
}

func TestEditsPlaceEachTrack(t *testing.T) {
	file := write(t, withAudio(reordered(), 48000+480, 48000+1504, 48000+3000), sdk.MuxOptions{})
	wantBoxes(t, file, "stbl/ctts", "00000000 00000003 00000001 00000e10 00000001 00001c20 00000001 00000000")
	wantBoxes(t, file, "moov/trak/edts/elst",
		"00000000 00000001 00002a30 00000e10 00010000",
		// 10 ms of nothing, then 3544 samples.
		"00000000 00000002 00000384 ffffffff 00010000 000019f5 00000000 00010000")
	wantHex(t, "durations with a gap", bodies(t, file, "stbl/stts")[1], "00000000 00000003 00000001 00000400 00000001 000005d8 00000001 00000400")
}

func TestEditsOfTheInputAreKept(t *testing.T) {
	m := withAudio(reordered(), -1024, 0)
	m.Streams[0].Edits = []sdk.Edit{
		{Empty: true, Duration: 90000},
		{Start: 90000, Duration: tick, Speed: sdk.Ratio{Num: 1, Den: 2}},
		{Start: 90000, Duration: tick, Speed: sdk.Ratio{Den: 1}},
		{Start: 90000 + 2*tick},
	}
	wantBoxes(t, write(t, m, sdk.MuxOptions{}), "moov/trak/edts/elst",
		`00000000 00000004 00015f90 ffffffff 00010000 00000e10 00000e10 00008000
		 00000e10 00000e10 00000000 00000e10 00002a30 00010000`,
		"00000000 00000001 00000780 00000400 00010000")
}

func TestCoarseTimescaleKeepsTheOffset(t *testing.T) {
	m := pictures(2)
	m.Streams[0].Timescale = 25
	for i := range m.Samples {
		m.Samples[i].DTS, m.Samples[i].PTS, m.Samples[i].Duration = int64(i+1), int64(i+1), 1
	}
	m = withAudio(m, 1000)
	for _, opts := range []sdk.MuxOptions{{}, fragmentsOf(1)} {
		// 40 ms are 1920 ticks of the audio, which started at 1000.
		wantHex(t, "empty edit", bodies(t, write(t, m, opts), "moov/trak/edts/elst")[0][8:16], "00000398 ffffffff")
	}
}

// longestGap is the most ticks between samples that are not read as a step back.
const longestGap = 0xEFFFFFFF

func TestLongestGapIsReadBack(t *testing.T) {
	m := pictures(2)
	m.Samples[1].DTS, m.Samples[1].PTS = longestGap, longestGap
	same(t, "time", readBack(t, write(t, m, sdk.MuxOptions{})).Samples[1].DTS, longestGap)
}

func TestBadTimesAreErrors(t *testing.T) {
	for _, c := range []struct {
		dts, pts int64
		class    error
		words    string
	}{
		{0, 0, sdk.ErrInvalid, "does not rise"},
		{1 << 32, 1 << 32, sdk.ErrUnsupported, "leaps"},
		{longestGap + 1, longestGap + 1, sdk.ErrUnsupported, "leaps"},
		{1, 1 << 32, sdk.ErrUnsupported, "too far"},
	} {
		m := pictures(2)
		m.Samples[1].DTS, m.Samples[1].PTS = c.dts, c.pts
		wantError(t, testkit.TryMux(t, mp4.Handler(), &memoryFile{}, m, sdk.MuxOptions{}), c.class, c.words)
	}
}

func TestAppearanceIsKept(t *testing.T) {
	m := pictures(1)
	s := &m.Streams[0]
	s.Language, s.Extensions = "deu", []sdk.Extension{{Family: "mp4", Type: "fiel", Data: []byte{2, 9}}, {Family: "mpeg2", Type: "0x0a"}}
	s.Video.PixelAspect, s.Video.Matrix = sdk.Ratio{Num: 12, Den: 11}, [9]int32{1: 1 << 16, 3: -1 << 16, 8: 1 << 30}
	s.Video.Color = sdk.Color{Known: true, Primaries: 9, Transfer: 16, Matrix: 9, FullRange: true}
	file := write(t, m, sdk.MuxOptions{})
	wantHex(t, "matrix and size", inner(t, file, "tkhd")[40:],
		"00000000 00010000 00000000 ffff0000 00000000 00000000 00000000 00000000 40000000 00c00000 00900000")
	wantHex(t, "language", inner(t, file, "mdhd")[20:22], "10b5")
	wantHex(t, "pasp", inner(t, file, "pasp"), "0000000c 0000000b")
	wantHex(t, "colr", inner(t, file, "colr"), "6e636c78 0009 0010 0009 80")
	wantHex(t, "fiel", inner(t, file, "fiel"), "0209")
	wantHex(t, "btrt", inner(t, file, "btrt"), "00000002 00000190 00000190")
	same(t, "descriptor", bytes.Contains(file, []byte("0x0a")), false)
}
