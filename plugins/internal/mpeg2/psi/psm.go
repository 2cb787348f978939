package psi

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// PSM is a program stream map (ISO/IEC 13818-1 §2.5.4.1):
//
//	0x000001BC | program_stream_map_length 16
//	current 1 | single extension 1 | reserved 1 | version 5 | reserved 7 | '1'
//	program_stream_info_length 16 | descriptors
//	elementary_stream_map_length 16
//	for each element: stream_type 8 | stream_id 8 | elementary_stream_info_length 16 |
//	    [tag 8 | length 8 | '1' | stream_id_extension 7] | descriptors
//	CRC_32 32
type PSM struct {
	Version int
	Current bool
	// SingleExtension is the single_extension_stream_flag. Without it, each
	// element of stream id 0xFD names its stream_id_extension.
	SingleExtension bool
	// Info is the program's own descriptor loop.
	Info     []byte
	Elements []descriptor.Element
}

const (
	flagMapCurrent      = 0x80
	flagSingleExtension = 0x40
	mapReserved         = 0x20
	mapLengthMask       = 0xFFFF

	// The extension is coded like a descriptor of one byte, with a marker bit.
	pseudoTag, pseudoLength, pseudoMarker = 1, 1, 0x80
)

// ParsePSM reads a whole map from its start code on. With an error, it still
// returns the elements before the fault: all of them with ErrCRC, since many
// recorders write no real CRC_32.
func ParsePSM(b []byte) (PSM, error) {
	const flagsSize = 2
	if len(b) < pes.PrefixSize {
		return PSM{}, sdk.Errorf(sdk.ErrTruncated, "the stream map ends after %d bytes", len(b))
	}
	body, _, err := cutLoop(b[pes.PrefixSize-2:], mapLengthMask, "program_stream_map_length")
	if err != nil {
		return PSM{}, err
	}
	if len(body) < flagsSize+crcSize {
		return PSM{}, sdk.Errorf(sdk.ErrMalformed, "program_stream_map_length is only %d", len(body))
	}
	whole := b[:pes.PrefixSize+len(body)]
	m := PSM{Version: int(body[0] & versionMask), Current: body[0]&flagMapCurrent != 0, SingleExtension: body[0]&flagSingleExtension != 0}
	if m.Info, body, err = cutLoop(body[flagsSize:len(body)-crcSize], mapLengthMask, "program_stream_info_length"); err != nil {
		return m, err
	}
	if body, _, err = cutLoop(body, mapLengthMask, "elementary_stream_map_length"); err != nil {
		return m, err
	}
	if err := m.parseElements(body); err != nil {
		return m, err
	}
	if CRC(whole) != 0 {
		return m, ErrCRC
	}
	return m, nil
}

func (m *PSM) parseElements(b []byte) (err error) {
	for len(b) > 0 {
		if len(b) < 2 {
			return sdk.Errorf(sdk.ErrMalformed, "the stream map ends within an entry")
		}
		e := descriptor.Element{Type: b[0], StreamID: b[1]}
		if e.Loop, b, err = cutLoop(b[2:], mapLengthMask, "elementary_stream_info_length"); err != nil {
			return err
		}
		// Maps from before the flag was defined may have it clear and no
		// extension, so the length and the marker must be right too.
		if m.namesExtension(e) && len(e.Loop) >= 3 && e.Loop[1] == pseudoLength && e.Loop[2]&pseudoMarker != 0 {
			e.HasExtension, e.Extension, e.Loop = true, e.Loop[2]&^pseudoMarker, e.Loop[3:]
		}
		m.Elements = append(m.Elements, e)
	}
	return nil
}

func (m *PSM) namesExtension(e descriptor.Element) bool {
	return e.StreamID == pes.IDExtended && !m.SingleExtension
}

// Append appends the whole map.
func (m *PSM) Append(dst []byte) ([]byte, error) {
	var entries []byte
	for _, e := range m.Elements {
		loop := e.Loop
		if m.namesExtension(e) {
			loop = append([]byte{pseudoTag, pseudoLength, pseudoMarker | e.Extension}, loop...)
		}
		entries = appendLoop(append(entries, e.Type, e.StreamID), mapLengthMask, loop)
	}
	flags := mapReserved | byte(m.Version&versionMask)
	if m.Current {
		flags |= flagMapCurrent
	}
	if m.SingleExtension {
		flags |= flagSingleExtension
	}
	body := appendLoop(appendLoop([]byte{flags, 0xFF}, mapLengthMask, m.Info), mapLengthMask, entries)
	if size := pes.PrefixSize + len(body) + crcSize; size > MaxSectionSize {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "the stream map would take %d bytes, and holds %d", size, MaxSectionSize)
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(append(dst, 0, 0, 1, pes.IDStreamMap), uint16(len(body)+crcSize))
	dst = append(dst, body...)
	return binary.BigEndian.AppendUint32(dst, CRC(dst[start:])), nil
}
