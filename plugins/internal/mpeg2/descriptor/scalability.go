package descriptor

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Scalability is the scalability_extension_subdescriptor (RP 2058-3 §6.1.6):
//
//	layer_id 4 | frame_field_coding_mode 4 | sub_layer_id_min 4 | sub_layer_id_max 4 | reserved 8
//	max_gop_length 14 | embedded layer's id 4 | embedded layer's max_gop_length 14
//	in layer 1: base's stream_type 8 | [if over 0x80: its format_identifier 8] |
//	    its frame_field_coding_mode 4 | reserved 4
//	reserved 16
type Scalability struct {
	LayerID int
	// FieldMode is as Table 8 codes it.
	FieldMode int
	// MinQuality is sub_layer_id_min.
	MinQuality int
	// MaxQuality is sub_layer_id_max.
	MaxQuality int
	// GOP is max_gop_length.
	GOP int
	// RefID is the id of the embedded layer, which this one builds on.
	RefID int
	// RefGOP is that layer's max_gop_length.
	RefGOP int

	// Only layer 1 has the fields below, which describe the base.

	// BaseType is its stream_type.
	BaseType byte
	// BaseFormat is the low byte of its format_identifier, if BaseType is private.
	BaseFormat uint32
	// BaseFormatWide says that BaseFormat was read with all four bytes instead.
	BaseFormatWide bool
	// BaseFieldMode is as Table 8 codes it.
	BaseFieldMode int
}

const (
	// UnknownGOP is the largest max_gop_length. It stands for a length that is
	// not known, since zero is forbidden.
	UnknownGOP = 1<<gopBits - 1

	gopBits              = 14
	commonSize           = 7 // up to the fields of the base
	trailerSize          = 2
	maxTypeWithoutFormat = 0x80
	baseDescribedBy      = 1
)

// fieldModes is Table 8.
var fieldModes = []sdk.FieldMode{sdk.SeparatedFields, sdk.PairedFields, sdk.InterlacedFrames, sdk.MixedFields, sdk.Progressive}

// FieldModeOf returns the mode of a code of Table 8. A reserved one is progressive.
func FieldModeOf(code int) sdk.FieldMode {
	if code >= len(fieldModes) {
		return sdk.Progressive
	}
	return fieldModes[code]
}

func fieldModeCode(mode sdk.FieldMode) int { return slices.Index(fieldModes, mode) }

// scalabilitySize returns the least bytes that the sub-descriptor in b takes.
func scalabilitySize(b []byte) int {
	size := commonSize + trailerSize
	if len(b) > commonSize && b[0]>>4 == baseDescribedBy {
		size += 2
		if b[commonSize] > maxTypeWithoutFormat {
			size++
		}
	}
	return size
}

func parseScalability(b []byte) (s *Scalability, rest []byte) {
	lengths := binary.BigEndian.Uint32(b[3:])
	s = &Scalability{
		LayerID: int(b[0] >> 4), FieldMode: int(b[0] & 0xF),
		MinQuality: int(b[1] >> 4), MaxQuality: int(b[1] & 0xF),
		GOP: int(lengths >> (4 + gopBits)), RefID: int(lengths >> gopBits & 0xF), RefGOP: int(lengths & UnknownGOP),
	}
	b = b[commonSize:]
	if s.LayerID != baseDescribedBy {
		return s, b[trailerSize:]
	}
	s.BaseType, b = b[0], b[1:]
	// The standard's table gives the identifier 8 bits, and its text 32, so both are read.
	// After a single byte come the field mode and two bytes of 0xFF, which are no letters.
	switch {
	case s.BaseType <= maxTypeWithoutFormat:
	case len(b) >= formatSize+1+trailerSize && (b[2] != 0xFF || b[3] != 0xFF):
		s.BaseFormat, s.BaseFormatWide, b = binary.BigEndian.Uint32(b), true, b[formatSize:]
	default:
		s.BaseFormat, b = uint32(b[0]), b[1:]
	}
	s.BaseFieldMode = int(b[0] >> 4)
	return s, b[1+trailerSize:]
}

// NamesFormat reports whether BaseFormat is one of the base's format identifiers,
// if its stream type calls for one.
func (s *Scalability) NamesFormat(formats []string) bool {
	return s.BaseType <= maxTypeWithoutFormat || slices.ContainsFunc(formats, func(format string) bool {
		id := binary.BigEndian.Uint32([]byte(format))
		return id == s.BaseFormat || !s.BaseFormatWide && id&0xFF == s.BaseFormat
	})
}

func (s *Scalability) append(dst []byte) []byte {
	dst = append(dst, nibbles(s.LayerID, s.FieldMode), nibbles(s.MinQuality, s.MaxQuality), 0xFF)
	dst = binary.BigEndian.AppendUint32(dst, clamp(s.GOP, gopBits)<<(4+gopBits)|clamp(s.RefID, 4)<<gopBits|clamp(s.RefGOP, gopBits))
	if s.LayerID == baseDescribedBy {
		if dst = append(dst, s.BaseType); s.BaseType > maxTypeWithoutFormat {
			dst = append(dst, byte(s.BaseFormat))
		}
		dst = append(dst, nibbles(s.BaseFieldMode, 0xF))
	}
	return append(dst, 0xFF, 0xFF)
}
