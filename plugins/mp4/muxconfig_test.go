package mp4_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestAudioConfigurationChanges(t *testing.T) {
	m := withAudio(testkit.Media{}, 0, 1024, 2048)
	m.Samples[1].Config, m.Samples[2].Config = []byte{0x11, 0x88}, slices.Clone(audioStream.Config)
	wantBoxes(t, write(t, m, sdk.MuxOptions{}), "stbl/stsc",
		"00000000 00000003 00000001 00000001 00000001 00000002 00000001 00000002 00000003 00000001 00000001")
	wantError(t, testkit.TryMux(t, mp4.Handler(), &bytes.Buffer{}, m, sdk.MuxOptions{}), sdk.ErrUnsupported, "without fragments")
}

func TestVideoHeadersThatNoDescriptionCanHold(t *testing.T) {
	m := pictures(16)
	m.Samples[5].Config, m.Samples[12].Config = []byte{0, 0, 1, 0xb0, 2}, videoStream.Config
	// Each change and each later random access point has the headers in force.
	wantBoxes(t, pipe(t, m, sdk.MuxOptions{}), "mdat", `b000 b001 b002 b003 b004
		000001b002 b005 b006 b007 b008 b009
		000001b002 b00a b00b 000001b001 b00c b00d b00e
		000001b001 b00f`)
}

func TestMetadataReturnsToAnEarlierDescription(t *testing.T) {
	configs := [][]byte{testkit.Hex("00000008 61616161"), testkit.Hex("00000008 62626262")}
	m := testkit.Media{Streams: []sdk.Stream{{Codec: sdk.SVCMetadata, Timescale: 25, Config: configs[0]}}}
	for i := range int64(300) {
		m.Samples = append(m.Samples, sdk.Sample{DTS: i, PTS: i, Data: []byte{1, 2}, Config: configs[i%2]})
	}
	wantHex(t, "entry count", bodies(t, write(t, m, sdk.MuxOptions{}), "stbl/stsd")[0][4:8], "00000002")
}
