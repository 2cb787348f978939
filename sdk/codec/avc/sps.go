package avc

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// SPS is what a sequence parameter set says of its pictures.
type SPS struct {
	ID int
	// Subset marks a subset SPS, whose ids are apart from those of the others.
	Subset bool
	// Compatibility is the byte of constraint flags.
	Profile, Compatibility, Level uint8
	// ChromaFormat is chroma_format_idc. The depths are in bits.
	ChromaFormat, LumaDepth, ChromaDepth int
	Video                                sdk.Video
	Buffering                            sdk.Buffering
}

// sequence is an SPS with what slice headers and SEI need of it. It is parsed
// here because mediacommon reads no subset SPS, and rejects a whole SPS for the
// cut VUI that some encoders write.
type sequence struct {
	SPS
	separatePlanes bool
	// frameNumBits is the size of frame_num.
	frameNumBits int
	frameMBsOnly bool
	// mapUnits is PicSizeInMapUnits.
	mapUnits int
	order    orderCoding
	// reorder is max_num_reorder_frames, or -1.
	reorder int
	// delayBits is the size of the delays that open a picture timing SEI.
	delayBits int
	// hasPicStruct is pic_struct_present_flag.
	hasPicStruct bool
	// restrictedSliceHeader is slice_header_restriction_flag of SVC.
	restrictedSliceHeader bool
	// views is nil unless this is a subset SPS of MVC.
	views []View
}

// The values of profile_idc.
const (
	profileCAVLC444         = 44
	profileBaseline         = 66
	profileMain             = 77
	profileScalableBaseline = 83
	profileScalableHigh     = 86
	profileExtended         = 88
	profileHigh             = 100
	profileHigh10           = 110
	profileHigh422          = 122
	profileOldHigh444       = 144
	profileHigh444          = 244
)

const (
	maxSPSID       = 31
	constraintSet3 = 0x10
	macroblockSize = 16
	// maxMacroblocks bounds a side of a picture, at four times what level 6.2 allows.
	maxMacroblocks = 4096

	chroma420 = 1
	chroma422 = 2
	chroma444 = 3
)

func isScalable(profile uint8) bool {
	return profile == profileScalableBaseline || profile == profileScalableHigh
}

// isMultiview reports whether a profile is one of Annexes H, I and J.
func isMultiview(profile uint8) bool {
	return slices.Contains([]uint8{118, 128, 134, 135, 138, 139}, profile)
}

func isHigh(profile uint8) bool {
	return slices.Contains([]uint8{
		profileHigh, profileHigh10, profileHigh422, profileOldHigh444, profileHigh444, profileCAVLC444,
	}, profile)
}

// ParseSPS reads an SPS or a subset SPS. One with depth views gives [sdk.ErrUnsupported].
func ParseSPS(unit []byte) (SPS, error) {
	s, err := parseSequence(unit)
	if err != nil {
		return SPS{}, err
	}
	return s.SPS, nil
}

// parseSequence reads an SPS or a subset SPS (§7.3.2.1.1, §7.3.2.1.3):
//
//	profile_idc 8 | constraint flags 8 | level_idc 8 | id
//	beyond Extended profile: chroma format | bit depths | scaling lists
//	log2_max_frame_num_minus4 | picture order coding | max_num_ref_frames | gaps allowed 1
//	size in macroblocks | frame or field coding | cropping | VUI
//	in a subset SPS: the extension of SVC or MVC
func parseSequence(unit []byte) (*sequence, error) {
	t := TypeOf(unit)
	if t != TypeSPS && t != TypeSubsetSPS {
		return nil, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d is no SPS", t)
	}
	r := new(nal.NewReader(unit[1:]))
	s := &sequence{reorder: -1}
	s.Subset = t == TypeSubsetSPS
	s.Profile, s.Compatibility, s.Level = uint8(r.U(8)), uint8(r.U(8)), uint8(r.U(8))
	s.ID = r.UpTo(maxSPSID)
	s.readSampleFormat(r)
	s.frameNumBits = r.UpTo(12) + 4
	s.order.read(r)
	r.UE()    // max_num_ref_frames
	r.Skip(1) // gaps_in_frame_num_value_allowed_flag
	s.readGeometry(r)
	if r.Failed {
		return nil, sdk.Errorf(sdk.ErrMalformed, "an SPS of %d bytes is cut short or has a value out of range", len(unit))
	}
	if s.Subset && isMultiview(s.Profile) && !isMVC(s.Profile) {
		return nil, errDepth()
	}
	intraOnly := s.Compatibility&constraintSet3 != 0 && (isHigh(s.Profile) || s.Profile == profileScalableHigh)
	if intraOnly || s.order.countType == orderAsDecoded {
		s.reorder = 0
	}
	s.Buffering.LevelRate, s.Buffering.LevelSize = s.levelLimits()
	if r.Flag() {
		s.readVUI(r)
	}
	switch {
	case s.Subset && isMVC(s.Profile):
		if err := s.readViews(r); err != nil {
			return nil, err
		}
	case s.Subset:
		s.readSVCExtension(r)
	}
	return s, nil
}

func (s *sequence) readSampleFormat(r *nal.Reader) {
	s.ChromaFormat, s.LumaDepth, s.ChromaDepth = chroma420, 8, 8
	if !isHigh(s.Profile) && !isScalable(s.Profile) && !isMultiview(s.Profile) {
		return
	}
	lists := 8
	if s.ChromaFormat = r.UpTo(chroma444); s.ChromaFormat == chroma444 {
		s.separatePlanes = r.Flag()
		lists = 12
	}
	s.LumaDepth += r.UpTo(6)
	s.ChromaDepth += r.UpTo(6)
	r.Skip(1) // qpprime_y_zero_transform_bypass_flag
	if !r.Flag() {
		return
	}
	for i := range lists {
		switch {
		case !r.Flag():
		case i < 6:
			skipScalingList(r, 4*4)
		default:
			skipScalingList(r, 8*8)
		}
	}
}

// skipScalingList follows §7.3.2.1.1.1: a scale of zero ends the list.
func skipScalingList(r *nal.Reader, size int) {
	scale := uint8(8)
	for i := 0; i < size && scale != 0; i++ {
		scale += uint8(r.SE())
	}
}

func (s *sequence) readGeometry(r *nal.Reader) {
	across, down := r.UpTo(maxMacroblocks)+1, r.UpTo(maxMacroblocks)+1
	s.mapUnits = across * down
	fields := 1
	if s.frameMBsOnly = r.Flag(); !s.frameMBsOnly {
		fields = 2
		s.Video.Fields = sdk.MixedFields
		if r.Flag() { // mb_adaptive_frame_field_flag
			s.Video.Fields = sdk.InterlacedFrames
		}
	}
	r.Skip(1) // direct_8x8_inference_flag
	s.Video.Width, s.Video.Height = across*macroblockSize, down*fields*macroblockSize
	if !r.Flag() {
		return
	}
	unitX, unitY := 1, fields
	switch s.ChromaFormat {
	case chroma420:
		unitX, unitY = 2, 2*fields
	case chroma422:
		unitX = 2
	}
	const most = maxMacroblocks * macroblockSize
	width := s.Video.Width - unitX*(r.UpTo(most)+r.UpTo(most))
	height := s.Video.Height - unitY*(r.UpTo(most)+r.UpTo(most))
	if width > 0 && height > 0 { // Decoders ignore a crop that leaves nothing.
		s.Video.Width, s.Video.Height = width, height
	}
}

// chromaArrayType is ChromaArrayType of §7.4.2.1.1.
func (s *sequence) chromaArrayType() int {
	if s.separatePlanes {
		return 0
	}
	return s.ChromaFormat
}

// readSVCExtension follows §G.7.3.2.1.4.
func (s *sequence) readSVCExtension(r *nal.Reader) {
	r.Skip(1) // inter_layer_deblocking_filter_control_present_flag
	geometryInSPS := r.U(2) == 1
	switch s.chromaArrayType() { // the chroma phases
	case chroma420:
		r.Skip(3)
	case chroma422:
		r.Skip(1)
	}
	if geometryInSPS {
		if s.chromaArrayType() > 0 {
			r.Skip(3) // the reference layer's chroma phases
		}
		r.SkipCodes(4) // its scaled offsets
	}
	if r.Flag() { // seq_tcoeff_level_prediction_flag
		r.Skip(1)
	}
	s.restrictedSliceHeader = r.Flag()
	if r.Flag() {
		s.readSVCVUI(r)
	}
}

func (s *sequence) sameSize(other *sequence) bool {
	return s.Video.Width == other.Video.Width && s.Video.Height == other.Video.Height
}
