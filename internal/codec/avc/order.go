package avc

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

var setOrder = []avc.NALType{avc.TypeSPS, avc.TypeSPSExtension, avc.TypeSubsetSPS, avc.TypePPS}

// CompareParameterSets orders H.264 parameter sets as a decoder configuration
// record lists them: by type, and then by id (ISO/IEC 14496-15 §A.5.2.2).
func CompareParameterSets(a, b []byte) int {
	aID, _ := avc.ParameterSetID(a) // A set without a readable id sorts as id 0.
	bID, _ := avc.ParameterSetID(b)
	return cmp.Or(slices.Index(setOrder, avc.TypeOf(a))-slices.Index(setOrder, avc.TypeOf(b)), aID-bID)
}
