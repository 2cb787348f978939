// Package pes reads and writes the headers of PES packets and of packs (ISO/IEC
// 13818-1 §2.4.3.6, §2.5.3.3), and reads those of ISO/IEC 11172-1. It allocates
// nothing. It also has the numbers of the systems layer that muxers and demuxers
// share.
package pes

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// The values of stream_id (ISO/IEC 13818-1 Table 2-22).
const (
	IDStreamMap  = 0xBC
	IDPrivate1   = 0xBD
	IDPadding    = 0xBE
	IDPrivate2   = 0xBF
	IDAudioFirst = 0xC0
	IDAudioLast  = 0xDF
	IDVideoFirst = 0xE0
	IDVideoLast  = 0xEF
	IDExtended   = 0xFD

	idECM       = 0xF0
	idEMM       = 0xF1
	idDSMCC     = 0xF2
	idH2221E    = 0xF8
	idDirectory = 0xFF
)

// The values of stream_id_extension for VC-1 (RP 227) and VC-4 (RP 2058-3 §6.2.6).
const (
	ExtensionVC4First = 0x60
	ExtensionVC4Last  = 0x6F
)

const (
	// PrefixSize is the start code, stream_id and PES_packet_length.
	PrefixSize = 6
	// MaxHeaderSize is the most bytes that Parse needs.
	MaxHeaderSize = fixedSize + 255
	// MaxLength is the largest PES_packet_length.
	MaxLength = 0xFFFF

	fixedSize = 9

	markerMask     = 0xC0
	markerMPEG2    = 0x80
	scramblingMask = 0x30
	flagPriority   = 0x08
	flagAligned    = 0x04
	flagCopyright  = 0x02

	flagPTS       = 0x80
	flagDTS       = 0x40
	flagESCR      = 0x20
	flagESRate    = 0x10
	flagTrickMode = 0x08
	flagCopyInfo  = 0x04
	flagCRC       = 0x02
	flagExtension = 0x01

	// The four bits before a timestamp.
	prefixPTSOnly = 0b0010
	prefixPTS     = 0b0011
	prefixDTS     = 0b0001
	prefixTREF    = 0b1111
)

// Parse's errors. They are fixed values, so that damaged input costs no memory.
var (
	// ErrShort says that the header goes on past the bytes given.
	ErrShort = sdk.Errorf(sdk.ErrTruncated, "the PES header is cut short")

	errStartCode = sdk.Errorf(sdk.ErrMalformed, "the PES packet has no start code")
	errFields    = sdk.Errorf(sdk.ErrMalformed, "the PES header's fields do not fit in PES_header_data_length")
	errLength    = sdk.Errorf(sdk.ErrMalformed, "the PES header is longer than PES_packet_length")
	errMPEG1     = sdk.Errorf(sdk.ErrMalformed, "the PES header has neither the MPEG-1 nor the MPEG-2 form")
)

// Header is the header of a PES packet.
type Header struct {
	StreamID byte
	// Extension is the stream_id_extension, if HasExtension.
	Extension    byte
	HasExtension bool

	Scrambled, Priority, Aligned bool

	// The timestamps are in ticks of Rate. Parse gives 33 bits, and DTS equal to
	// PTS where only that is coded; Append wraps them.
	HasPTS, HasDTS, HasTREF bool
	PTS, DTS, TREF          int64

	// BufferSize is the P-STD_buffer_size in bytes, or zero if there is none. It
	// is coded in units of 1024 if BufferScale is set, else of 128.
	BufferSize  int
	BufferScale bool

	// MinSize, if not zero, is the size to which Append stuffs the header.
	MinSize int

	// Parse sets the fields below, and Append ignores them.

	// Length is the PES_packet_length.
	Length int
	// Size is the bytes from the start code to the payload.
	Size int
	// MPEG1 says that the header has the form of ISO/IEC 11172-1.
	MPEG1 bool
	// LoneDTSFlag says that PTS_DTS_flags has the forbidden value '01'. No time is then read.
	LoneDTSFlag bool
	// Unread has the fields that are present, and for which Header has no place.
	Unread Fields
}

// PayloadSize returns the size of a parsed packet's payload, or -1 if it is
// not bounded.
func (h *Header) PayloadSize() int {
	if h.Length == 0 {
		return -1
	}
	return PrefixSize + h.Length - h.Size
}

// Parse overwrites h with the header at the start of b. Both forms open with:
//
//	0x000001 | stream_id 8 | PES_packet_length 16
func (h *Header) Parse(b []byte) error {
	*h = Header{}
	if len(b) < PrefixSize {
		return ErrShort
	}
	if b[0] != 0 || b[1] != 0 || b[2] != 1 || b[3] < IDStreamMap {
		return errStartCode
	}
	h.StreamID, h.Length, h.Size = b[3], int(binary.BigEndian.Uint16(b[4:])), PrefixSize
	var err error
	switch {
	case !hasFlags(h.StreamID):
	case len(b) == PrefixSize:
		err = ErrShort
	case b[PrefixSize]&markerMask == markerMPEG2:
		err = h.parseMPEG2(b)
	default:
		err = h.parseMPEG1(b)
	}
	if err == nil && h.Length != 0 && h.Size > PrefixSize+h.Length {
		return errLength
	}
	return err
}

// hasFlags reports whether packets of a stream have more header than the prefix.
func hasFlags(id byte) bool {
	switch id {
	case IDStreamMap, IDPadding, IDPrivate2, idECM, idEMM, idDSMCC, idH2221E, idDirectory:
		return false
	}
	return true
}

// parseMPEG2 reads the header of ISO/IEC 13818-1 §2.4.3.6. Widths are in bits, and each
// bracket is there only if its flag is set:
//
//	byte 6: '10' | scrambling 2 | priority 1 | alignment 1 | copyright 1 | original 1
//	byte 7: PTS 1 | DTS 1 | ESCR 1 | ES_rate 1 | trick mode 1 | copy info 1 | CRC 1 | extension 1
//	byte 8: PES_header_data_length, which counts the rest
//	[PTS 40] [DTS 40] [ESCR 48] [ES_rate 24] [trick mode 8] [copy info 8] [CRC 16] [extension]
//	stuffing
func (h *Header) parseMPEG2(b []byte) error {
	if len(b) < fixedSize || len(b) < fixedSize+int(b[8]) {
		return ErrShort
	}
	h.Size = fixedSize + int(b[8])
	h.Scrambled = b[6]&scramblingMask != 0
	h.Priority, h.Aligned = b[6]&flagPriority != 0, b[6]&flagAligned != 0

	flags, fields := b[7], b[fixedSize:h.Size]
	fields, ok := h.parseTimes(fields, flags&flagPTS != 0, flags&flagDTS != 0)
	if !ok {
		return errFields
	}
	h.LoneDTSFlag = flags&(flagPTS|flagDTS) == flagDTS
	if b[6]&flagCopyright != 0 {
		h.Unread = fieldCopyright
	}
	if flags&^(flagPTS|flagDTS) != 0 {
		h.parseOptional(flags, fields)
	}
	return nil
}

// parseOptional reads the fields after the timestamps. Some muxers set flags for fields
// that they leave out. That is no error, as the payload is still where the length says.
func (h *Header) parseOptional(flags byte, b []byte) {
	size := sizeIf(flags, flagESCR, 6) + sizeIf(flags, flagESRate, 3) +
		sizeIf(flags, flagTrickMode, 1) + sizeIf(flags, flagCopyInfo, 1) + sizeIf(flags, flagCRC, 2)
	if size > len(b) {
		return
	}
	h.Unread |= Fields(flags & (flagESCR | flagESRate | flagTrickMode | flagCopyInfo | flagCRC))
	if flags&flagExtension != 0 {
		h.parseExtension(b[size:])
	}
}

func (h *Header) parseTimes(b []byte, pts, dts bool) (rest []byte, ok bool) {
	if !pts {
		return b, true
	}
	if len(b) < TimestampSize || dts && len(b) < 2*TimestampSize {
		return nil, false
	}
	h.HasPTS, h.PTS = true, ReadTimestamp(b)
	h.DTS, b = h.PTS, b[TimestampSize:]
	if dts {
		h.HasDTS, h.DTS, b = true, ReadTimestamp(b), b[TimestampSize:]
	}
	return b, true
}

// parseMPEG1 reads the header of ISO/IEC 11172-1 §2.4.3.3:
//
//	any number of 0xFF
//	['01' | buffer scale 1 | buffer size 13]
//	0x0F, or a PTS that opens with '0010', or one that opens with '0011' and a DTS
func (h *Header) parseMPEG1(b []byte) error {
	const stuffing, markerBuffer, noTimes = 0xFF, 0x40, 0x0F
	h.MPEG1 = true
	rest := b[PrefixSize:]
	for len(rest) > 0 && rest[0] == stuffing {
		if rest = rest[1:]; len(b)-len(rest) > MaxHeaderSize-2-2*TimestampSize {
			return errMPEG1
		}
	}
	if len(rest) > 0 && rest[0]&markerMask == markerBuffer {
		rest = h.parseBuffer(rest)
	}
	if len(rest) == 0 {
		return ErrShort
	}
	switch prefix := rest[0] >> 4; {
	case rest[0] == noTimes:
		rest = rest[1:]
	case prefix == prefixPTSOnly || prefix == prefixPTS:
		var ok bool
		if rest, ok = h.parseTimes(rest, true, prefix == prefixPTS); !ok {
			return ErrShort
		}
	default:
		return errMPEG1
	}
	h.Size = len(b) - len(rest)
	return nil
}

// EncodedSize returns how many bytes Append adds.
func (h *Header) EncodedSize() int {
	if !hasFlags(h.StreamID) {
		return PrefixSize
	}
	size := fixedSize + h.extensionSize()
	if h.HasPTS {
		size += TimestampSize
		if h.HasDTS {
			size += TimestampSize
		}
	}
	return max(size, h.MinSize)
}

// Append appends h in the MPEG-2 form, for a payload of the given size. A packet
// too long for PES_packet_length gets 0, which only video in a transport
// stream may have (RP 2058-3 §6.2.2).
func (h *Header) Append(dst []byte, payload int) []byte {
	size := h.EncodedSize()
	length := size - PrefixSize + payload
	if length > MaxLength {
		length = 0
	}
	extended, end := h.extensionSize() > 0, len(dst)+size
	if dst = append(dst, 0, 0, 1, h.StreamID, byte(length>>8), byte(length)); size == PrefixSize {
		return dst
	}
	dst = append(dst,
		markerMPEG2|flagIf(h.Priority, flagPriority)|flagIf(h.Aligned, flagAligned),
		flagIf(h.HasPTS, flagPTS)|flagIf(h.HasPTS && h.HasDTS, flagDTS)|flagIf(extended, flagExtension),
		byte(size-fixedSize))
	switch {
	case h.HasPTS && h.HasDTS:
		dst = AppendTimestamp(AppendTimestamp(dst, prefixPTS, h.PTS), prefixDTS, h.DTS)
	case h.HasPTS:
		dst = AppendTimestamp(dst, prefixPTSOnly, h.PTS)
	}
	if extended {
		dst = h.appendExtension(dst)
	}
	for len(dst) < end {
		dst = append(dst, 0xFF)
	}
	return dst
}

func flagIf(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

func sizeIf(flags, flag byte, size int) int {
	if flags&flag != 0 {
		return size
	}
	return 0
}
