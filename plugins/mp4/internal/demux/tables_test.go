package demux

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
)

func times(samples []sdk.Sample) (dts, pts []int64) {
	for _, s := range samples {
		dts, pts = append(dts, s.DTS), append(pts, s.PTS)
	}
	return dts, pts
}

// warned requires exactly one warning, with the given words.
func warned(t *testing.T, m testkit.Media, damage bool, words string) {
	t.Helper()
	if len(m.Warnings) != 1 || m.Warnings[0].Damage != damage || !strings.Contains(m.Warnings[0].Message, words) {
		t.Errorf("warnings are %v, want one with %q and Damage %v", m.Warnings, words, damage)
	}
}

// refused requires an error of a class, with the given words and an offset.
func refused(t *testing.T, file []byte, limits sdk.Limits, class error, words string) {
	t.Helper()
	_, err := testkit.TryDemux(t, handler, bytes.NewReader(file), sdk.DemuxOptions{Options: sdk.Options{Limits: limits}})
	if !errors.Is(err, class) || !strings.Contains(err.Error(), words) {
		t.Errorf("error is %v, want %v with %q", err, class, words)
	}
}

func TestEdits(t *testing.T) {
	// Ten samples of 40 ms. The movie's ticks are 10 ms.
	const normal = 1 << 16
	for name, c := range map[string]struct {
		elst  []byte
		first int64
		edits []sdk.Edit
	}{
		"all of it":  {be(0, 1, 40, 0, normal), 0, nil},
		"to the end": {be(0, 1, 0, 0, normal), 0, nil},
		"priming":    {be(0, 1, 36, 40, normal), -40, []sdk.Edit{{Duration: 360}}},
		"cut short":  {be(0, 1, 30, 0, normal), 0, []sdk.Edit{{Duration: 300}}},
		"empty first, version 1": {
			be(1<<24, 2, int64(50), int64(-1), normal, int64(40), int64(0), normal), 500,
			[]sdk.Edit{{Empty: true, Duration: 500}, {Start: 500, Duration: 400}},
		},
		"spans, a dwell and double speed": {
			be(0, 3, 8, 80, normal, 10, 200, 0, 8, 240, 2*normal), -80,
			[]sdk.Edit{{Duration: 80}, {Start: 120, Duration: 100, Speed: sdk.Ratio{Den: 1}}, {Start: 160, Duration: 80, Speed: sdk.Ratio{Num: 2, Den: 1}}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			track := aacTrack(10)
			track.inTrak = bx("edts", bx("elst", c.elst))
			m := read(t, file(track))
			testkit.Equal(t, "edits", m.Streams[0].Edits, c.edits)
			testkit.Equal(t, "first time, start and count", []int64{m.Samples[0].PTS, m.Streams[0].Start, int64(len(m.Samples))}, []int64{c.first, c.first, 10})
		})
	}
}

func TestNegativeCompositionOffsets(t *testing.T) {
	track := aacTrack(4)
	track.samples[1].composition, track.samples[2].composition, track.samples[3].composition = 80, -40, -40
	for name, file := range map[string][]byte{
		"table":    file(track),
		"fragment": be(fragmented(aacTrack(0)), fragment(1, nil, track.samples...)),
	} {
		dts, pts := times(read(t, file).Samples)
		testkit.Equal(t, name, [][]int64{dts, pts}, [][]int64{{-40, 0, 40, 80}, {0, 120, 40, 80}})
	}
}

func TestCompactSizesAndLargeOffsets(t *testing.T) {
	track := aacTrack(3)
	for i, data := range []string{"a", "bcd", "ef"} {
		track.samples[i].data = []byte(data)
	}
	for bits, sizes := range map[int][]byte{4: {0x13, 0x20}, 8: {1, 3, 2}, 16: {0, 1, 0, 3, 0, 2}} {
		// Two samples in the first chunk, and one in the second. The media starts at byte 36.
		track.inStbl = be(bx("stz2", 0, bits, 3, sizes), bx("co64", 0, 2, int64(36), int64(40)), bx("stsc", 0, 2, 1, 2, 1, 2, 1, 1))
		m := read(t, bytes.Replace(testFile{tracks: []testTrack{track}, moovLast: true}.bytes(), []byte("stsz"), []byte("free"), 1))
		testkit.Equal(t, "samples", []string{string(m.Samples[0].Data), string(m.Samples[1].Data), string(m.Samples[2].Data)}, []string{"a", "bcd", "ef"})
	}
}

func TestSampleDescriptionsBecomeConfig(t *testing.T) {
	track := aacTrack(4)
	track.entries = append(track.entries, aacEntry(0x12, 0x10))
	track.samples[1].entry, track.samples[2].entry = 1, 1
	var configs []string
	for _, s := range read(t, file(track)).Samples {
		configs = append(configs, string(s.Config))
	}
	testkit.Equal(t, "configurations", configs, []string{"", "\x12\x10", "", "\x11\x90"})
}

func TestQuickTimeSoundDescriptions(t *testing.T) {
	wave := bx("wave", bx("frma", "mp4a"), bx("mp4a", 0), esds(0x40, []byte{0x11, 0x90}), 8, 0)
	for version, more := range map[uint16][]byte{1: be(1024, 0, 0, 2), 2: be(72, float64(48000), 2, 0x7F000000, 0, 0, 0, 1024)} {
		track := aacTrack(1)
		track.language = 2 // German, as a Macintosh numbers it
		track.entries = [][]byte{bx("mp4a", zeros(6), uint16(1), version, zeros(6), uint16(3), uint16(16), int16(-2), uint16(0), 1<<16, more, wave)}
		s := read(t, file(track)).Streams[0]
		testkit.Equal(t, "stream", []any{s.Codec, s.Audio, s.Language, s.AvgBitrate}, []any{sdk.AAC, sdk.Audio{SampleRate: 48000, Channels: 2}, "deu", int64(96000)})
	}
}

func TestAudioSamplesOfSeveralFrames(t *testing.T) {
	frame := be(testkit.Hex("ff fd 14 c0"), zeros(92)) // MPEG-1 layer II, 32 kbit/s, 48 kHz
	sample := testSample{data: bytes.Repeat(frame, 2), duration: 48}
	entry := bx(".mp2", zeros(6), uint16(1), zeros(8), uint16(1), uint16(16), 0, 48000<<16)
	m := read(t, file(testTrack{handler: "soun", entries: [][]byte{entry}, samples: []testSample{sample, sample}}))
	dts, _ := times(m.Samples)
	testkit.Equal(t, "times", dts, []int64{0, 24, 48, 72})
	testkit.Equal(t, "bytes", m.Bytes(0), bytes.Repeat(frame, 4))
}

func TestPresentationFacts(t *testing.T) {
	v := loadSVC(t)
	track := v.track("avc1", 4, 0, 0)
	track.matrix, track.language = [9]int32{1: 1 << 16, 3: -1 << 16, 8: 1 << 30}, ('f'-0x60)<<10|('i'-0x60)<<5|('n'-0x60)
	track.entries[0] = visualEntry("avc1", 176, 144, v.config("avcC", 4), bx("pasp", 32, 22),
		bx("colr", "nclx", []uint16{9, 16, 9}, uint8(0x80)), bx("clap", zeros(32)))
	s := read(t, file(track)).Streams[0]
	testkit.Equal(t, "video", s.Video, sdk.Video{
		Width: 176, Height: 144, FrameRate: sdk.Ratio{Num: 25, Den: 1}, PixelAspect: sdk.Ratio{Num: 16, Den: 11},
		Color: sdk.Color{Known: true, Primaries: 9, Transfer: 16, Matrix: 9, FullRange: true}, Matrix: track.matrix,
	})
	testkit.Equal(t, "language and kept box", s.Language+" "+s.Extensions[0].Type, "fin clap")
}

func TestFrameRateIgnoresARareGap(t *testing.T) {
	track := loadSVC(t).track("avc1", 4, 0, 0).repeated(8)
	track.samples[5].duration = 500
	testkit.Equal(t, "frame rate", read(t, file(track)).Streams[0].Video.FrameRate, sdk.Ratio{Num: 25, Den: 1})
}

func TestFrameRateOfUnevenDecodingTimes(t *testing.T) {
	track := loadSVC(t).track("avc1", 4, 0, 0)
	// Decoded at 0, 40, 120 and 160 ms, and shown every 80 ms.
	track.samples[1].duration = 80
	track.samples[1].composition, track.samples[2].composition, track.samples[3].composition = 40, 40, 80
	testkit.Equal(t, "frame rate", read(t, file(track)).Streams[0].Video.FrameRate, sdk.Ratio{Num: 25, Den: 2})
}

func TestUnreadableTracks(t *testing.T) {
	other := func(handler string, entry []byte) testTrack {
		return testTrack{handler: handler, entries: [][]byte{entry}, samples: aacTrack(1).samples}
	}
	m := read(t, file(aacTrack(0), other("hint", bx("rtp ", zeros(16))), other("vide", visualEntry("av01", 8, 8)),
		other("vide", visualEntry("encv", 8, 8, bx("sinf", bx("frma", "avc1")))), aacTrack(2),
		testTrack{handler: "soun", entries: [][]byte{aacEntry()}, samples: []testSample{{data: []byte{1}, duration: 1}}}))
	var reasons []string
	for _, s := range m.Streams {
		reasons = append(reasons, string(s.Codec)+": "+s.Unreadable)
	}
	testkit.Equal(t, "reasons", reasons, []string{
		"aac: it has no samples", "rtp: it is a hint track", "av1: ", "h264: it is encrypted", "aac: ",
		"aac: its table counts PCM samples, not frames",
	})
	testkit.Equal(t, "samples", len(m.Of(2))+len(m.Of(4)), len(m.Samples))
}

func TestSmoothStreamingVC1GetsFrameStartCodes(t *testing.T) {
	const frameCode = "\x00\x00\x01\x0d"
	pieces := strings.Split(string(testkit.VC1(1)), frameCode)
	entry := visualEntry("vc-1", 176, 144, bx("dvc1", testkit.Hex("c0 10 00 00 00 00 19"), pieces[0]))
	var samples []testSample
	var want string
	for _, frame := range pieces[1:] {
		samples, want = append(samples, testSample{data: []byte(frame)}), want+frameCode+frame
	}
	m := read(t, be(fragmented(testTrack{entries: [][]byte{entry}}), fragment(1, nil, samples...)))
	testkit.Equal(t, "bytes", string(m.Bytes(0)), want)
	testkit.Equal(t, "configuration", string(m.Streams[0].Config), pieces[0])
	testkit.Equal(t, "constant rate", m.Streams[0].Buffering.ConstantRate, true)
	testkit.Equal(t, "random access", []bool{m.Samples[0].Flags.Has(sdk.RandomAccess), m.Samples[1].Flags.Has(sdk.RandomAccess)}, []bool{true, false})
}

func TestPackedBVOPs(t *testing.T) {
	path := testkit.Encode(t, "a.mp4", "-f lavfi -i testsrc=s=64x48:r=25 -frames:v 7 -c:v mpeg4 -bf 2")
	plain := testkit.Demux(t, handler, testkit.ReadFile(t, path), sdk.DemuxOptions{})
	vop := func(i int) []byte { return plain.Samples[i].Data }
	// A P-VOP that is not coded, at a tick of the first second's 25.
	placeholder := func(tick uint16) []byte { return be(0x1B6, 0x5000|tick<<7|0x5F) }
	track := testTrack{entries: [][]byte{visualEntry("mp4v", 64, 48, esds(0x20, be(plain.Streams[0].Config, 0x1B2, "DivX503b1393p")))}}
	for i, data := range [][]byte{vop(0), be(vop(1), vop(2)), vop(3), placeholder(3), be(vop(4), vop(5)), vop(6), placeholder(6)} {
		track.samples = append(track.samples, testSample{data: data, nonSync: i > 0})
	}
	m := read(t, file(track))
	dts, pts := times(m.Samples)
	testkit.Equal(t, "times", [][]int64{dts, pts}, [][]int64{{-40, 0, 40, 80, 120, 160, 200}, {0, 120, 40, 80, 240, 160, 200}})
	testkit.Equal(t, "bytes", m.Bytes(0), plain.Bytes(0))
	for i, s := range m.Samples {
		u, _ := mpeg4.Inspect(s.Data)
		testkit.Equal(t, "picture type", []sdk.PictureType{s.Picture, u.Picture}, slices.Repeat([]sdk.PictureType{plain.Samples[i].Picture}, 2))
	}
}

func TestLimits(t *testing.T) {
	deep := bx("free")
	for range 40 {
		deep = bx("udta", deep)
	}
	huge := aacTrack(1)
	huge.inStbl = bx("stsz", 0, 1, 0xFFFFFFFF)
	refused(t, testFile{tracks: []testTrack{aacTrack(1)}, inMoov: deep}.bytes(), sdk.Limits{}, sdk.ErrLimit, "MaxBoxDepth (32)")
	refused(t, file(huge), sdk.Limits{}, sdk.ErrLimit, "MaxTableEntries")
	refused(t, be(fragmented(aacTrack(0)), bx("moof", bx("traf", bx("tfhd", 0, 1), bx("trun", 0, 0xFFFFFFFF)))), sdk.Limits{}, sdk.ErrLimit, "MaxTableEntries")
	refused(t, file(aacTrack(1), aacTrack(1)), sdk.Limits{MaxStreams: 1}, sdk.ErrLimit, "MaxStreams")
	refused(t, file(loadSVC(t).track("avc1", 4, 0, 2)), sdk.Limits{MaxStreams: 2}, sdk.ErrLimit, "MaxStreams")
	refused(t, file(aacTrack(1)), sdk.Limits{MaxSampleSize: 3}, sdk.ErrLimit, "MaxSampleSize")
	refused(t, file(aacTrack(1)), sdk.Limits{MaxQueueSize: 100}, sdk.ErrLimit, "MaxQueueSize")
}

func TestDamagedTables(t *testing.T) {
	for words, c := range map[string]struct {
		box  []byte
		left int
	}{
		"holds 2 of its 1000000 entries": {bx("stsz", 0, 0, 1000000, 4, 4), 2},
		"chunks hold 1 of the track's 3": {bx("stco", 0, 1, 0), 1},
		"description 9 of 1":             {bx("stsc", 0, 2, 1, 1, 9, 2, 1, 1), 2},
		"past the end of the file":       {bx("stco", 0, 3, 0, 1<<30, 0), 2},
	} {
		track := aacTrack(3)
		track.inStbl = c.box
		m := read(t, file(track))
		warned(t, m, true, words)
		testkit.Equal(t, words, len(m.Samples), c.left)
	}
}

func TestCutAnywhere(t *testing.T) {
	first, last := file(aacTrack(3)), testFile{tracks: []testTrack{aacTrack(3)}, moovLast: true}.bytes()
	for n := range last {
		refused(t, last[:n], sdk.Limits{}, sdk.ErrTruncated, "byte")
	}
	for missing := 1; missing <= 20; missing++ {
		m := read(t, first[:len(first)-missing])
		warned(t, m, true, "past the end of the file")
		testkit.Equal(t, "samples", len(m.Samples), max(12-missing, 0)/4)
	}
}
