package pes

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
)

// The sizes of a pack header, without stuffing.
const (
	PackSizeMPEG1 = 12
	PackSizeMPEG2 = 14
)

// SCRByte is where in a pack header the SCR's base ends.
const SCRByte = 8

// MaxMuxRate is the highest program_mux_rate, which has 22 bits.
const MaxMuxRate = 1<<22 - 1

// Pack is a pack header. Its Size is zero if it is none.
type Pack struct {
	// Size is its bytes, with stuffing.
	Size int
	// SCR is as coded, in ticks of 27 MHz.
	SCR int64
	// Rate is the program_mux_rate, in bits a second.
	Rate int64
}

// ParsePack reads either form of pack header.
//
// ISO/IEC 13818-1 §2.5.3.3:
//
//	01 | SCR 3 | 1 | SCR 15 | 1 | SCR 15 | 1 | extension 9 | 1 | rate 22 | 11 | reserved 5 | stuffing 3
//
// ISO/IEC 11172-1 §2.4.3.2:
//
//	0010 | SCR 3 | 1 | SCR 15 | 1 | SCR 15 | 1 | 1 | rate 22 | 1
func ParsePack(b []byte) Pack {
	const (
		maskMPEG2, markersMPEG2 = 0xC400_0400_0401_0000, 0x4400_0400_0401_0000
		maskMPEG1, markersMPEG1 = 0xF100_0100_0180_0001, 0x2100_0100_0180_0001
		mask15, mask22          = 1<<15 - 1, 1<<22 - 1
	)
	const codeSize = startcode.Len + 1
	if len(b) < PackSizeMPEG1 {
		return Pack{}
	}
	switch bits := binary.BigEndian.Uint64(b[codeSize:]); {
	case bits&maskMPEG2 == markersMPEG2 && len(b) >= PackSizeMPEG2:
		base := bits>>59&7<<30 | bits>>43&mask15<<15 | bits>>27&mask15
		return Pack{
			Size: PackSizeMPEG2 + int(b[13]&7),
			SCR:  int64(base*ClockTicks + bits>>17&0x1FF),
			Rate: int64(binary.BigEndian.Uint32(b[10:])>>10) * RateUnit,
		}
	case bits&maskMPEG1 == markersMPEG1:
		return Pack{
			Size: PackSizeMPEG1,
			SCR:  ReadTimestamp(b[codeSize:]) * ClockTicks,
			Rate: int64(bits>>1&mask22) * RateUnit,
		}
	}
	return Pack{}
}

// AppendPack appends a pack header of ISO/IEC 13818-1, without stuffing. The time
// is in ticks of sdk.ClockRate, and the rate in units of [RateUnit].
func AppendPack(dst []byte, time, rate int64) []byte {
	const markers, noStuffing = 1<<46 | 1<<42 | 1<<26 | 1<<10 | 1, 0x3F8
	base, extension := time/ClockTicks, time%ClockTicks
	scr := markers | base>>30&7<<43 | base>>15&0x7FFF<<27 | base&0x7FFF<<11 | extension<<1
	dst = binary.BigEndian.AppendUint16(append(dst, 0, 0, 1, CodePack), uint16(scr>>32))
	dst = binary.BigEndian.AppendUint32(dst, uint32(scr))
	return binary.BigEndian.AppendUint32(dst, uint32(rate<<10|noStuffing))
}
