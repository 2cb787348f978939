package descriptor

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// Scalability is the scalability_extension_subdescriptor (RP 2058-3 §6.1.6).
type Scalability struct {
	LayerID int
	// FieldMode and BaseFieldMode are as Table 8 codes them.
	FieldMode              int
	MinQuality, MaxQuality int
	GOP                    int
	// RefID and RefGOP are of the embedded layer.
	RefID, RefGOP int

	// Only layer 1 describes the base. BaseFormat is there only for a private
	// BaseType, and is the low byte of the identifier unless BaseFormatWide.
	BaseType       byte
	BaseFormat     uint32
	BaseFormatWide bool
	BaseFieldMode  int
}

const (
	// UnknownGOP is the largest max_gop_length. It stands for a length that is
	// not known, since zero is forbidden.
	UnknownGOP = 1<<gopBits - 1

	gopBits         = 14
	commonSize      = 7 // up to the fields of the base
	trailerSize     = 2
	lastPlainType   = 0x80
	baseDescribedBy = 1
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
		if b[commonSize] > lastPlainType {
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
	// The table gives the identifier 8 bits and the text 32. The field mode and
	// the reserved ones that follow a single byte are no letters.
	switch {
	case s.BaseType <= lastPlainType:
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
	return s.BaseType <= lastPlainType || slices.ContainsFunc(formats, func(format string) bool {
		id := binary.BigEndian.Uint32([]byte(format))
		return id == s.BaseFormat || !s.BaseFormatWide && id&0xFF == s.BaseFormat
	})
}

func (s *Scalability) append(dst []byte) []byte {
	dst = append(dst, nibbles(s.LayerID, s.FieldMode), nibbles(s.MinQuality, s.MaxQuality), 0xFF)
	dst = binary.BigEndian.AppendUint32(dst, clamp(s.GOP, gopBits)<<(4+gopBits)|clamp(s.RefID, 4)<<gopBits|clamp(s.RefGOP, gopBits))
	if s.LayerID == baseDescribedBy {
		if dst = append(dst, s.BaseType); s.BaseType > lastPlainType {
			dst = append(dst, byte(s.BaseFormat))
		}
		dst = append(dst, nibbles(s.BaseFieldMode, 0xF))
	}
	return append(dst, 0xFF, 0xFF)
}
