package demux_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/media/unkept"
	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ps/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

// The bytes are worked out from ISO/IEC 13818-1 §2.4.3.6, §2.5.4.1 and §2.6.
func TestWhatIsPassedOverIsNamed(t *testing.T) {
	mapWith := func(info string, more ...[]byte) []byte {
		entries := slices.Concat(entry(2, 0xE0, nil), entry(3, 0xC0, nil), slices.Concat(more...))
		body := slices.Concat([]byte{0xE0, 0xFF}, counted(testkit.Hex(info)), counted(entries))
		return st.WithCRC(slices.Concat([]byte{0, 0, 1, 0xBC, 0, byte(len(body) + 4)}, body))
	}
	const copyright, registration, maximumBitrate = "0d04 00000001", "0504 43554549", "0e03 c00100"
	for name, c := range map[string]struct {
		packets []byte
		want    []string
	}{
		"padding":             {packets: testkit.Hex("000001be 0002 ffff")},
		"an ECM, a directory": {testkit.Hex("000001f0 0002 abcd  000001ff 0002 abcd"), []string{"the stream ids 0xF0, 0xFF"}},
		"trick mode":          {testkit.Hex("000001e0 0006 80 08 01 00 0000"), []string{"the PES field trick_mode_control"}},
		"program descriptors": {mapWith(copyright + registration + maximumBitrate), []string{"the program descriptor 0x0D"}},
		"those that are kept": {packets: mapWith(copyright, entry(0x15, 0xFC, nil))},
	} {
		packs := show(0, 20, start)
		data := slices.Concat(slices.Concat(packs[:5]...), c.packets, slices.Concat(packs[5:]...))
		d, err := demux.New(t.Context(), bytes.NewReader(data), sdk.DemuxOptions{})
		testkit.Must(t, err)
		_, err = testkit.Drain(d)
		testkit.Must(t, err)
		testkit.Equal(t, name, unkept.UnreadPhrases(d.(sdk.MetadataReporter).Metadata().Extensions), c.want)
	}
}
