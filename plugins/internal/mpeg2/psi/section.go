// Package psi reads and writes the tables that describe a program: the PAT and
// PMT of a transport stream and the map of a program stream (ISO/IEC 13818-1
// §2.4.4, §2.5.4), and DVB's SDT. What it parses borrows from its input.
//
// In a transport stream a table travels in sections. A [Collector] joins them from packets,
// [ParseSection] checks one and finds its body, and each table has a parser for that body.
// The diagrams give widths in bits.
package psi

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
)

// The values of table_id.
const (
	TablePAT = 0x00
	TablePMT = 0x02
)

const (
	// MaxSectionSize bounds a whole PAT or PMT section, and a program stream map.
	MaxSectionSize = 1024

	prefixSize = 3 // table_id and section_length
	headerSize = 8
	crcSize    = 4

	flagLongForm = 0x80
	flagCurrent  = 0x01
	versionMask  = 0x1F
	lengthMask   = 0x0FFF
	pidMask      = 0x1FFF
)

// ErrCRC is a section or map whose CRC_32 is wrong.
var ErrCRC = sdk.Errorf(sdk.ErrMalformed, "the table's CRC_32 is wrong")

// Section is a section in the long form (ISO/IEC 13818-1 §2.4.4.10):
//
//	table_id 8 | '1' | private 1 | reserved 2 | section_length 12, which counts the rest
//	table_id_extension 16 | reserved 2 | version_number 5 | current_next_indicator 1
//	section_number 8 | last_section_number 8
//	body | CRC_32 32
type Section struct {
	// Table is the table_id.
	Table byte
	// ID is the transport_stream_id of a PAT, the program_number of a PMT.
	ID int
	// Version counts modulo 32.
	Version int
	// Current says that the table is in force, and not only announced.
	Current bool
	// Number is the section_number.
	Number int
	// Last is that of the table's last section.
	Last int
	// Body is what lies between the header and the CRC_32.
	Body []byte
}

// ParseSection reads the section at the start of b and checks its CRC_32.
func ParseSection(b []byte) (Section, error) {
	if len(b) < prefixSize || len(b) < sectionSize(b) {
		return Section{}, sdk.Errorf(sdk.ErrTruncated, "the section ends after %d bytes", len(b))
	}
	b = b[:sectionSize(b)]
	if b[1]&flagLongForm == 0 || len(b) < headerSize+crcSize {
		return Section{}, sdk.Errorf(sdk.ErrMalformed, "the section of table 0x%02X, of %d bytes, is not in the long form", b[0], len(b))
	}
	if CRC(b) != 0 {
		return Section{}, ErrCRC
	}
	return Section{
		Table: b[0], ID: int(binary.BigEndian.Uint16(b[3:])),
		Version: int(b[5] >> 1 & versionMask), Current: b[5]&flagCurrent != 0,
		Number: int(b[6]), Last: int(b[7]),
		Body: b[headerSize : len(b)-crcSize],
	}, nil
}

// Append appends the section with its CRC_32.
func (s Section) Append(dst []byte) ([]byte, error) {
	size := headerSize + len(s.Body) + crcSize
	if size > MaxSectionSize {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "the table would take %d bytes, and a section holds %d", size, MaxSectionSize)
	}
	const longForm, reserved = 0xB000, 0xC0
	version := reserved | byte(s.Version&versionMask)<<1
	if s.Current {
		version |= flagCurrent
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(append(dst, s.Table), longForm|uint16(size-prefixSize))
	dst = binary.BigEndian.AppendUint16(dst, uint16(s.ID))
	dst = append(append(dst, version, byte(s.Number), byte(s.Last)), s.Body...)
	return binary.BigEndian.AppendUint32(dst, CRC(dst[start:])), nil
}

func sectionSize(b []byte) int { return prefixSize + int(binary.BigEndian.Uint16(b[1:])&lengthMask) }

// cutLoop splits off a loop of descriptors or entries. Its length is the masked 16 bits
// that start b, and name is that field's, for the error.
func cutLoop(b []byte, mask uint16, name string) (loop, rest []byte, err error) {
	if len(b) < 2 {
		return nil, nil, sdk.Errorf(sdk.ErrMalformed, "the table ends before its %s", name)
	}
	size := int(binary.BigEndian.Uint16(b) & mask)
	if b = b[2:]; size > len(b) {
		return nil, nil, sdk.Errorf(sdk.ErrMalformed, "%s is %d, and %d bytes are left", name, size, len(b))
	}
	return b[:size:size], b[size:], nil
}

// appendLoop is the reverse of cutLoop. The bits outside the mask are reserved.
func appendLoop(dst []byte, mask uint16, loop []byte) []byte {
	return append(binary.BigEndian.AppendUint16(dst, ^mask|uint16(len(loop))), loop...)
}
