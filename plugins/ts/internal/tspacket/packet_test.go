package tspacket

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// filled returns a packet that starts with the given bytes.
func filled(hex string) []byte {
	return append(testkit.Hex(hex), bytes.Repeat([]byte{0xFF}, Size)...)[:Size]
}

// The bytes are worked out from ISO/IEC 13818-1 Tables 2-2 and 2-6.
func TestParse(t *testing.T) {
	for _, c := range []struct {
		name, hex string
		want      Packet
		payload   int
		broken    bool
	}{
		{name: "payload alone", hex: "47 4100 1f", payload: 184},
		{name: "one stuffing byte", hex: "47 0100 30 00", payload: 183},
		{name: "a PCR alone", hex: "47 0100 20 b7 90 00000001 ff2b", want: Packet{Flags: FlagDiscontinuity | FlagPCR, PCR: 3*300 + 299}},
		{name: "a PCR that is cut short", hex: "47 0100 30 03 50 0000", want: Packet{Flags: FlagRandomAccess}, payload: 180},
		{name: "every field", hex: "47 0100 30 1d 1f 00000000fe00 000000007e00 fe 02abcd 0b ff 8000 c00000 3100010005", payload: 154,
			want: Packet{Flags: 0x1F, PCR: 300, SpliceCountdown: -2, PrivateData: []byte{0xAB, 0xCD}, Splice: sdk.Splice{Seamless: true, Type: 3, NextDTS: 2}}},
		{name: "a field past the packet's end", hex: "47 0100 30 b8", broken: true},
	} {
		var got Packet
		b := filled(c.hex)
		if c.want.Header = HeaderOf(b); c.payload > 0 {
			c.want.Payload = b[Size-c.payload:]
		}
		if ok := got.Parse(b); ok == c.broken || got.PID() != 0x100 || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, %t", c.name, got, ok)
		}
	}
}

func TestCountersWrap(t *testing.T) {
	h := HeaderOf(testkit.Hex("47 7fff ff"))
	testkit.Equal(t, "the continuation", h.Continuation(), 0x471FFF10)
	testkit.Equal(t, "with the next counter", h.WithNextCounter(), 0x477FFFF0)
}
