package avc

import "github.com/vc4kit/vc4kit/sdk/codec/avc"

// OuterSlices returns the headers of the first and the last slice of a sample.
// They are zero if it has none.
func OuterSlices(data []byte) (first, last avc.Header) {
	for h := range avc.Runs(data) {
		if !h.Type.IsSlice() {
			continue
		}
		if last = h; first.Type == 0 {
			first = h
		}
	}
	return first, last
}

// PredictsFromBelow reports whether a sample of an SVC or MVC layer has a slice that
// needs a lower dependency layer.
func PredictsFromBelow(data []byte) bool {
	for h := range avc.Runs(data) {
		if h.Type == avc.TypeSliceExtension && h.Quality == 0 && (!h.NoInterLayerPred || h.Multiview) {
			return true
		}
	}
	return false
}
