package demux

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/startcode"
	"github.com/vc4kit/vc4kit/plugins/internal/pes"
)

const (
	codeSize      = startcode.Len + 1
	packSizeMPEG1 = 12
	packSizeMPEG2 = 14
	// scrByte is where in a pack header the SCR's base ends.
	scrByte = 8
)

// startsItem reports whether b starts with a start code of the system layer.
func startsItem(b []byte) bool {
	return len(b) >= codeSize && binary.BigEndian.Uint32(b)>>8 == 1 && b[3] >= pes.CodeEnd
}

// itemSize returns the size of the pack header, end code or packet that starts
// b, or zero if none does. It needs packSizeMPEG2 bytes, or all that are left.
func itemSize(b []byte) int {
	switch {
	case !startsItem(b):
	case b[3] == pes.CodeEnd:
		return codeSize
	case b[3] == pes.CodePack:
		return parsePack(b).size
	case len(b) >= pes.PrefixSize && (b[4] != 0 || b[5] != 0 || b[3] == pes.IDPadding):
		return pes.PrefixSize + int(binary.BigEndian.Uint16(b[4:]))
	}
	return 0
}

// pack is a pack header. Its size is zero if it is none.
type pack struct {
	size int
	// scr is in ticks of sdk.ClockRate, and rate in bits a second.
	scr, rate int64
}

// parsePack reads either form of pack header.
//
// ISO/IEC 13818-1 §2.5.3.3:
//
//	01 | SCR 3 | 1 | SCR 15 | 1 | SCR 15 | 1 | extension 9 | 1 | rate 22 | 11 | reserved 5 | stuffing 3
//
// ISO/IEC 11172-1 §2.4.3.2:
//
//	0010 | SCR 3 | 1 | SCR 15 | 1 | SCR 15 | 1 | 1 | rate 22 | 1
func parsePack(b []byte) pack {
	const (
		maskMPEG2, markersMPEG2 = 0xC400_0400_0401_0000, 0x4400_0400_0401_0000
		maskMPEG1, markersMPEG1 = 0xF100_0100_0180_0001, 0x2100_0100_0180_0001
		mask15, mask22          = 1<<15 - 1, 1<<22 - 1
	)
	if len(b) < packSizeMPEG1 {
		return pack{}
	}
	switch bits := binary.BigEndian.Uint64(b[codeSize:]); {
	case bits&maskMPEG2 == markersMPEG2 && len(b) >= packSizeMPEG2:
		base := bits>>59&7<<30 | bits>>43&mask15<<15 | bits>>27&mask15
		return pack{
			size: packSizeMPEG2 + int(b[13]&7),
			scr:  int64(base*pes.ClockTicks + bits>>17&0x1FF),
			rate: int64(binary.BigEndian.Uint32(b[10:])>>10) * pes.RateUnit,
		}
	case bits&maskMPEG1 == markersMPEG1:
		return pack{
			size: packSizeMPEG1,
			scr:  pes.ReadTimestamp(b[codeSize:]) * pes.ClockTicks,
			rate: int64(bits>>1&mask22) * pes.RateUnit,
		}
	}
	return pack{}
}

// bufferBounds holds the P-STD_buffer_size_bound of each stream id, in bytes.
type bufferBounds [256]int

// parse reads a system header (ISO/IEC 13818-1 §2.5.3.5).
func (bounds *bufferBounds) parse(b []byte) {
	const (
		fixedSize, entrySize           = 12, 3
		idExtended, allAudio, allVideo = 0xB7, 0xB8, 0xB9
	)
	for b = b[min(fixedSize, len(b)):]; len(b) >= entrySize; b = b[entrySize:] {
		first, last := b[0], b[0]
		switch {
		case first == idExtended && len(b) >= 2*entrySize:
			first, last, b = pes.IDExtended, pes.IDExtended, b[entrySize:]
		case first == allAudio:
			first, last = pes.IDAudioFirst, pes.IDAudioLast
		case first == allVideo:
			first, last = pes.IDVideoFirst, pes.IDVideoLast
		}
		size := pes.DecodeBufferSize(binary.BigEndian.Uint16(b[1:]))
		for id := int(first); id <= int(last); id++ {
			bounds[id] = size
		}
	}
}
