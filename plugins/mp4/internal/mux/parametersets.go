package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// parameterSets is H.264 parameter sets, each behind a 4-byte length.
type parameterSets []byte

// mergeSets appends the sets of all layers that are not dormant, each once.
// Where two layers give one
// id different content, it keeps the lower layer's and reports a clash.
func mergeSets(dst parameterSets, layers []*h264Layer) (merged parameterSets, clash bool) {
	if len(layers) == 1 {
		return append(dst, layers[0].config...), false
	}
	var sets [][]byte
	for _, layer := range layers {
		if !layer.dormant {
			sets = slices.AppendSeq(sets, avc.NALs(layer.config))
		}
	}
	slices.SortStableFunc(sets, avcsyntax.CompareParameterSets)
	for i, set := range sets {
		if i == 0 || avcsyntax.CompareParameterSets(sets[i-1], set) != 0 {
			dst = avc.AppendNAL(dst, set)
		} else if !bytes.Equal(sets[i-1], set) {
			clash = true
		}
	}
	return dst, clash
}

// of returns the sets of the given types.
func (p parameterSets) of(types ...avc.NALType) (sets [][]byte) {
	for set := range avc.NALs(p) {
		if slices.Contains(types, avc.TypeOf(set)) {
			sets = append(sets, set)
		}
	}
	return sets
}

func (p parameterSets) has(set []byte) bool {
	for held := range avc.NALs(p) {
		if bytes.Equal(held, set) {
			return true
		}
	}
	return false
}

func (p parameterSets) holds(others parameterSets) bool {
	for set := range avc.NALs(others) {
		if !p.has(set) {
			return false
		}
	}
	return true
}

// appendChanges appends the sets that a decoder which has old needs. After a new
// SPS that is all of them, because a PPS is read by its SPS.
func (p parameterSets) appendChanges(dst []byte, old parameterSets) []byte {
	start := len(dst)
	for set := range avc.NALs(p) {
		switch {
		case old.has(set):
		case avc.TypeOf(set) != avc.TypePPS:
			return append(dst[:start], p...)
		default:
			dst = avc.AppendNAL(dst, set)
		}
	}
	return dst
}

// fit reports whether the records can list every set.
func (p parameterSets) fit() bool {
	var plain, subset, pictures int
	for set := range avc.NALs(p) {
		switch kind := avc.TypeOf(set); {
		case len(set) > avcsyntax.MaxParameterSetSize:
			return false
		case kind == avc.TypeSPS:
			plain++
		case kind == avc.TypeSubsetSPS:
			subset++
		case kind == avc.TypePPS:
			pictures++
		}
	}
	return plain <= avcsyntax.MaxAVCSequenceSets && plain+subset <= avcsyntax.MaxSVCSequenceSets && pictures <= avcsyntax.MaxPictureSets
}
