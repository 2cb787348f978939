package ps_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/sdk"
)

// The bytes are worked out from ISO/IEC 13818-1 §2.4.3.6, §2.5.3 and §2.5.4.
func TestHeadersAtAConstantRate(t *testing.T) {
	frame := append(testkit.Hex("fffd44c0"), make([]byte, 188)...)
	m := testkit.Media{
		Streams: []sdk.Stream{{Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Timescale: 90000}},
		Samples: []sdk.Sample{{DTS: 45000, PTS: 45000, Flags: sdk.RandomAccess, Data: frame}},
	}
	data := testkit.ReadFile(t, testkit.Mux(t, ps.Handler(), m, sdk.MuxOptions{MuxRate: 512_000}))
	start := testkit.Hex(`000001ba 440004000401 001403 f8
		000001bb 0009 800a01 06 20 7f c0c020
		000001bc 000e a0ff 0000 0004 03c00000`)
	// The first pack has 96 bytes, which take 1.5 ms: 135 ticks.
	second := testkit.Hex("000001ba 440004043c01 001403 f8  000001c0 00cb 84 81 08 2100035f91 1e 4020 fffd44c0")
	if !bytes.HasPrefix(data, start) || !bytes.HasPrefix(data[96:], second) || !bytes.HasSuffix(data, testkit.Hex("ffff 000001b9")) {
		t.Errorf("got % x", data[:160])
	}
}

// The settings that x264 writes into its first picture have "fast_pskip" about there.
func TestPayloadDoesNotPassForAnMP4Box(t *testing.T) {
	const boxName = 0x1BA + 4
	for _, rate := range []int64{0, 512_000} {
		for at := 250; at < 400; at++ {
			frame := append(testkit.Hex("fffd94c0"), make([]byte, 476)...)
			copy(frame[at:], "skip")
			m := testkit.Media{
				Streams: []sdk.Stream{{Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Timescale: 90000}},
				Samples: []sdk.Sample{{DTS: 45000, PTS: 45000, Flags: sdk.RandomAccess, Data: frame}},
			}
			var out bytes.Buffer
			testkit.Must(t, testkit.TryMux(t, ps.Handler(), &out, m, sdk.MuxOptions{MuxRate: rate}))
			if data := out.Bytes(); bytes.HasPrefix(data[boxName:], []byte("skip")) || !bytes.Contains(data, frame) {
				t.Errorf("at rate %d, with the name at byte %d of the frame: got % x", rate, at, data)
			}
		}
	}
}
