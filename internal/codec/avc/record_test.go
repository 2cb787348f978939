package avc

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func wantBytes(t *testing.T, got []byte, want string) {
	t.Helper()
	testkit.Equal(t, "bytes", got, testkit.Hex(want))
}

func TestRecord(t *testing.T) {
	c := Record{
		Profile: 100, Level: 31, LengthSize: 2, SPS: [][]byte{{0x67, 1}}, PPS: [][]byte{{0x68}},
		ChromaFormat: 1, LumaDepth: 10, ChromaDepth: 8,
	}
	record := c.AppendAVC(nil)
	wantBytes(t, record, "01 64 00 1f fd e1 0002 6701 01 0001 68 fd fa f8 00")
	got, err := ParseAVC(record)
	testkit.Must(t, err)
	testkit.Equal(t, "record", got, c)
	wantBytes(t, got.AppendParameterSets(nil), "00000002 6701 00000001 68")
	_, err = ParseAVC(record[:len(record)-4])
	testkit.Must(t, err)

	c = Record{Profile: 83, Level: 30, LengthSize: 4, SPS: [][]byte{{0x6f}}}
	wantBytes(t, c.AppendSVC(nil), "01 53 00 1e 7f 01 0001 6f 00")
	c.Complete = true
	wantBytes(t, c.AppendSVC(nil), "01 53 00 1e ff 01 0001 6f 00")
	for _, count := range []string{"01", "e1"} { // as the standard has it, and as GPAC does
		got, err = ParseSVC(testkit.Hex("01 53 00 1e ff" + count + "0001 6f 00"))
		testkit.Must(t, err)
		testkit.Equal(t, "record", got, c)
	}
}
