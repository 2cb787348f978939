package passing

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestReorderedPicturesWithoutDTSKeepTheirPTS(t *testing.T) {
	for name, order := range map[string][]int64{
		"from the start": {0, 3, 1, 2, 6, 4, 5, 9, 7, 8},
		"a pyramid":      {0, 8, 4, 2, 1, 3, 6, 5, 7, 16, 12, 10, 9, 11, 14, 13, 15},
		"later on":       {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 12, 15, 14},
		"leading":        {2, 0, 1, 5, 3, 4},
	} {
		b := new(builder)
		b.tables()
		var want []int64
		for _, n := range order {
			want = append(want, 10*second+n*frame)
			b.send(videoPID, pesPacket(0xE0, 10*second+n*frame, 0, true, []byte{0xAA, byte(n)}))
		}
		piped, err := testkit.TryDemux(t, ts.Handler(), &trickle{data: b.data}, sdk.DemuxOptions{})
		testkit.Must(t, err)
		in := demuxTS(t, b.data)
		for _, m := range []testkit.Media{piped, in, demuxTS(t, testkit.ReadFile(t, testkit.Mux(t, ts.Handler(), in, sdk.MuxOptions{})))} {
			var got []int64
			for i, s := range m.Samples {
				if got = append(got, s.PTS); s.DTS > s.PTS || i > 0 && s.DTS <= m.Samples[i-1].DTS {
					t.Errorf("%s: picture %d has the DTS %d", name, i, s.DTS)
				}
			}
			testkit.Equal(t, name, got, want)
		}
	}
}

func TestLastFramesOfLinearPCMReachAProgramStream(t *testing.T) {
	for _, c := range []struct{ channels, frames, added int }{{1, 2001, 3}, {2, 2001, 1}, {2, 2002, 0}, {3, 2003, 1}, {6, 2002, 2}} {
		frameSize, told := 3*c.channels, ""
		in := testkit.Media{
			Streams: []sdk.Stream{{Kind: sdk.KindAudio, Codec: "lpcm", Config: []byte{24, 0}, Timescale: 48000, Audio: sdk.Audio{SampleRate: 48000, Channels: c.channels}}},
			Samples: []sdk.Sample{{Flags: sdk.RandomAccess, Data: testkit.Noise(c.frames * frameSize)}},
		}
		path := testkit.Mux(t, ps.Handler(), in, sdk.MuxOptions{Options: sdk.Options{Warn: func(w sdk.Warning) { told += w.Message }}})
		got := testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-f", "s24be", "-")
		if !bytes.Equal(got, slices.Concat(in.Samples[0].Data, make([]byte, c.added*frameSize))) {
			t.Errorf("%+v: FFmpeg decodes %d frames, or other ones", c, len(got)/frameSize)
		}
		testkit.Equal(t, fmt.Sprintf("%+v: a note of the silence", c), strings.Contains(told, "silence"), c.added > 0)
	}
}

func TestNavigationPacketsAreNamedOnce(t *testing.T) {
	pack := []byte{0, 0, 1, 0xBA, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xC3, 0xF8}
	navigation, padding := []byte{0, 0, 1, 0xBF, 0, 2, 0, 7}, []byte{0, 0, 1, 0xBE, 0, 1, 0xFF}
	unit := slices.Concat(pack, navigation, padding, pesPacket(0xBD, second, 0, true, []byte("\x20a picture")))
	var told []string
	for _, w := range testkit.Demux(t, ps.Handler(), bytes.Repeat(unit, 3), sdk.DemuxOptions{}).Warnings {
		if strings.Contains(w.Message, "left out") {
			told = append(told, w.Place.Path)
		}
	}
	testkit.Equal(t, "what is left out", told, []string{"stream id 0xBF"})
}
