package box

import "github.com/vc4kit/vc4kit/sdk/codec/avc"

// The bits of a NAL unit header with its SVC extension (H.264 §G.7.3.1.1).
const (
	refIDCShift = 5

	svcExtensionFlag = 0x80
	idrFlag          = 0x40

	noInterLayerPredFlag = 0x80
	dependencyIDShift    = 4

	temporalIDShift = 5
	useRefBaseFlag  = 0x10
	discardableFlag = 0x08
	outputFlag      = 0x04
	reservedThree   = 0x03
)

// StructureHeader returns the header of an aggregator or extractor for NAL units that all
// have the header h. The highest and lowest values that ISO/IEC 14496-15 §B.4 asks for are
// then those of h. The four bytes of SVC are:
//
//	0 (1) | nal_ref_idc (2) | nal_unit_type (5)
//	1 (1) | idr_flag (1) | priority_id (6)
//	no_inter_layer_pred_flag (1) | dependency_id (3) | quality_id (4)
//	temporal_id (3) | use_ref_base_pic_flag (1) | discardable_flag (1) | output_flag (1) | 3 (2)
func StructureHeader(nalType byte, h avc.Header) [NALHeaderSize]byte {
	if h.Multiview { // §B.5
		const anchorFlag, interViewFlag, reservedOne = 0x04, 0x02, 0x01
		return [NALHeaderSize]byte{
			h.RefIDC<<refIDCShift | nalType, byte(flag(!h.IDR, idrFlag)) | h.Priority, byte(h.View >> 2),
			byte(h.View<<6) | h.Temporal<<3 | byte(flag(h.Anchor, anchorFlag)|flag(h.InterView, interViewFlag)) | reservedOne,
		}
	}
	if !h.Extended { // What H.264 §G.7.4.1.1 infers without a prefix unit.
		h.IDR, h.NoInterLayerPred, h.Output = h.IDR || h.Type == avc.TypeIDR, true, true
	}
	return [NALHeaderSize]byte{
		h.RefIDC<<refIDCShift | nalType,
		svcExtensionFlag | byte(flag(h.IDR, idrFlag)) | h.Priority,
		byte(flag(h.NoInterLayerPred, noInterLayerPredFlag)) | h.Dependency<<dependencyIDShift | h.Quality,
		h.Temporal<<temporalIDShift | reservedThree |
			byte(flag(h.UseRefBase, useRefBaseFlag)|flag(h.Discardable, discardableFlag)|flag(h.Output, outputFlag)),
	}
}
