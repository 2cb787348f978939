// Package streamtest spells out small elementary streams and PES packets from the
// standards' tables, for the tests of the demuxers. It uses none of our writers.
package streamtest

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The lengths of time that the streams here are made of, at 90 kHz.
const (
	Second      = 90_000
	PictureTime = 3600
	FrameTime   = 2160
	// GOP is the distance between intra pictures.
	GOP = 10
	// None stands for a timestamp that is left out.
	None = -1 << 40
)

// Picture returns picture n of an H.262 stream of 176x144 at 25 Hz without B
// pictures. Its one slice is size bytes of filler that tell n.
func Picture(n, size int) []byte {
	var b []byte
	kind, vectors := 2, "ff fb 80"
	if n%GOP == 0 {
		kind, vectors = 1, "ff f8"
		b = testkit.Hex("000001b3 0b0090 13 ffffe018  000001b5 148a 0001 0000  000001b8 00080040")
	}
	b = binary.BigEndian.AppendUint16(append(b, 0, 0, 1, 0), uint16(n%GOP<<6|kind<<3|7))
	b = append(b, testkit.Hex(vectors+"000001b5 8fff f341 80  00000101")...)
	return append(b, filler(n, size)...)
}

// Frame returns frame n of MPEG-1 layer II audio at 48 kHz and 64 kbit/s.
func Frame(n int) []byte { return append(testkit.Hex("fffd44c4"), filler(n, 188)...) }

func filler(n, size int) []byte {
	return bytes.Repeat([]byte{0x40 | byte(n&0x3F), 0x80 | byte(n>>6&0x3F)}, size/2)
}

// Timestamp returns 33 bits with their markers behind a prefix.
func Timestamp(prefix byte, t int64) []byte {
	t &= 1<<33 - 1
	bits := uint64(prefix)<<36 | uint64(t>>30)<<33 | uint64(t>>15&0x7FFF)<<17 | uint64(t&0x7FFF)<<1 | 1<<32 | 1<<16 | 1
	return binary.BigEndian.AppendUint64(nil, bits)[3:]
}

// PES returns a PES packet. An id above 0xFF has a stream_id_extension in its
// low byte. The length is zero if it does not fit.
func PES(id int, pts, dts int64, payload []byte) []byte {
	var flags byte
	var fields []byte
	switch {
	case pts == None:
	case dts == pts:
		flags, fields = 0x80, Timestamp(2, pts)
	default:
		flags, fields = 0xC0, append(Timestamp(3, pts), Timestamp(1, dts)...)
	}
	if id > 0xFF {
		flags, fields, id = flags|1, append(fields, 0x0F, 0x81, byte(id)), id>>8
	}
	length := 3 + len(fields) + len(payload)
	if length > 0xFFFF {
		length = 0
	}
	return slices.Concat([]byte{0, 0, 1, byte(id), byte(length >> 8), byte(length), 0x80, flags, byte(len(fields))}, fields, payload)
}

// WithCRC appends the CRC_32 of ISO/IEC 13818-1 Annex A, worked out bit by bit.
func WithCRC(b []byte) []byte {
	crc := ^uint32(0)
	for _, c := range b {
		for bit := 7; bit >= 0; bit-- {
			crc = crc<<1 ^ (crc>>31^uint32(c>>bit&1))*0x04C11DB7
		}
	}
	return binary.BigEndian.AppendUint32(b, crc)
}

// VC4Descriptors returns the descriptors of a progressive SNR layer with a GOP of
// 10 that builds on the layer below, over H.262 (RP 2058-3 §6.1).
func VC4Descriptors(layer byte) []byte {
	sub := []byte{1, 0x12, 5, layer<<4 | 4, 0, 0xFF, 0, 0x28 | (layer-1)>>2, (layer - 1) << 6, 10}
	if layer == 1 {
		sub = append(sub, 0x02, 0x4F)
	}
	sub = append(sub, 0xFF, 0xFF)
	return slices.Concat([]byte{5, byte(4 + len(sub))}, []byte("VC-4"), sub, []byte{4, 4, 0xE2, 0xC0 | layer, 0xC0 | (layer - 1), 0xC0 | layer})
}
