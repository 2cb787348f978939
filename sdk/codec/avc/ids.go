package avc

import "github.com/vc4kit/vc4kit/sdk"

// ParameterSetID returns the id of an SPS, SPS extension, subset SPS or PPS.
func ParameterSetID(nal []byte) (int, error) {
	switch t := TypeOf(nal); t {
	case TypeSPS, TypeSubsetSPS:
		const profileAndLevel = 24
		return readID(nal, profileAndLevel, 0, maxSPSID)
	case TypeSPSExtension:
		return readID(nal, 0, 0, maxSPSID)
	case TypePPS:
		return readID(nal, 0, 0, maxPPSID)
	default:
		return 0, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d is no parameter set", t)
	}
}

// ReferencedID returns the id of the PPS that a slice refers to, or that of the
// SPS that a PPS refers to. The latter is a subset SPS for slice extensions.
func ReferencedID(nal []byte) (int, error) {
	switch t := TypeOf(nal); {
	case t == TypePPS:
		return readID(nal, 0, 1, maxSPSID)
	case t == TypeSliceExtension:
		return readID(nal, 8*(extendedHeaderSize-1), 2, maxPPSID)
	case t.hasSliceHeader():
		return readID(nal, 0, 2, maxPPSID)
	default:
		return 0, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d refers to no parameter set", t)
	}
}

// readID reads the code that follows the first byte, some bits and some codes.
func readID(nal []byte, bitsBefore, codesBefore int, most uint32) (int, error) {
	r := rbsp{data: nal[1:]}
	r.skip(bitsBefore)
	r.skipCodes(codesBefore)
	id := r.upTo(most)
	if r.failed {
		return 0, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d has no parameter set id from 0 to %d", TypeOf(nal), most)
	}
	return id, nil
}
