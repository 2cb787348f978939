package mux

import (
	"bytes"
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// parameterSets is parameter sets, each behind a 4-byte length.
type parameterSets []byte

// mergeSets appends the sets of all layers but those whose sets are suspended, each once. Where
// two layers give one id different content, it keeps the lower layer's and reports a clash.
func mergeSets(dst parameterSets, layers []*h264Layer) (merged parameterSets, clash bool) {
	if len(layers) == 1 {
		return append(dst, layers[0].config...), false
	}
	var configs [][]byte
	for _, layer := range layers {
		if !layer.setsSuspended {
			configs = append(configs, layer.config)
		}
	}
	return nal.H264.MergeSets(dst, configs...)
}

// sequences counts the SPS of plain decoders.
func (p parameterSets) sequences(x *nal.Syntax) (n int) {
	for set := range nal.Units(p) {
		if x.Role(set) == nal.SequenceSet {
			n++
		}
	}
	return n
}

func (p parameterSets) has(set []byte) bool {
	for held := range nal.Units(p) {
		if bytes.Equal(held, set) {
			return true
		}
	}
	return false
}

// holds reports whether p has every one of others.
func (p parameterSets) holds(others parameterSets) bool {
	for set := range nal.Units(others) {
		if !p.has(set) {
			return false
		}
	}
	return true
}

// appendChanges appends the sets that a decoder which has old needs. After a new
// SPS that is all of them, because a PPS is read by its SPS.
func (p parameterSets) appendChanges(x *nal.Syntax, dst []byte, old parameterSets) []byte {
	start := len(dst)
	for set := range nal.Units(p) {
		switch {
		case old.has(set):
		case x.Role(set) != nal.PictureSet:
			return append(dst[:start], p...)
		default:
			dst = nal.Append(dst, set)
		}
	}
	return dst
}

// fitAVC reports whether the records of H.264 can list every set.
func (p parameterSets) fitAVC() bool {
	var plain, subset, pictures int
	for set := range nal.Units(p) {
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

// of returns the H.264 sets of the given types.
func (p parameterSets) of(types ...avc.NALType) (sets [][]byte) {
	for set := range nal.Units(p) {
		if slices.Contains(types, avc.TypeOf(set)) {
			sets = append(sets, set)
		}
	}
	return sets
}
