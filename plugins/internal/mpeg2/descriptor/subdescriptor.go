package descriptor

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// The values of subdescriptor_tag (RP 2058-3 Table 2).
const (
	SubNull         = 0x00
	SubProfileLevel = 0x01
	SubAlignment    = 0x02
	SubBufferSize   = 0x03
	SubScalability  = 0x05
	SubNullHigh     = 0xFF
)

// AlignmentVC4 is an alignment_type of RP 2058-3 Table 5.
type AlignmentVC4 byte

// The alignment types of VC-4.
const (
	AlignVC4SliceOrUnit AlignmentVC4 = iota + 1
	AlignVC4Unit
	AlignVC4Sequence
	AlignVC4Frame
	AlignVC4Field
)

// alignVC1Unit is RP 227's alignment_type for access units. Its types above this one
// do not mean what VC-4's do.
const alignVC1Unit = 2

// Subdescriptors is what follows the identifier in a registration descriptor
// of VC-4 (RP 2058-3 §6.1.2) or VC-1 (RP 227). Each is a tag and a body, without a length:
//
//	0x00, 0xFF  nothing
//	0x01        profile 4 | level 4
//	0x02        alignment_type 8
//	0x03        reserved 4 | exponent 4 | mantissa 16, for (mantissa+1) << (exponent+4) bits
//	0x05        see [Scalability]; only VC-4 has it
type Subdescriptors struct {
	// Tags lists the tags read, in order, without null ones. An unknown tag is
	// its descriptor's last. Writing ignores Tags.
	Tags []byte

	// Profile and Level are the two halves of the byte of §6.1.3.
	HasProfileLevel bool
	Profile, Level  int
	// Alignment is the alignment_type, for VC-4 an AlignmentVC4 (§6.1.4).
	HasAlignment bool
	Alignment    byte
	// BufferSize is in bits, and zero if not given (§6.1.5).
	BufferSize  int64
	Scalability *Scalability
}

func (s *Subdescriptors) parse(format string, b []byte) error {
	for len(b) > 0 {
		tag := b[0]
		if b = b[1:]; tag == SubNull || tag == SubNullHigh {
			continue
		}
		s.Tags = append(s.Tags, tag)
		switch {
		case tag == SubProfileLevel && len(b) >= 1:
			s.HasProfileLevel, s.Profile, s.Level, b = true, int(b[0]>>4), int(b[0]&0xF), b[1:]
		case tag == SubAlignment && len(b) >= 1:
			s.HasAlignment, s.Alignment, b = true, b[0], b[1:]
		case tag == SubBufferSize && len(b) >= 3:
			s.BufferSize, b = parseBufferSize(b), b[3:]
		case tag == SubScalability && format == FormatVC4 && len(b) >= scalabilitySize(b):
			s.Scalability, b = parseScalability(b)
		case tag <= SubBufferSize, tag == SubScalability && format == FormatVC4:
			return sdk.Errorf(sdk.ErrMalformed, "%s sub-descriptor 0x%02X is cut short after %d bytes", format, tag, len(b))
		default:
			return nil // It has no length, so nothing after it can be found (§6.1.2).
		}
	}
	return nil
}

// Append appends the registration descriptor of the given format.
func (s *Subdescriptors) Append(dst []byte, format string) []byte {
	var b []byte
	if s.HasProfileLevel {
		b = append(b, SubProfileLevel, nibbles(s.Profile, s.Level))
	}
	if s.HasAlignment {
		b = append(b, SubAlignment, s.Alignment)
	}
	if s.BufferSize > 0 {
		b = appendBufferSize(append(b, SubBufferSize), s.BufferSize)
	}
	if s.Scalability != nil {
		b = s.Scalability.append(append(b, SubScalability))
	}
	return appendRegistration(dst, format, b)
}

const leastExponent = 4

func parseBufferSize(b []byte) int64 {
	return (int64(binary.BigEndian.Uint16(b[1:])) + 1) << (b[0]&0xF + leastExponent)
}

// appendBufferSize rounds up where it must. A size that can be coded in several
// ways is coded in units of 256 bits if it can be, else with the least exponent.
func appendBufferSize(dst []byte, size int64) []byte {
	const usualExponent, mostExponent, mostUnits = 8, 19, 1 << 16
	exponent := leastExponent
	if size%(1<<usualExponent) == 0 {
		exponent = usualExponent
	}
	for exponent < mostExponent && size > mostUnits<<exponent {
		exponent++
	}
	mantissa := clamp((size-1)>>exponent, 16)
	return binary.BigEndian.AppendUint16(append(dst, nibbles(0xF, exponent-leastExponent)), uint16(mantissa))
}

func nibbles(high, low int) byte { return byte(clamp(high, 4)<<4 | clamp(low, 4)) }
