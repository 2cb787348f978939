package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// ParameterSetID returns the id of an SPS, SPS extension, subset SPS or PPS.
func ParameterSetID(unit []byte) (int, error) {
	key, err := nal.H264.Key(unit)
	return key.ID, err
}

// ReferencedID returns the id of the PPS that a slice refers to, or that of the
// SPS that a PPS refers to. The latter is a subset SPS for slice extensions.
func ReferencedID(unit []byte) (int, error) {
	switch t := TypeOf(unit); {
	case t == TypePPS:
		return readID(unit, 0, 1, maxSPSID)
	case t == TypeSliceExtension:
		return readID(unit, 8*(extendedHeaderSize-1), 2, maxPPSID)
	case t.hasSliceHeader():
		return readID(unit, 0, 2, maxPPSID)
	default:
		return 0, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d refers to no parameter set", t)
	}
}

// readID reads the code that follows the first byte, some bits and some codes.
func readID(unit []byte, bitsBefore, codesBefore int, most uint32) (int, error) {
	r := nal.NewReader(unit[1:])
	r.Skip(bitsBefore)
	r.SkipCodes(codesBefore)
	id := r.UpTo(most)
	if r.Failed {
		return 0, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d has no parameter set id from 0 to %d", TypeOf(unit), most)
	}
	return id, nil
}
