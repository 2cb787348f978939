package hevc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// Format is the size and the sampling of pictures.
type Format struct {
	// Width and Height are in luma samples, after cropping.
	Width, Height int
	// codedWidth and codedHeight are the same before cropping.
	codedWidth, codedHeight int
	// Chroma is chroma_format_idc.
	Chroma int
	// LumaDepth and ChromaDepth are in bits.
	LumaDepth, ChromaDepth int
	// separatePlanes is separate_colour_plane_flag.
	separatePlanes bool
}

const (
	chroma420, chroma422, chroma444 = 1, 2, 3

	minDepth = 8
	maxSide  = 1<<16 - 1
	// maxPictures is the most that a decoded picture buffer holds.
	maxPictures = 16
)

// readWindow reads the conformance window, which gives the size after cropping.
func (f *Format) readWindow(r *nal.Reader) {
	if f.Width, f.Height = f.codedWidth, f.codedHeight; !r.Flag() {
		return
	}
	unitX, unitY := 1, 1
	switch f.Chroma {
	case chroma420:
		unitX, unitY = 2, 2
	case chroma422:
		unitX = 2
	}
	width := f.Width - unitX*(r.UpTo(maxSide)+r.UpTo(maxSide))
	height := f.Height - unitY*(r.UpTo(maxSide)+r.UpTo(maxSide))
	if width > 0 && height > 0 { // Decoders ignore a crop that leaves nothing.
		f.Width, f.Height = width, height
	}
}

// sps is a sequence parameter set, as it applies to one layer. With multiLayerExt it lacks
// the fields in brackets, and has update_rep_format_flag in place of the format:
//
//	VPS id 4 | max_sub_layers_minus1 3 | [temporal_id_nesting_flag 1 | profile_tier_level]
//	SPS id | [chroma format | size | conformance window | bit depths]
//	log2_max_pic_order_cnt_lsb_minus4 | [sub-layer ordering] | coding block sizes
//	transform block sizes | scaling lists | AMP | SAO | PCM | short-term reference picture sets
//	long-term pictures | temporal MVP | strong intra smoothing | VUI | extensions, not read
type sps struct {
	Format
	vpsID int
	// multiLayerExt is MultiLayerExtSpsFlag: the VPS has the level, format and sub-layers.
	multiLayerExt bool
	// maxTemporal is the layer's highest temporal id.
	maxTemporal int
	// nested is sps_temporal_id_nesting_flag.
	nested bool
	level  ProfileLevel
	// lsbBits is the size of slice_pic_order_cnt_lsb.
	lsbBits int
	// reorder is sps_max_num_reorder_pics of the highest sub-layer.
	reorder int
	// ctbLog2Size is CtbLog2SizeY.
	ctbLog2Size int

	// video is what the VUI says. Its frame rate counts pictures, which may be fields.
	video sdk.Video
	// fieldSequence is field_seq_flag: each picture is a field.
	fieldSequence bool
	// hasPicStruct is frame_field_info_present_flag.
	hasPicStruct bool
	// buffering is from the VUI's NAL HRD.
	buffering sdk.Buffering
}

// readStart reads as far as sps_seq_parameter_set_id, which it returns.
func (s *sps) readStart(r *nal.Reader, layer uint8) int {
	const inherited = 7
	s.vpsID, s.maxTemporal = int(r.U(4)), int(r.U(3))
	if s.multiLayerExt = layer > 0 && s.maxTemporal == inherited; !s.multiLayerExt {
		s.nested = r.Flag()
		s.level.read(r, true, s.maxTemporal)
	}
	return r.UpTo(maxSPSID)
}

// parseSPS reads an SPS for the layer with the given id. Only layer 0 can do without v.
func parseSPS(unit []byte, v *VPS, layer uint8) (*sps, error) {
	s, r, own := new(sps), new(payloadOf(unit)), ParseHeader(unit).Layer
	s.readStart(r, own)
	declared := v.Layer(layer)
	if declared == nil && (layer > 0 || s.multiLayerExt) {
		return nil, sdk.Errorf(sdk.ErrMalformed, "no VPS describes layer %d", layer)
	}
	if !s.multiLayerExt {
		s.readFormat(r)
	}
	if s.multiLayerExt || layer != own {
		s.Format, s.level = declared.Format, declared.Level
	}
	hrdTemporal := s.maxTemporal
	if s.multiLayerExt {
		// The syntax has the sub-layers of the whole VPS, of which the layer may use fewer.
		hrdTemporal = v.maxTemporal
		s.maxTemporal, s.nested, s.reorder = declared.MaxTemporal, v.nested || v.maxTemporal == 0, v.reorder
		if r.Flag() { // update_rep_format_flag
			s.Format = elementAt(r, v.formats, r.U(8))
		}
	}
	if s.lsbBits = r.UpTo(12) + 4; !s.multiLayerExt {
		s.reorder = readReorder(r, s.maxTemporal)
	}
	if s.ctbLog2Size = 3 + r.UpTo(3) + r.UpTo(3); r.Failed || s.Width == 0 || s.Height == 0 {
		return nil, errFaulty("an SPS", unit)
	}
	// Slice headers need no more, so a fault from here on costs only the VUI.
	if s.skipCodingTools(r); r.Flag() {
		s.readVUI(r, hrdTemporal)
	}
	if v != nil && s.video.FrameRate.IsZero() {
		s.video.FrameRate = v.rate
	}
	return s, nil
}

// elementAt returns an element of list, or fails r.
func elementAt[T any](r *nal.Reader, list []T, index uint32) (element T) {
	if int(index) >= len(list) {
		r.Fail()
		return element
	}
	return list[index]
}

func (s *sps) readFormat(r *nal.Reader) {
	s.Chroma = r.UpTo(chroma444)
	s.separatePlanes = s.Chroma == chroma444 && r.Flag()
	s.codedWidth, s.codedHeight = r.UpTo(maxSide), r.UpTo(maxSide)
	s.readWindow(r)
	s.LumaDepth, s.ChromaDepth = minDepth+r.UpTo(8), minDepth+r.UpTo(8)
}

// readReorder reads the ordering information of a VPS or SPS, and returns the
// max_num_reorder_pics of the highest sub-layer.
func readReorder(r *nal.Reader, maxTemporal int) (reorder int) {
	if !r.Flag() { // sub_layer_ordering_info_present_flag
		maxTemporal = 0
	}
	for range maxTemporal + 1 {
		r.UE() // max_dec_pic_buffering_minus1
		reorder = r.UpTo(maxPictures)
		r.UE() // max_latency_increase_plus1
	}
	return reorder
}

// skipCodingTools goes from the size of coding blocks to vui_parameters_present_flag.
func (s *sps) skipCodingTools(r *nal.Reader) {
	r.SkipCodes(4) // the sizes and depths of transform blocks
	switch {
	case !r.Flag(): // scaling_list_enabled_flag
	case s.multiLayerExt && r.Flag():
		r.Skip(6) // sps_scaling_list_ref_layer_id
	case r.Flag():
		skipScalingLists(r)
	}
	r.Skip(2)     // amp_enabled_flag, sample_adaptive_offset_enabled_flag
	if r.Flag() { // pcm_enabled_flag
		r.Skip(8)
		r.SkipCodes(2)
		r.Skip(1)
	}
	skipReferenceSets(r)
	if r.Flag() { // long_term_ref_pics_present_flag
		r.Skip(r.UpTo(32) * (s.lsbBits + 1))
	}
	r.Skip(2) // sps_temporal_mvp_enabled_flag, strong_intra_smoothing_enabled_flag
}

func skipScalingLists(r *nal.Reader) {
	// By block size. The larger lists have a DC coefficient too.
	for _, size := range [...]struct{ lists, codes int }{{6, 16}, {6, 64}, {6, 65}, {2, 65}} {
		for range size.lists {
			if r.Flag() {
				r.SkipCodes(size.codes)
			} else {
				r.UE() // scaling_list_pred_matrix_id_delta
			}
		}
	}
}

// readVUI reads as far as the HRD. Of a VUI that is cut short, the groups of fields
// that are whole count. The HRD has the sub-layers up to hrdTemporal.
func (s *sps) readVUI(r *nal.Reader, hrdTemporal int) {
	nal.ReadDisplay(r, &s.video)
	r.Skip(1) // neutral_chroma_indication_flag
	s.fieldSequence, s.hasPicStruct = r.Flag(), r.Flag()
	if r.Flag() { // default_display_window_flag
		r.SkipCodes(4)
	}
	if !r.Flag() {
		return
	}
	if s.video.FrameRate = readTiming(r); r.Flag() {
		var h hrd
		h.readCommon(r)
		s.buffering = h.readSubLayers(r, hrdTemporal)
	}
}
