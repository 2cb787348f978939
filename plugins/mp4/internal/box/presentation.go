package box

import (
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The types of the extensions that keep a part of a box which the muxer makes anew.
const (
	// TrackSize is the width and height of tkhd, where they are not [PresentedSize].
	TrackSize = "tkhd size"
	// RollDistance is the entry of an audio track's roll group, where it is not the codec's.
	RollDistance = "sgpd roll"
)

// IsCrop reports whether a size only cuts from v's pictures what fills up their last
// macroblocks. Decoders take any other size in a sample entry for a mistake.
func IsCrop(v *sdk.Video, width, height int) bool {
	const macroblock = 16
	fits := func(cut, coded int) bool {
		return cut > 0 && cut <= coded && (cut-1)/macroblock == (coded-1)/macroblock
	}
	return fits(width, v.Width) && fits(height, v.Height) && (width < v.Width || height < v.Height)
}

// EntrySize returns the size that a sample entry states.
func EntrySize(v *sdk.Video) (width, height int) {
	if IsCrop(v, v.CropWidth, v.CropHeight) {
		return v.CropWidth, v.CropHeight
	}
	return v.Width, v.Height
}

// PresentedSize returns the size that a track header states, in square pixels as 16.16 numbers.
func PresentedSize(v *sdk.Video) (width, height uint32) {
	w, h := EntrySize(v)
	wide := int64(w) * iso.FixedOne
	if !v.PixelAspect.IsZero() {
		wide = sdk.Rescale(wide, v.PixelAspect.Den, v.PixelAspect.Num)
	}
	return Clamp[uint32](wide), Clamp[uint32](int64(h) * iso.FixedOne)
}

// PreRoll returns how many samples must be decoded before one of s is right
// (ISO/IEC 14496-12 §10.1). The frames of MPEG-4 audio overlap, so it needs one. USAC
// states its own pre-roll.
func PreRoll(s *sdk.Stream, mapping *codec.MP4) int {
	const objectMPEG4Audio, usac = 0x40, 42
	if slices.Contains(mapping.ObjectTypes, objectMPEG4Audio) && s.Profile != usac {
		return 1
	}
	return 0
}
