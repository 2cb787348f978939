package pes

import (
	"bytes"
	"errors"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// The bytes are worked out from ISO/IEC 13818-1 Table 2-21 and ISO/IEC 11172-1 §2.4.3.3.
var vectors = []struct {
	name, hex string
	header    Header
	payload   int
	readOnly  bool
}{
	{name: "audio", hex: "000001c0 006c 84 80 05 210005bf21", payload: 100,
		header: Header{StreamID: 0xC0, Aligned: true, HasPTS: true, PTS: 90000, DTS: 90000}},
	{name: "VC-4, unbounded", hex: "000001fd 0000 8c c1 0d 3fffffffff 1100010003 0f8160", payload: 70000,
		header: Header{StreamID: 0xFD, Extension: 0x60, HasExtension: true, Priority: true, Aligned: true, HasPTS: true, HasDTS: true, PTS: Wrap - 1, DTS: 1}},
	{name: "P-STD", hex: "000001fd 0009 80 01 05 1f 607d 816f", payload: 1,
		header: Header{StreamID: 0xFD, Extension: 0x6F, HasExtension: true, BufferSize: 125 << 10, BufferScale: true}},
	{name: "TREF", hex: "000001e0 000b 80 01 08 0f 86fe f100010005",
		header: Header{StreamID: 0xE0, HasTREF: true, TREF: 2}},
	{name: "other optional fields", readOnly: true,
		hex:    "000001fd 002b 90 3f 28 040004000401 800001 00 80 0000 ff 00000000000000000000000000000000 01aa 8080 4020 8155 ffff",
		header: Header{StreamID: 0xFD, Extension: 0x55, HasExtension: true, Scrambled: true, BufferSize: 4096, Unread: 0xE03E}},
	{name: "copyright", hex: "000001c0 0003 82 00 00", readOnly: true, header: Header{StreamID: 0xC0, Unread: fieldCopyright}},
	{name: "a flag without its field", hex: "000001c0 0003 80 20 00", readOnly: true, header: Header{StreamID: 0xC0}},
	{name: "an extension's flag without its field", hex: "000001c0 0004 80 01 01 8e", readOnly: true, header: Header{StreamID: 0xC0}},
	{name: "MPEG-1", hex: "000001e0 0010 ffff 602e 3100010005 1100010003", readOnly: true, payload: 2,
		header: Header{StreamID: 0xE0, MPEG1: true, BufferSize: 46 << 10, BufferScale: true, HasPTS: true, HasDTS: true, PTS: 2, DTS: 1}},
	{name: "MPEG-1 without times", hex: "000001c0 0001 0f", readOnly: true, header: Header{StreamID: 0xC0, MPEG1: true}},
	{name: "padding", hex: "000001be 0004", readOnly: true, payload: 4, header: Header{StreamID: 0xBE}},
}

func TestVectors(t *testing.T) {
	for _, v := range vectors {
		data, want := testkit.Hex(v.hex), v.header
		if got := want.Append(nil, v.payload); !v.readOnly && !bytes.Equal(got, data) {
			t.Errorf("%s: wrote % x", v.name, got)
		}
		if want.Size, want.Length = len(data), len(data)-PrefixSize+v.payload; want.Length > MaxLength {
			want.Length = 0
		}
		var got Header
		if err := got.Parse(data); err != nil || got != want {
			t.Errorf("%s: read %+v, %v", v.name, got, err)
		}
		for n := range data {
			if err := got.Parse(data[:n]); !errors.Is(err, ErrShort) {
				t.Errorf("%s cut to %d bytes: %v", v.name, n, err)
			}
		}
		if n := testing.AllocsPerRun(5, func() { _ = got.Parse(data); got.Append(data[:0:len(data)], v.payload) }); n > 0 && !v.readOnly {
			t.Errorf("%s: %v allocations", v.name, n)
		}
	}
}

func TestMalformed(t *testing.T) {
	for _, hex := range []string{"000002e0 0000 800000", "000001e0 0000 80c005 2100010001", "000001e0 0004 808005 2100010001", "000001e0 0002 0000"} {
		if err := new(Header).Parse(testkit.Hex(hex)); !errors.Is(err, sdk.ErrMalformed) {
			t.Errorf("%s: %v", hex, err)
		}
	}
}

func FuzzHeader(f *testing.F) {
	for _, v := range vectors {
		f.Add(testkit.Hex(v.hex))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var h Header
		if h.Parse(data) == nil && (h.Size > len(data) || h.Size > MaxHeaderSize || h.PayloadSize() < -1) {
			t.Fatalf("%+v from %d bytes", h, len(data))
		}
	})
}
