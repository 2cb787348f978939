package avc

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// CutSecondField parts a unit that the last Split gave, if it holds both fields of
// a frame, as the samples of many MP4 files do. It leaves the first field in u,
// and returns the second. A unit that is labelled with Parts stays whole.
func (s *Splitter) CutSecondField(u *codec.Unit) (second codec.Unit, ok bool) {
	if !u.Flags.Has(sdk.FirstField) || len(u.Parts) > 0 {
		return second, false
	}
	var (
		l        = &s.parser.layers[u.Layer]
		found    slice
		pictures [2]sdk.PictureType
		// The second field starts with the first unit that leads up to its slices.
		cut, leading = 0, false
	)
	for left := u.Data; len(left) > 0; {
		at := len(u.Data) - len(left)
		nal, rest, err := CutNAL(left)
		if left = rest; err != nil {
			return second, false
		}
		h, err := ParseHeader(nal)
		if err != nil || !h.Type.leads() && !h.Type.hasSliceHeader() {
			continue
		}
		if !ok && !leading {
			cut = at
		}
		if leading = h.Type.leads(); leading {
			continue
		}
		found.readStart(h, nal, &s.parser.sets)
		if ok = ok || found.sps != nil && found.field && found.bottom != l.firstField.bottom; ok {
			pictures[1] = max(pictures[1], found.kind)
		} else {
			pictures[0] = max(pictures[0], found.kind)
		}
	}
	if !ok {
		return second, false
	}
	second = codec.Unit{Data: u.Data[cut:], Layer: u.Layer, Flags: sdk.SecondField, Picture: pictures[1], Length: 1}
	u.Data, u.Picture, l.firstField = slices.Clip(u.Data[:cut]), pictures[0], pictureID{}
	return second, true
}
