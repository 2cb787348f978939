package demux

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestAnEntryTypeIsNotTakenForTheCodecThatItSpells(t *testing.T) {
	// The track of SVC metadata would be read in step with an H.264 track.
	statements := testTrack{
		handler: "meta", entries: [][]byte{bx("svcM", zeros(6), uint16(1))},
		samples: []testSample{{data: []byte{0}}}, inTrak: tref(bx("cdsc", 1)),
	}
	for entryType, want := range map[string]sdk.Codec{"h264": "mp4-h264", "vc4 ": "mp4-vc4", "aac ": "mp4-aac", "acme": "acme"} {
		entry := visualEntry(entryType, 16, 16)
		in := file(testTrack{entries: [][]byte{entry}, samples: []testSample{{data: []byte("picture")}}}, statements)
		m := read(t, in)
		testkit.Equal(t, "codec", m.Streams[0].Codec, want)
		testkit.Equal(t, "the other codec", m.Streams[1].Codec, sdk.SVCMetadata)
		testkit.Equal(t, "sample", string(m.Samples[0].Data), "picture")
		alone := file(testTrack{entries: [][]byte{entry}, samples: []testSample{{data: []byte("picture")}}})
		wantBoxes(t, rewritten(t, asMP4, alone, sdk.MuxOptions{}), entry)
	}
}
