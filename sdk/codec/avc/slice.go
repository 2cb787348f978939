package avc

import (
	"math"
	"math/bits"

	"github.com/vc4kit/vc4kit/sdk"
)

const maxReferences = 32

// sliceTypes is Table 7-6, which repeats from 5 on. SP and SI count as P and I.
var sliceTypes = [...]sdk.PictureType{sdk.PictureP, sdk.PictureB, sdk.PictureI, sdk.PictureP, sdk.PictureI}

// slice is a slice header (§7.3.3, §G.7.3.3.4).
type slice struct {
	Header
	pictureID
	// sps and pps are nil if the header cannot be read.
	sps, pps  *parameterSet
	firstMB   int
	kind      sdk.PictureType
	plane     uint32
	redundant bool
	// rest stands where readStart stopped.
	rest rbsp
}

// pictureID has the fields that tell one picture from the next (§7.4.1.2.4).
type pictureID struct {
	frameNum       int64
	field, bottom  bool
	reference, idr bool
	idrID          uint32
	orderLSB       int64
	orderDelta     [2]int64
}

// readStart reads as far as is needed to tell pictures apart.
func (s *slice) readStart(h Header, nal []byte, sets *parameterSets) {
	*s = slice{Header: h}
	r := &s.rest
	if r.data = nal[1:]; h.Type == TypeSliceExtension {
		r.data = nal[extendedHeaderSize:]
	}
	s.firstMB = r.upTo(math.MaxInt32)
	kind := sliceTypes[r.upTo(9)%len(sliceTypes)]
	sps, pps := sets.resolve(h.Type, r.upTo(maxPPSID))
	if r.failed || sps == nil {
		return
	}
	if sps.sequence.separatePlanes {
		s.plane = r.u(2)
	}
	s.readPictureID(sps.sequence, &pps.pps)
	s.redundant = pps.pps.hasRedundantCounts && r.ue() > 0
	if !r.failed {
		s.sps, s.pps, s.kind = sps, pps, kind
	}
}

func (s *slice) readPictureID(seq *sequence, p *pps) {
	r := &s.rest
	s.reference, s.idr = s.RefIDC != 0, s.IDR
	s.frameNum = int64(r.u(seq.frameNumBits))
	s.field = !seq.frameMBsOnly && r.flag()
	s.bottom = s.field && r.flag()
	if s.idr {
		s.idrID = r.ue()
	}
	switch {
	case seq.order.kind == orderCoded:
		s.orderLSB = int64(r.u(seq.order.lsbBits))
	case seq.order.kind == orderCyclic && !seq.order.noDeltas:
		s.orderDelta[0] = r.se()
	default:
		return
	}
	if p.hasBottomOrder && !s.field {
		s.orderDelta[1] = r.se()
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
		resets = s.readMarking() && !r.failed
	}
	if interLayer {
		s.skipToRefLayer()
		if id := r.upTo(maxLayers<<qualityBits - 1); !r.failed && id>>qualityBits < int(s.Dependency) {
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
		r.skip(1) // direct_spatial_mv_pred_flag
		lists, weighted = references[:2], p.weightedB
	}
	if r.flag() { // num_ref_idx_active_override_flag
		for i := range lists {
			lists[i] = r.upTo(maxReferences-1) + 1
		}
	}
	for range lists {
		const endOfModifications = 3
		if r.flag() {
			for r.upTo(endOfModifications) != endOfModifications && !r.failed {
				r.ue()
			}
		}
	}
	if inherited := weighted && interLayer && r.flag(); weighted && !inherited {
		skipWeights(r, lists, s.sps.sequence.chromaArrayType() != 0)
	}
}

func skipWeights(r *rbsp, lists []int, chroma bool) {
	r.ue() // luma_log2_weight_denom
	if chroma {
		r.ue()
	}
	for _, references := range lists {
		for range references {
			if r.flag() {
				r.skipCodes(2)
			}
			if chroma && r.flag() {
				r.skipCodes(4)
			}
		}
	}
}

// readMarking follows §7.3.3.3, and reports whether all references are reset.
func (s *slice) readMarking() (resets bool) {
	const reset = 5
	operands := [...]int{1: 1, 2: 1, 3: 2, 4: 1, reset: 0, 6: 1}
	r := &s.rest
	if s.idr {
		r.skip(2)
		return false
	}
	for more := r.flag(); more; {
		operation := r.upTo(uint32(len(operands) - 1))
		r.skipCodes(operands[operation])
		resets, more = resets || operation == reset, operation != 0
	}
	return resets
}

// skipToRefLayer goes from the end of the marking to ref_layer_dq_id.
func (s *slice) skipToRefLayer() {
	r, p, seq := &s.rest, &s.pps.pps, s.sps.sequence
	if s.reference && !seq.restrictedSliceHeader {
		if stores := r.flag(); (stores || s.UseRefBase) && !s.idr && r.flag() {
			for r.ue() != 0 { // dec_ref_base_pic_marking, §G.7.3.3.5
				r.ue()
			}
		}
	}
	if p.cabac && s.kind != sdk.PictureI {
		r.ue() // cabac_init_idc
	}
	r.se() // slice_qp_delta
	const deblockingOff = 1
	if p.hasDeblocking && r.ue() != deblockingOff {
		r.skipCodes(2)
	}
	if rate := p.groupChangeRate; rate > 0 {
		r.skip(bits.Len(uint((seq.mapUnits + rate - 1) / rate))) // slice_group_change_cycle
	}
}
