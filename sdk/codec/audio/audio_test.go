package audio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio/internal/ac3"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/codectest"
)

func framerOf(c sdk.Codec) func(sdk.Options) codec.Framer {
	return func(opts sdk.Options) codec.Framer { return NewFramer(c, opts) }
}

func encode(t *testing.T, args string) string {
	return testkit.Encode(t, "audio", "-f lavfi -i sine=d=0.3 "+args)
}

// padded returns the fields, then filler up to size.
func padded(size int, fields string) []byte {
	start := codectest.Bits(fields)
	return append(start, bytes.Repeat([]byte{0x55}, size-len(start))...)
}

func sizes(units []codec.Unit) string {
	return codectest.Column(units, func(u codec.Unit) int { return len(u.Data) })
}

func TestAgainstFFmpeg(t *testing.T) {
	for _, c := range []struct {
		codec        sdk.Codec
		rate         int
		args, format string
	}{
		{sdk.AAC, 44100, "-ac 2 -f adts", "aac"},
		{sdk.AAC, 48000, "-ac 6 -c:a aac -f latm", "loas"},
		{sdk.MPEGAudio, 44100, "-ac 2 -f mp2", "mp3"},
		{sdk.MPEGAudio, 24000, "-f mp2", "mp3"},
		{sdk.MPEGAudio, 11025, "-write_xing 0 -f mp3", "mp3"},
		{sdk.AC3, 44100, "-ac 6 -f ac3", "ac3"},
		{sdk.EAC3, 48000, "-ac 2 -f eac3", "eac3"},
	} {
		t.Run(c.args, func(t *testing.T) {
			path := encode(t, fmt.Sprint("-ar ", c.rate, " ", c.args))
			data := testkit.ReadFile(t, path)
			r, frames := codectest.Frame(t, framerOf(c.codec), data), codectest.Decode(t, c.format, path)
			testkit.Equal(t, "units and skipped bytes", []int{len(r.Units), r.Skipped}, []int{len(frames), 0})
			for i, u := range r.Units[1:] {
				testkit.Equal(t, "size and length", []int{u.Size, u.Length}, []int{frames[i+1].Size, frames[i+1].Samples})
			}
			want := sdk.Audio{SampleRate: c.rate, Channels: frames[0].Channels, LATM: c.format == "loas"}
			inspected := sdk.Stream{Codec: c.codec, Config: r.Stream.Config, Audio: sdk.Audio{LATM: want.LATM}}
			testkit.Must(t, DescribeFromSample(&inspected, r.Units[0].Data))
			testkit.Equal(t, "audio", []sdk.Audio{r.Stream.Audio, inspected.Audio}, []sdk.Audio{want, want})
			sniffed, confidence := Sniff(data)
			testkit.Equal(t, "sniffed", []any{sniffed, confidence}, []any{c.codec, sdk.Certain})
			codectest.CheckAllocations(t, NewFramer(c.codec, sdk.Options{}), NewWriter(r.Stream, sdk.Options{}), data[tagSize(data):])
		})
	}
}

func TestFalseSyncWords(t *testing.T) {
	frame := padded(32, "16:0xFFFF 4:1 2:1 00 11") // layer I, 32 kbit/s, 48 kHz
	bait := padded(20, "8:7 16:0xFFFF 4:1 2:1 00 11")
	r := codectest.Frame(t, framerOf(sdk.MPEGAudio), slices.Concat(bait, frame, frame, []byte{0, 0}, frame, bait, frame, frame, frame[:20]))
	testkit.Equal(t, "starts", codectest.Column(r.Units, func(u codec.Unit) int64 { return u.Anchor }), "20 52 86 138 170")
	testkit.Equal(t, "skipped", r.Skipped, 60)
	testkit.Equal(t, "facts", []int{r.Units[0].Length, r.Stream.Profile}, []int{384, 1})
	_, confidence := Sniff(slices.Concat(bait, bait, bait, bait))
	testkit.Equal(t, "sniffed", confidence, sdk.NoMatch)
}

func TestTags(t *testing.T) {
	frame := padded(32, "16:0xFFFF 4:1 2:1 00 11")
	r := codectest.Frame(t, framerOf(sdk.MPEGAudio), slices.Concat([]byte("ID3\x04\x00\x00\x00\x00\x00\x40"), frame, frame, frame, frame, padded(128, "24:0x544147")))
	testkit.Equal(t, "units, skipped, warned", []any{sizes(r.Units), r.Skipped, len(r.Warnings)}, []any{"32 32", 0, 1})
}

// apeTagged is two frames, an APE tag whose one item is like a frame, and an ID3 tag of version 1.
func apeTagged() []byte {
	frame := padded(32, "16:0xFFFF 4:1 2:1 00 11")
	edge := func(flags string) []byte {
		return []byte("APETAGEX\xD0\x07\x00\x00\x40\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00" + flags + "\x00\x00\x00\x00\x00\x00\x00\x00")
	}
	return slices.Concat(frame, frame, edge("\xA0"), frame, edge("\x80"), padded(128, "24:0x544147"))
}

func TestAPETag(t *testing.T) {
	r := codectest.Frame(t, framerOf(sdk.MPEGAudio), apeTagged())
	testkit.Equal(t, "units, skipped, warned", []any{sizes(r.Units), r.Skipped, len(r.Warnings)}, []any{"32 32", 0, 2})
	testkit.Equal(t, "the note", r.Warnings[0].Message, "APE tags in the audio stream are left out")
}

func TestErrors(t *testing.T) {
	small := NewFramer(sdk.MPEGAudio, sdk.Options{Limits: sdk.Limits{MaxSampleSize: 31}})
	small.Write(padded(32, "16:0xFFFF 4:1 2:1 00 11"))
	small.Cut()
	_, overLimit := small.Next(new(codec.Unit))
	_, notAudio := NewFramer(sdk.H264, sdk.Options{}).Next(new(codec.Unit))
	testkit.Equal(t, "the box of junk", ac3.SpecificBox(sdk.AC3, []byte("not a frame")), nil)
	for i, c := range [][2]error{
		{overLimit, sdk.ErrLimit}, {notAudio, sdk.ErrUnsupported},
		{DescribeFromSample(&sdk.Stream{Codec: sdk.EAC3}, nil), sdk.ErrMalformed},
		{Describe(&sdk.Stream{Codec: sdk.AAC, Config: []byte{0x12}}), sdk.ErrMalformed},
	} {
		if !errors.Is(c[0], c[1]) {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func TestBoxesAgainstFFmpeg(t *testing.T) {
	for name, c := range map[string]sdk.Codec{"ac3": sdk.AC3, "eac3": sdk.EAC3} {
		args := "-ar 48000 -ac 6 -audio_service_type vi -dmix_mode ltrt -c:a " + name
		file := testkit.ReadFile(t, encode(t, args+" -f mp4"))
		at := bytes.LastIndex(file, map[string][]byte{"ac3": []byte("dac3"), "eac3": []byte("dec3")}[name]) - 4
		want := file[at+8 : at+int(binary.BigEndian.Uint32(file[at:]))]
		if name == "eac3" {
			want[3] |= 2 << 4 // FFmpeg puts the service type, bsmod, in the stream but not in the box.
		}
		got := ac3.SpecificBox(c, testkit.ReadFile(t, encode(t, args+" -f "+name)))
		testkit.Equal(t, name, got, want)
	}
}

// Three blocks of 5.1, and a dependent substream that adds a rear pair.
var (
	front = padded(40, "16:0x0B77 2:0 3:0 11:19 2:0 2:2 3:7 1 5:16 5:31 0 0 1 3:2 00 00 0 0 0 0")
	rear  = padded(20, "16:0x0B77 2:1 3:0 11:9 2:0 2:2 3:2 0 5:16 5:31 0 1 16:0x0200 0 0 0")
)

func TestSubstreams(t *testing.T) {
	r := codectest.Frame(t, framerOf(sdk.AC3), slices.Concat(rear, bytes.Repeat(slices.Concat(front, rear), 5)))
	testkit.Equal(t, "sizes", sizes(r.Units), "120 120 60")
	testkit.Equal(t, "lengths", codectest.Column(r.Units, func(u codec.Unit) int { return u.Length }), "1536 1536 768")
	testkit.Equal(t, "stream", []any{r.Stream.Codec, r.Stream.Audio.Channels, r.Skipped}, []any{sdk.EAC3, 8, len(rear)})
	box := ac3.SpecificBox(sdk.EAC3, r.Units[0].Data)
	testkit.Equal(t, "dec3", box, codectest.Bits("13:30 3:0 2:0 5:16 0 0 3:2 3:7 1 3:0 4:1 9:2"))
}

func TestUnitsFollowTheSetsOfSixBlocks(t *testing.T) {
	for name, start := range map[string]string{
		"convsync": "16:0x0B77 2:0 3:0 11:9 2:0 2:1 3:2 0 5:16 5:31 0 0 1 3:0 00 0000 1 8:0 0 ",
		"blkid":    "16:0x0B77 2:2 3:0 11:9 2:0 2:1 3:2 0 5:16 5:31 0 0 0 ",
	} {
		first, other := padded(20, start+"1 0"), padded(20, start+"0 0")
		r := codectest.Frame(t, framerOf(sdk.EAC3), slices.Concat(other, other, bytes.Repeat(slices.Concat(first, other, other), 2)))
		testkit.Equal(t, name, sizes(r.Units), "40 60 60")
	}
}

func TestObjectAudioIsInTheBox(t *testing.T) {
	box := ac3.SpecificBox(sdk.EAC3, padded(40, "16:0x0B77 2:0 3:0 11:19 2:0 2:3 3:7 1 5:16 5:31 0 0 0 1 6:1 8:1 8:16"))
	testkit.Equal(t, "dec3", box, codectest.Bits("13:10 3:0 2:0 5:16 0 0 3:0 3:7 1 3:0 4:0 0 7:0 1 8:16"))
}

func FuzzStream(f *testing.F) {
	for _, seed := range [][]byte{slices.Concat(front, rear, front), padded(32, "16:0xFFFF 4:1 2:1 00 11"), protectedBlocks, subFrames} {
		f.Add(slices.Concat(seed, seed))
	}
	f.Add(apeTagged())
	f.Fuzz(func(t *testing.T, data []byte) {
		for c := range formats {
			codectest.Try(t, framerOf(c), data, 7)
			_ = DescribeFromSample(&sdk.Stream{Codec: c, Config: data}, data)
			ac3.SpecificBox(c, data)
		}
		_, _ = NewWriter(sdk.Stream{Codec: sdk.AAC, Config: data}, sdk.Options{}).AppendSample(nil, &sdk.Sample{Data: data})
		Sniff(data)
	})
}
