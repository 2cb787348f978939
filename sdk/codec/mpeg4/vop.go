package mpeg4

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// VOPType is a vop_coding_type.
type VOPType uint8

// The types of VOP: intra, predicted, bidirectional and sprite.
const (
	IVOP VOPType = iota
	PVOP
	BVOP
	SVOP
)

var pictureTypes = [4]sdk.PictureType{IVOP: sdk.PictureI, PVOP: sdk.PictureP, BVOP: sdk.PictureB, SVOP: sdk.PictureP}

// VOP is the figures of one video object plane (§6.2.5).
type VOP struct {
	Type VOPType
	// Coded is vop_coded. Without it the figures after Size are zero.
	Coded bool
	// Placeholder marks a VOP that is not coded and repeats the time of the last
	// reference VOP. It is no picture: it keeps the place of a packed B-VOP.
	Placeholder bool
	// Time is the presentation time, in ticks of [VOL.TimeResolution].
	Time int64
	// Size is in bytes, with the headers before the VOP and the stuffing after it.
	Size int
	// Macroblocks counts those of the bounding rectangle.
	Macroblocks int
	// ForwardFCode and BackwardFCode are zero where the type has none.
	ForwardFCode, BackwardFCode int
	// IntraDCThreshold is intra_dc_vlc_thr.
	IntraDCThreshold int
}

// timeFields is the start of a VOP header:
//
//	vop_coding_type 2 | a 1 for each second, then a 0 | marker 1 | vop_time_increment | marker 1 | vop_coded 1
type timeFields struct {
	vopType VOPType
	// seconds is modulo_time_base: the whole seconds since those of an earlier VOP.
	seconds int64
	// increment is vop_time_increment: the fraction of a second, in ticks of the time resolution.
	increment int64
	// coded is vop_coded.
	coded bool
}

func (l *layer) readTimeFields(r *bitio.Reader) timeFields {
	s := timeFields{vopType: VOPType(r.Bits(2))}
	for r.Flag() {
		s.seconds++
	}
	r.Skip(1) // marker_bit
	s.increment = int64(marked(r, l.timeBits))
	s.coded = r.Flag()
	return s
}

// readFigures reads the header of a coded VOP, from after vop_coded to the f_codes.
func (l *layer) readFigures(r *bitio.Reader, v *VOP) {
	if l.newPred {
		idBits := min(l.timeBits+3, 15)
		r.Skip(idBits) // vop_id
		if r.Flag() {
			r.Skip(idBits) // vop_id_for_prediction
		}
		r.Skip(1) // marker_bit
	}
	if l.Shape != BinaryOnly && (v.Type == PVOP || v.Type == SVOP && l.sprite == spriteGMC) {
		r.Skip(1) // vop_rounding_type
	}
	v.Macroblocks = l.readExtent(r, v.Type)
	if l.Shape == BinaryOnly {
		return
	}
	r.Skip(l.complexityBits[v.Type])
	v.IntraDCThreshold = r.Int(3)
	if l.Interlaced {
		r.Skip(2) // top_field_first, alternate_vertical_scan_flag
	}
	if v.Type == SVOP {
		if l.sprite == spriteStatic {
			return
		}
		l.skipWarping(r)
	}
	r.Skip(l.quantBits + 6*l.auxComponents) // vop_quant, vop_alpha_quant
	if v.Type != IVOP {
		v.ForwardFCode = r.Int(3)
	}
	if v.Type == BVOP {
		v.BackwardFCode = r.Int(3)
	}
}

// readExtent reads the fields that size a VOP, and returns its macroblocks.
func (l *layer) readExtent(r *bitio.Reader, t VOPType) int {
	width, height, side := l.Width, l.Height, 16
	if l.Shape == Rectangular {
		if l.reducedResolution && (t == IVOP || t == PVOP) && r.Flag() {
			side = 32
		}
	} else {
		if l.sprite != spriteStatic || t != IVOP {
			width, height = marked(r, 13), marked(r, 13)
			r.Skip(2 * (13 + 1)) // the spatial reference
		}
		if l.partialEnhancement {
			r.Skip(1) // background_composition
		}
		r.Skip(1)     // change_conv_ratio_disable
		if r.Flag() { // vop_constant_alpha
			r.Skip(8)
		}
	}
	return ((width + side - 1) / side) * ((height + side - 1) / side)
}

// skipWarping passes over sprite_trajectory and brightness_change_factor.
func (l *layer) skipWarping(r *bitio.Reader) {
	for range 2 * l.warpingPoints {
		// dmv_length: 00 is 0, 010 to 110 are 1 to 5, and from 1110 each further 1 adds one.
		length := 0
		if r.Peek(2) == 0 {
			r.Skip(2)
		} else {
			length = r.Int(3) - 1
		}
		if length == 6 {
			for r.Flag() {
				length++
			}
		}
		r.Skip(length + 1) // dmv_code, marker_bit
	}
	if l.brightnessChange {
		codeBits := [...]int{5, 6, 7, 9, 10} // by the number of leading ones
		ones := 0
		for ones < len(codeBits)-1 && r.Flag() {
			ones++
		}
		r.Skip(codeBits[ones])
	}
}
