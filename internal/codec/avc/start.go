package avc

import "github.com/vc4kit/vc4kit/sdk"

// LayerStart is how far the reading of one layer of SVC video has come, in a
// stream that may have been joined midway.
type LayerStart struct {
	// Open says that decoding of the layer has started.
	Open bool
	// Lost says that data of the layer had to be passed over before that.
	Lost bool
	// Gradual says that it started at a picture that is no IDR picture. Such a
	// stream may have none.
	Gradual bool
}

// CanStartAbove reports whether decoding of an upper layer can start at its
// sample s, given the video's lowest layer and the one that it builds on.
//
// Layers need not have their IDR pictures together. A decoder can step up only at
// an IDR picture of the upper layer, and only if it has the slices below that this
// one and the later ones predict from (ISO/IEC 14496-15 §A.6.5).
func CanStartAbove(s *sdk.Sample, base, ref LayerStart) bool {
	switch {
	case !ref.Open && ref.Lost:
		return false
	case !base.Open:
		return s.Flags.Has(sdk.RandomAccess) && !base.Lost && !PredictsFromBelow(s.Data)
	}
	return s.Flags.Has(sdk.RandomAccess) || base.Gradual
}
