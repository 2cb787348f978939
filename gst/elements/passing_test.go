package elements_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/media/scte35"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestUnparsedStreamsOfATransportStreamPass(t *testing.T) {
	t.Parallel()
	m := read(t, encoded(t, "passing.ts", "-f lavfi -i sine=r=48000:d=1 -map 0 -map 0 -map 0 -ac 2 -strict -2 -c:a:0 dca -c:a:1 s302m -c:a:2 libopus"))
	signal := testkit.Hex("fc3011 00 0000000000 fffff000 00 0000 761dd3b6") // splice_null
	for i, signalling := range [][]sdk.Extension{
		{{Family: "mpeg2", Type: "stream-type", Data: []byte{0x86}}},
		{{Family: "mpeg2", Type: "stream-type", Data: []byte{0x06}}, {Family: "mpeg2", Type: "0x05", Data: []byte("KLVA")}},
	} {
		m.Streams = append(m.Streams, sdk.Stream{ID: 3 + i, Codec: []sdk.Codec{scte35.Codec, "klv"}[i], Timescale: 90000, Extensions: signalling})
		m.Samples = slices.Insert(m.Samples, 40, sdk.Sample{Stream: 3 + i, DTS: 135000, PTS: 135000, Data: signal})
	}
	input := testkit.TempFile(t, "in.ts", nil) + ".ts"
	write(t, input, m)
	path, _ := output(t, "out.ts", "filesrc location=%s ! vc4tsdemux : vc4tsmux", input)
	got, want := read(t, path), read(t, input)
	wantEqual(t, "streams", len(got.Streams), 5)
	dataOf := func(m testkit.Media, name sdk.Codec) (data [][]byte, start int64) {
		s := m.Streams[slices.IndexFunc(m.Streams, func(s sdk.Stream) bool { return s.Codec == name })]
		for _, sample := range m.Of(s.ID) {
			data = append(data, slices.Clone(sample.Data))
		}
		return data, s.Start
	}
	_, gotStart := dataOf(got, "smpte-302m")
	_, wantStart := dataOf(want, "smpte-302m")
	for _, s := range want.Streams {
		gotData, _ := dataOf(got, s.Codec)
		wantData, _ := dataOf(want, s.Codec)
		if s.Codec == scte35.Codec {
			if scte35.Shift(wantData[0], gotStart-wantStart); slices.Equal(wantData[0], signal) {
				t.Error("the section's times have not moved")
			}
		}
		wantEqual(t, "the samples of "+string(s.Codec), gotData, wantData)
	}
}

func TestMappedAudioMeetsStockElements(t *testing.T) {
	t.Parallel()
	for encoder, decoder := range map[string]string{
		"opusenc": "opusdec", "audio/x-raw,rate=8000 ! alawenc": "alawdec", "audio/x-raw,format=S16LE,rate=48000": "audioconvert",
	} {
		path, _ := output(t, "out.ts", "audiotestsrc num-buffers=20 ! %s ! vc4tsmux", encoder)
		if first := read(t, path).Samples[0]; strings.HasPrefix(string(first.Data), "Opus") {
			t.Errorf("a header has become a sample: %q", first.Data)
		}
		sound, _ := output(t, "out.raw", "filesrc location=%s ! vc4tsdemux ! %s", path, decoder)
		if size := len(testkit.ReadFile(t, sound)); size < 20*1024*2 {
			t.Errorf("%s gives %d bytes", decoder, size)
		}
	}
}
