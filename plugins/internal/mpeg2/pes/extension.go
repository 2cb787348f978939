package pes

import "encoding/binary"

const (
	flagPrivateData = 0x80
	flagPackHeader  = 0x40
	flagCounter     = 0x20
	flagBuffer      = 0x10
	extensionFiller = 0x0E
	flagExtension2  = 0x01

	extension2Marker = 0x80
	// With flagNoID clear, the other seven bits are the stream_id_extension.
	flagNoID   = 0x80
	trefFiller = 0x7E
	flagNoTREF = 0x01

	bufferMarker = 0x4000
	bufferScale  = 0x2000
	bufferUnits  = 0x1FFF

	smallUnit, largeUnit = 128, 1024

	// MaxBufferSize is the largest P-STD buffer that can be declared, in bytes.
	MaxBufferSize = bufferUnits * largeUnit
)

// parseExtension reads the extension of an MPEG-2 header. Widths are in bits, and each
// bracket is there only if its flag is set:
//
//	private data 1 | pack header 1 | counter 1 | P-STD buffer 1 | reserved 3 | extension 2 1
//	[PES_private_data 128] [length 8 | pack header] [sequence counter 16]
//	['01' | buffer scale 1 | buffer size 13]
//	['1' | length 7 | '0' | stream_id_extension 7], or
//	['1' | length 7 | '1' | reserved 6 | no TREF 1 | TREF 40]
func (h *Header) parseExtension(b []byte) {
	if len(b) == 0 {
		return
	}
	flags := b[0]
	size := 1 + sizeIf(flags, flagPrivateData, 16)
	if flags&flagPackHeader != 0 && len(b) > size {
		size += int(b[size])
	}
	if size += sizeIf(flags, flagPackHeader, 1) + sizeIf(flags, flagCounter, 2); size > len(b) {
		return
	}
	h.Unread |= Fields(flags&(flagPrivateData|flagPackHeader|flagCounter)) << 8
	b = b[size:]
	if flags&flagBuffer != 0 {
		b = h.parseBuffer(b)
	}
	if flags&flagExtension2 == 0 || len(b) < 2 || b[0]&^extension2Marker == 0 {
		return
	}
	switch {
	case b[1]&flagNoID == 0:
		h.HasExtension, h.Extension = true, b[1]
	case b[1]&flagNoTREF == 0 && len(b) >= 2+TimestampSize:
		h.HasTREF, h.TREF = true, ReadTimestamp(b[2:])
	}
}

func (h *Header) extensionSize() int {
	size := 0
	if h.BufferSize > 0 {
		size += 2
	}
	switch {
	case h.HasExtension:
		size += 2
	case h.HasTREF:
		size += 2 + TimestampSize
	}
	if size > 0 {
		size++
	}
	return size
}

// appendExtension sets the three flags of RP 2058-3 §6.2.5. The syntax has room
// for a stream_id_extension or a TREF, not both.
func (h *Header) appendExtension(dst []byte) []byte {
	dst = append(dst, extensionFiller|flagIf(h.BufferSize > 0, flagBuffer)|flagIf(h.HasExtension || h.HasTREF, flagExtension2))
	if h.BufferSize > 0 {
		dst = binary.BigEndian.AppendUint16(dst, bufferMarker|EncodeBufferSize(h.BufferSize, h.BufferScale))
	}
	switch {
	case h.HasExtension:
		dst = append(dst, extension2Marker|1, h.Extension&^flagNoID)
	case h.HasTREF:
		dst = AppendTimestamp(append(dst, extension2Marker|(1+TimestampSize), flagNoID|trefFiller), prefixTREF, h.TREF)
	}
	return dst
}

func (h *Header) parseBuffer(b []byte) (rest []byte) {
	if len(b) < 2 {
		return nil
	}
	field := binary.BigEndian.Uint16(b)
	h.BufferSize, h.BufferScale = DecodeBufferSize(field), field&bufferScale != 0
	return b[2:]
}

// DecodeBufferSize returns the bytes that the low 14 bits of field stand for:
// a scale bit and a size, as PES headers and system headers have them.
func DecodeBufferSize(field uint16) int {
	return int(field&bufferUnits) * bufferUnit(field&bufferScale != 0)
}

// EncodeBufferSize is the reverse of DecodeBufferSize. It rounds up, as far as
// the field allows.
func EncodeBufferSize(size int, scale bool) uint16 {
	unit := bufferUnit(scale)
	field := uint16(min((size+unit-1)/unit, bufferUnits))
	if scale {
		field |= bufferScale
	}
	return field
}

func bufferUnit(scale bool) int {
	if scale {
		return largeUnit
	}
	return smallUnit
}
