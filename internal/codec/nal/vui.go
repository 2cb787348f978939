package nal

import "github.com/vc4kit/vc4kit/sdk"

// aspects is Table E-1, by aspect_ratio_idc.
var aspects = [...][2]int64{
	1: {1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11}, {20, 11}, {32, 11},
	{80, 33}, {18, 11}, {15, 11}, {64, 33}, {160, 99}, {4, 3}, {3, 2}, {2, 1},
}

const (
	extendedAspect   = 255
	unspecifiedColor = 2
)

// ReadDisplay reads the fields that open a VUI, up to the chroma location (§E.1.1).
func ReadDisplay(r *Reader, v *sdk.Video) {
	if r.Flag() {
		v.PixelAspect = readAspect(r)
	}
	if r.Flag() { // overscan_info_present_flag
		r.Skip(1)
	}
	if r.Flag() {
		v.Color = readColor(r)
	}
	if r.Flag() { // chroma_loc_info_present_flag
		r.SkipCodes(2)
	}
}

func readAspect(r *Reader) sdk.Ratio {
	switch idc := int(r.U(8)); {
	case idc == extendedAspect:
		return sdk.NewRatio(int64(r.U(16)), int64(r.U(16)))
	case idc < len(aspects):
		return sdk.NewRatio(aspects[idc][0], aspects[idc][1])
	}
	return sdk.Ratio{}
}

func readColor(r *Reader) sdk.Color {
	r.Skip(3) // video_format
	c := sdk.Color{Primaries: unspecifiedColor, Transfer: unspecifiedColor, Matrix: unspecifiedColor}
	c.FullRange = r.Flag()
	described := r.Flag()
	if described {
		c.Primaries, c.Transfer, c.Matrix = uint16(r.U(8)), uint16(r.U(8)), uint16(r.U(8))
	}
	if c.Known = described || c.FullRange; !c.Known || r.Failed {
		return sdk.Color{}
	}
	return c
}
