package box

import (
	"encoding/binary"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// MaxMappedUnits is the most NAL units that a map can list.
const MaxMappedUnits = math.MaxUint8

// ParseNALUMap reads an entry of the scnm sample group: the scif group of each NAL unit of a
// sample (ISO/IEC 14496-15 §C.3.2). It borrows from entry.
//
//	reserved (8) | NALU_count (8) | { groupID (8) }
func ParseNALUMap(entry []byte) (groupIDs []uint8, err error) {
	if len(entry) < 2 || len(entry) < 2+int(entry[1]) {
		return nil, tooShort("scnm entry", entry)
	}
	return entry[2 : 2+int(entry[1])], nil
}

// AppendNALUMap appends a scnm entry for up to [MaxMappedUnits] units.
func AppendNALUMap(dst []byte, groupIDs []uint8) []byte {
	return append(append(dst, 0, byte(len(groupIDs))), groupIDs...)
}

const retimingSize = 4

// ParseRetiming reads an entry of the dtrt sample group (§C.4.2):
//
//	tier count (8) | { tierID (16) | delta in the track's ticks (16, signed) }
func ParseRetiming(entry []byte) ([]sdk.Retiming, error) {
	if len(entry) < 1 || len(entry) < 1+retimingSize*int(entry[0]) {
		return nil, tooShort("dtrt entry", entry)
	}
	retiming := make([]sdk.Retiming, entry[0])
	for i := range retiming {
		fields := entry[1+retimingSize*i:]
		retiming[i].Tier = int(binary.BigEndian.Uint16(fields))
		retiming[i].Delta = int64(int16(binary.BigEndian.Uint16(fields[2:])))
	}
	return retiming, nil
}

// AppendRetiming appends a dtrt entry.
func AppendRetiming(dst []byte, retiming []sdk.Retiming) ([]byte, error) {
	if len(retiming) > math.MaxUint8 {
		return dst, sdk.Errorf(sdk.ErrUnsupported, "a sample is retimed for %d tiers; dtrt holds %d", len(retiming), math.MaxUint8)
	}
	dst = append(dst, byte(len(retiming)))
	for _, r := range retiming {
		if r.Tier != int(uint16(r.Tier)) || r.Delta != int64(int16(r.Delta)) {
			return dst, sdk.Errorf(sdk.ErrUnsupported, "retiming of tier %d by %d ticks does not fit the 16 bits of dtrt", r.Tier, r.Delta)
		}
		dst = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(dst, uint16(r.Tier)), uint16(r.Delta))
	}
	return dst, nil
}
