package avc

import (
	"math"
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

const maxReferences = 32

// sliceTypes is Table 7-6, which repeats from 5 on. SP and SI count as P and I.
var sliceTypes = [...]sdk.PictureType{sdk.PictureP, sdk.PictureB, sdk.PictureI, sdk.PictureP, sdk.PictureI}

// slice is a slice header (§7.3.3, §G.7.3.3.4). It is read in two steps:
//
//	readStart  first_mb_in_slice | slice_type | pic_parameter_set_id | colour_plane_id
//	           frame_num | field_pic_flag | bottom_field_flag | idr_pic_id
//	           pic_order_cnt_lsb and deltas | redundant_pic_cnt
//	readRest   reference lists | weights | dec_ref_pic_marking | ... | ref_layer_dq_id
//
// Every slice needs the first. The second is mostly read for one slice of a picture.
type slice struct {
	Header
	pictureID
	// sps and pps are nil if the header cannot be read.
	sps, pps *parameterSet
	// firstMB is first_mb_in_slice.
	firstMB int
	kind    sdk.PictureType
	// plane is colour_plane_id.
	plane uint32
	// redundant says that redundant_pic_cnt is above zero.
	redundant bool
	// rest stands where readStart stopped.
	rest nal.Reader
}

// pictureID has the fields that tell one picture from the next (§7.4.1.2.4).
type pictureID struct {
	frameNum int64
	// field is field_pic_flag.
	field bool
	// bottom is bottom_field_flag.
	bottom bool
	// reference says that nal_ref_idc is not zero.
	reference bool
	idr       bool
	// idrID is idr_pic_id.
	idrID uint32
	// orderLSB is pic_order_cnt_lsb.
	orderLSB int64
	// orderDelta is delta_pic_order_cnt. With orderCoded, the second element holds
	// delta_pic_order_cnt_bottom.
	orderDelta [2]int64
}

// readStart reads as far as is needed to tell pictures apart.
func (s *slice) readStart(h Header, unit []byte, sets *parameterSets) {
	*s = slice{Header: h}
	r := &s.rest
	if *r = nal.NewReader(unit[1:]); h.Type == TypeSliceExtension {
		*r = nal.NewReader(unit[extendedHeaderSize:])
	}
	s.firstMB = r.UpTo(math.MaxInt32)
	kind := sliceTypes[r.UpTo(9)%len(sliceTypes)]
	sps, pps := sets.resolve(h.Type, r.UpTo(maxPPSID))
	if r.Failed || sps == nil {
		return
	}
	if sps.sequence.separatePlanes {
		s.plane = r.U(2)
	}
	s.readPictureID(sps.sequence, &pps.pps)
	s.redundant = pps.pps.hasRedundantCounts && r.UE() > 0
	if !r.Failed {
		s.sps, s.pps, s.kind = sps, pps, kind
	}
}

func (s *slice) readPictureID(seq *sequence, p *pps) {
	r := &s.rest
	s.reference, s.idr = s.RefIDC != 0, s.IDR
	s.frameNum = int64(r.U(seq.frameNumBits))
	s.field = !seq.frameMBsOnly && r.Flag()
	s.bottom = s.field && r.Flag()
	if s.idr {
		s.idrID = r.UE()
	}
	switch {
	case seq.order.countType == orderCoded:
		s.orderLSB = int64(r.U(seq.order.lsbBits))
	case seq.order.countType == orderCyclic && !seq.order.noDeltas:
		s.orderDelta[0] = r.SE()
	default:
		return
	}
	if p.hasBottomOrder && !s.field {
		s.orderDelta[1] = r.SE()
	}
}

// opensPicture reports whether s holds the first macroblock of a picture.
func (s *slice) opensPicture() bool { return s.firstMB == 0 && s.plane == 0 && !s.redundant }

// readRest reads on in a slice of quality 0. It returns whether the picture
// resets the order count (memory_management_control_operation 5), and the
// DQId of the layer that the slice predicts from, or -1.
func (s *slice) readRest() (resets bool, refDQ int) {
	interLayer := s.Type == TypeSliceExtension && !s.NoInterLayerPred
	if !interLayer && (!s.reference || s.idr) {
		return false, -1
	}
	r := &s.rest
	s.skipPrediction(interLayer)
	if s.reference {
		resets = s.readMarking() && !r.Failed
	}
	if interLayer {
		s.skipToRefLayer()
		if id := r.UpTo(maxLayers<<qualityBits - 1); !r.Failed && id>>qualityBits < int(s.Dependency) {
			return resets, id
		}
	}
	return resets, -1
}

// skipPrediction passes over the reference lists and weights (§7.3.3.1, §7.3.3.2).
func (s *slice) skipPrediction(interLayer bool) {
	r, p := &s.rest, &s.pps.pps
	references := p.references
	lists, weighted := references[:1], p.weightedP
	switch s.kind {
	case sdk.PictureI:
		return
	case sdk.PictureB:
		r.Skip(1) // direct_spatial_mv_pred_flag
		lists, weighted = references[:2], p.weightedB
	}
	if r.Flag() { // num_ref_idx_active_override_flag
		for i := range lists {
			lists[i] = r.UpTo(maxReferences-1) + 1
		}
	}
	for range lists {
		const endOfModifications, lastOfMVC = 3, 5
		if r.Flag() {
			for r.UpTo(lastOfMVC) != endOfModifications && !r.Failed {
				r.UE()
			}
		}
	}
	if inherited := weighted && interLayer && r.Flag(); weighted && !inherited {
		skipWeights(r, lists, s.sps.sequence.chromaArrayType() != 0)
	}
}

func skipWeights(r *nal.Reader, lists []int, chroma bool) {
	r.UE() // luma_log2_weight_denom
	if chroma {
		r.UE()
	}
	for _, references := range lists {
		for range references {
			if r.Flag() {
				r.SkipCodes(2)
			}
			if chroma && r.Flag() {
				r.SkipCodes(4)
			}
		}
	}
}

// readMarking reads dec_ref_pic_marking (§7.3.3.3), and reports whether it has operation 5,
// which resets all references and the order count.
func (s *slice) readMarking() (resets bool) {
	const reset = 5
	operands := [...]int{1: 1, 2: 1, 3: 2, 4: 1, reset: 0, 6: 1}
	r := &s.rest
	if s.idr {
		r.Skip(2)
		return false
	}
	for more := r.Flag(); more; {
		operation := r.UpTo(uint32(len(operands) - 1))
		r.SkipCodes(operands[operation])
		resets, more = resets || operation == reset, operation != 0
	}
	return resets
}

// skipToRefLayer goes from the end of the marking to ref_layer_dq_id.
func (s *slice) skipToRefLayer() {
	r, p, seq := &s.rest, &s.pps.pps, s.sps.sequence
	if s.reference && !seq.restrictedSliceHeader {
		if stores := r.Flag(); (stores || s.UseRefBase) && !s.idr && r.Flag() {
			for r.UE() != 0 { // dec_ref_base_pic_marking, §G.7.3.3.5
				r.UE()
			}
		}
	}
	if p.cabac && s.kind != sdk.PictureI {
		r.UE() // cabac_init_idc
	}
	r.SE() // slice_qp_delta
	const deblockingOff = 1
	if p.hasDeblocking && r.UE() != deblockingOff {
		r.SkipCodes(2)
	}
	if rate := p.groupChangeRate; rate > 0 {
		r.Skip(bits.Len(uint((seq.mapUnits + rate - 1) / rate))) // slice_group_change_cycle
	}
}
