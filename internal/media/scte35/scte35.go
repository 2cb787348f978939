// Package scte35 keeps splice information true when a program's times are moved.
//
// Every time in a splice_info_section counts with the section's pts_adjustment added,
// so whoever moves the timestamps adds as much to that field. It is never encrypted.
//
//	table_id 8 (0xFC) | flags 4, section_length 12 | protocol_version 8 |
//	encrypted_packet 1, encryption_algorithm 6, pts_adjustment 33 | ... | CRC_32
package scte35

import (
	"bytes"
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/crc"
	"github.com/vc4kit/vc4kit/sdk"
)

// Codec names a stream whose samples are splice_info_sections.
const Codec sdk.Codec = "scte-35"

// Rate is the ticks a second of a section's times.
const Rate = 90_000

const (
	tableID        = 0xFC
	adjustmentMask = 1<<33 - 1
	// adjustmentEnd is the offset of the byte after pts_adjustment.
	adjustmentEnd = 9
	crcSize       = 4
)

// Follow keeps s true when its times have been moved by ticks of its stream's timescale.
// It gives s a changed copy of its section, and leaves a sample of another codec alone.
func Follow(s *sdk.Sample, stream *sdk.Stream, ticks int64) {
	if ticks != 0 && stream.Codec == Codec {
		s.Data = bytes.Clone(s.Data)
		Shift(s.Data, sdk.Rescale(ticks, int64(stream.Timescale), Rate))
	}
}

// Shift adds ticks of 90 kHz to the times of a section, in place. It leaves alone any
// other table, a later protocol version, and a section whose CRC_32 is wrong: damage
// must not come out with a valid one.
func Shift(section []byte, ticks int64) {
	if ticks == 0 || len(section) < adjustmentEnd+crcSize || section[0] != tableID || section[3] != 0 || crc.MPEG2(section) != 0 {
		return
	}
	field := section[adjustmentEnd-8 : adjustmentEnd]
	old := binary.BigEndian.Uint64(field)
	binary.BigEndian.PutUint64(field, old&^adjustmentMask|(old+uint64(ticks))&adjustmentMask)
	body := section[:len(section)-crcSize]
	binary.BigEndian.PutUint32(section[len(body):], crc.MPEG2(body))
}
