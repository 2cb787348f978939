package hevc

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// BreakLink returns a sample in which a CRA picture has become a BLA picture, or the
// sample itself if it has none. A decoder counts the order of a CRA picture on from the
// pictures before it, but starts afresh at a BLA picture. The two have one syntax.
func BreakLink(sample []byte) []byte {
	if FirstSlice(sample).Type != typeCRA {
		return sample
	}
	sample = bytes.Clone(sample)
	for unit := range nal.Units(sample) {
		if h := ParseHeader(unit); h.Type == typeCRA {
			h.Type = typeBLA
			h.Append(unit[:0])
		}
	}
	return sample
}

// EndsSequence reports whether a sample has a NAL unit after which a decoder starts afresh.
func EndsSequence(sample []byte) bool {
	for unit := range nal.Units(sample) {
		if ParseHeader(unit).Role() == nal.End {
			return true
		}
	}
	return false
}
