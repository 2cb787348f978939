package audio

import (
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

var (
	// An ADTS frame of the raw data blocks "abc" and "de", each with a CRC.
	protectedBlocks = codectest.Bits("16:0xFFF0 2:1 4:3 0 3:2 4:0 13:20 11:0x7FF 2:1 16:5 16:0xCCCC 24:0x616263 16:0xCCCC 16:0x6465 16:0xCCCC")
	// A LOAS frame of the same two as subframes, with a CRC of its configuration.
	subFrames = codectest.Bits("11:0x2B7 13:14 0 0 1 6:1 4:0 3:0 16:0x1190 3:0 8:255 0 1 8:0xCC 8:3 24:0x616263 8:2 16:0x6465")
)

func TestSeveralSamplesInAFrame(t *testing.T) {
	for _, frame := range [][]byte{protectedBlocks, subFrames} {
		r := codectest.Frame(t, framerOf(sdk.AAC), slices.Concat(frame, frame))
		testkit.Equal(t, "samples", codectest.Column(r.Units, func(u codec.Unit) []any { return []any{string(u.Data), u.Config, u.Length} }),
			"[abc [17 144] 1024] [de [] 1024] [abc [] 1024] [de [] 1024]")
	}
	r := codectest.Frame(t, framerOf(sdk.AAC), codectest.Bits("16:0xFFF1 2:1 4:3 0 3:2 4:0 13:9 11:0x7FF 2:1 16:0x6162"))
	testkit.Equal(t, "blocks that cannot be parted", []int{r.Units[0].Length, len(r.Warnings)}, []int{2048, 1})
}

func TestJoinedBlocksAreCountedInTheHeader(t *testing.T) {
	frame := func(blocks string) []byte {
		return codectest.Bits("16:0xFFF1 2:1 4:3 0 3:2 4:0 13:9 11:0x7FF " + blocks + " 16:0x6162")
	}
	write := func(durations ...int64) (stream []byte) {
		w := NewWriter(sdk.Stream{Codec: sdk.AAC, Config: []byte{0x11, 0x90}, Timescale: 90000}, sdk.Options{})
		for _, duration := range durations {
			var err error
			stream, err = w.AppendSample(stream, &sdk.Sample{Data: []byte("ab"), Duration: duration})
			testkit.Must(t, err)
		}
		return stream
	}
	testkit.Equal(t, "joined", write(7680, 3840, 1920), slices.Concat(frame("11"), frame("01"), frame("00")))
	testkit.Equal(t, "before a gap", write(1920, 3840), slices.Concat(frame("00"), frame("00")))
}

func TestLATMBeforeItsConfiguration(t *testing.T) {
	same := codectest.Bits("11:0x2B7 13:8 1 8:3 24:0x616263 8:2 16:0x6465")
	r := codectest.Frame(t, framerOf(sdk.AAC), slices.Concat(same, subFrames, same))
	testkit.Equal(t, "sizes and skipped bytes", []any{sizes(r.Units), r.Skipped}, []any{"3 2 3 2", len(same)})

	programs := codectest.Bits("11:0x2B7 13:5 0 0 1 6:0 4:1 3:0 24:0x119000")
	if err := codectest.Try(t, framerOf(sdk.AAC), slices.Concat(programs, programs), 99).Err; !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("two programs: %v", err)
	}
}

func TestConfigurations(t *testing.T) {
	for name, c := range map[string]struct {
		fields                           string
		profile, rate, channels, samples int
		latm                             bool
	}{
		"LC":            {"5:2 4:4 4:2 000", 2, 44100, 2, 1024, false},
		"SBR":           {"5:5 4:6 4:2 4:3 5:2 000", 5, 48000, 2, 2048, false},
		"PS":            {"5:29 4:6 4:1 4:3 5:2 000", 29, 48000, 2, 2048, false},
		"PS in trailer": {"5:2 4:6 4:1 000 11:0x2B7 5:5 1 4:3 11:0x548 1", 29, 48000, 2, 2048, false},
		"no SBR":        {"5:2 4:3 4:7 000 11:0x2B7 5:5 0", 2, 48000, 8, 1024, false},
		"960 samples":   {"5:2 4:3 4:2 100", 2, 48000, 2, 960, true},
		"odd rate":      {"5:2 4:15 24:50000 4:1 000", 2, 50000, 1, 1024, true},
		"ELD":           {"5:31 6:7 4:3 4:1 1 000 0 4:0 00", 39, 48000, 1, 480, true},
		"USAC":          {"5:31 6:10 4:3 4:2 5:3 3:3 5:2", 42, 48000, 2, 2048, true},
		"low delay":     {"5:23 4:3 4:1 001 0000 00", 23, 48000, 1, 512, true},
	} {
		s := sdk.Stream{Codec: sdk.AAC, Config: codectest.Bits(c.fields)}
		testkit.Must(t, Describe(&s))
		testkit.Equal(t, name, []any{s.Profile, s.Audio.SampleRate, s.Audio.Channels, UsesLATM(s)}, []any{c.profile, c.rate, c.channels, c.latm})
		s.Audio.LATM = true
		data := padded(510, "")
		u := codectest.Frame(t, framerOf(sdk.AAC), codectest.Write(t, NewWriter(s, sdk.Options{}), []codec.Unit{{Data: data}})).Units[0]
		testkit.Equal(t, name+" through LATM", []any{u.Config, u.Length, u.Data}, []any{s.Config, c.samples, data})
	}
}

func TestFFmpegDecodesWhatWeWrite(t *testing.T) {
	decode := func(format, path string) string {
		return string(testkit.Run(t, "ffmpeg", "-v", "error", "-f", format, "-i", path, "-f", "md5", "-"))
	}
	for args, channels := range map[string]int{"-ac 2": 2, "-af aformat=channel_layouts=quad": 4} { // quad needs a PCE
		path := encode(t, args+" -f adts")
		data, want := testkit.ReadFile(t, path), decode("aac", path)
		r := codectest.Frame(t, framerOf(sdk.AAC), data)
		testkit.Equal(t, "channels", r.Stream.Audio.Channels, channels)
		testkit.Equal(t, "ADTS", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units), data)
		if w := NewWriter(r.Stream, sdk.Options{}).(*aacWriter); w.pce != nil {
			r.Units[0].Data = r.Units[0].Data[len(w.pce):] // as in an MP4 file
			testkit.Equal(t, "ADTS with the PCE put back", codectest.Write(t, w, r.Units), data)
		} else {
			r.Stream.Config = append(r.Stream.Config, codectest.Bits("11:0x2B7 5:5 0")...) // for version 1
			r.Units[0].Config = nil
		}
		r.Stream.Audio.LATM = true
		latm := testkit.TempFile(t, "out.latm", codectest.Write(t, NewWriter(r.Stream, sdk.Options{}), r.Units))
		testkit.Equal(t, "sound from LATM "+args, decode("loas", latm), want)
	}
}

func TestWriterRefusals(t *testing.T) {
	for name, s := range map[string]sdk.Sample{
		"too long for ADTS": {Data: make([]byte, 8185)},
		"needs LATM":        {Data: []byte{1}, Config: codectest.Bits("5:2 4:3 4:2 100")},
	} {
		w := NewWriter(sdk.Stream{Codec: sdk.AAC, Config: []byte{0x11, 0x90}}, sdk.Options{})
		if _, err := w.AppendSample(nil, &s); !errors.Is(err, sdk.ErrUnsupported) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
