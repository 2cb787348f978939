package avc

import "github.com/vc4kit/vc4kit/sdk/codec/avc"

// PPSUsers records which kinds of slice have referred to each PPS id. Nothing in a
// PPS says whether it is for the AVC base, since an SPS and a subset SPS may have
// the same id. The zero value has seen no slice.
type PPSUsers [256]struct{ base, extension bool }

// Note takes a NAL unit. It reports whether that is a slice of the base whose PPS
// had served only slice extensions.
func (u *PPSUsers) Note(nal []byte) (newToBase bool) {
	if !avc.TypeOf(nal).IsSlice() {
		return false
	}
	id, err := avc.ReferencedID(nal)
	switch {
	case err != nil:
	case avc.TypeOf(nal) == avc.TypeSliceExtension:
		u[id].extension = true
	default:
		newToBase = u[id].extension && !u[id].base
		u[id].base = true
	}
	return newToBase
}

// OnlyExtensions reports whether set is a PPS that slice extensions have used, and
// no slice of the base.
func (u *PPSUsers) OnlyExtensions(set []byte) bool {
	id, err := avc.ParameterSetID(set)
	return err == nil && avc.TypeOf(set) == avc.TypePPS && u[id].extension && !u[id].base
}
