package split

import (
	"bytes"
	"encoding/binary"
)

// A pack starts with 00 00 01 BA and its SCR, whose three parts each have a marker bit
// behind them. Every other start code from BB on has a length of 16 bits behind it.
//
//	MPEG-2 (ISO/IEC 13818-1 §2.5.3.3): '01' | SCR (3, 15, 15) | 39 bits | stuffing length (3)
//	MPEG-1:                          '0010' | SCR (3, 15, 15) | 24 bits
var packStart, videoStart = []byte{0, 0, 1, 0xBA}, []byte{0, 0, 1, 0xE0}

const (
	mpeg1PackSize = 12
	mpeg2PackSize = 14
	packetHeader  = 6
)

// isOneProgramStream follows the packets across the seam. If a pack starts just there, as
// it does in a stream of its own, the SCRs decide.
func isOneProgramStream(data []byte, seam int) bool {
	before := data[:min(seam+len(packStart)-1, len(data))]
	at := bytes.LastIndex(before, packStart)
	if at < 0 { // MPEG-1 packs may be long.
		at = bytes.LastIndex(before, videoStart)
	}
	scr := int64(-1)
	for at >= 0 && len(data)-at >= mpeg2PackSize {
		rest := data[at:]
		switch isPack := bytes.HasPrefix(rest, packStart); {
		case !bytes.HasPrefix(rest, packStart[:3]) || rest[3] < packStart[3]:
			return false
		case at > seam || at == seam && !isPack:
			return true
		case !isPack:
			at += packetHeader + int(binary.BigEndian.Uint16(rest[4:]))
		case at == seam:
			next, _ := readPack(rest)
			return scr >= 0 && clockContinues(scr, next)
		default:
			var size int
			scr, size = readPack(rest)
			at += size
		}
	}
	// The second piece ends in that packet, which may be cut short.
	return at > seam && !bytes.HasPrefix(data[seam:], packStart)
}

// readPack returns the SCR and the size of the pack header at the start of data.
func readPack(data []byte) (scr int64, size int) {
	bits := binary.BigEndian.Uint64(data[len(packStart):])
	if bits>>62 == 1 {
		bits, size = bits<<2, mpeg2PackSize+int(data[mpeg2PackSize-1]&7)
	} else {
		bits, size = bits<<4, mpeg1PackSize
	}
	return int64(bits>>61<<30 | bits>>45&0x7FFF<<15 | bits>>29&0x7FFF), size
}
