package avc

import "github.com/vc4kit/vc4kit/sdk"

// Header is a NAL unit header with its SVC extension (§7.3.1, §G.7.3.1.1):
//
//	forbidden 1 | nal_ref_idc 2 | nal_unit_type 5
//	svc_extension_flag 1 | idr_flag 1 | priority_id 6
//	no_inter_layer_pred_flag 1 | dependency_id 3 | quality_id 4
//	temporal_id 3 | use_ref_base_pic_flag 1 | discardable_flag 1 | output_flag 1 | reserved 2
//
// or with its MVC extension:
//
//	svc_extension_flag 1, which is 0 | non_idr_flag 1 | priority_id 6
//	view_id 10 | temporal_id 3 | anchor_pic_flag 1 | inter_view_flag 1 | reserved 1
type Header struct {
	Type   NALType
	RefIDC uint8
	// Extended says that the fields below are coded, in this unit or its prefix
	// unit. Otherwise they are those of plain H.264.
	Extended                        bool
	IDR                             bool
	Priority                        uint8
	NoInterLayerPred                bool
	Dependency, Quality, Temporal   uint8
	UseRefBase, Discardable, Output bool
	// Multiview says that the extension is that of MVC. It has IDR, Priority, Temporal
	// and the fields below. [Views] tells which layer a View is.
	Multiview         bool
	View              uint16
	Anchor, InterView bool
}

const (
	extendedHeaderSize = 4
	maxLayers          = 8

	svcExtensionFlag     = 0x80
	idrFlag              = 0x40
	priorityMask         = 0x3f
	noInterLayerPredFlag = 0x80
	qualityBits          = 4
	qualityMask          = 1<<qualityBits - 1
	useRefBaseFlag       = 0x10
	discardableFlag      = 0x08
	outputFlag           = 0x04
	anchorFlag           = 0x04
	interViewFlag        = 0x02
)

// ParseHeader reads the header of a NAL unit. It reads the extension of prefix
// units and slice extensions, and of the aggregators and extractors of
// ISO/IEC 14496-15.
func ParseHeader(nal []byte) (Header, error) {
	if len(nal) == 0 {
		return Header{}, sdk.Errorf(sdk.ErrMalformed, "a NAL unit is empty")
	}
	t := TypeOf(nal)
	h := Header{Type: t, RefIDC: nal[0] >> 5 & 3, IDR: t == TypeIDR, NoInterLayerPred: true, Output: true}
	coded := t == TypePrefix || t == TypeSliceExtension
	switch {
	case !coded && t != typeAggregator && t != typeExtractor:
		return h, nil
	case len(nal) < extendedHeaderSize:
		return h, sdk.Errorf(sdk.ErrMalformed, "a NAL unit of type %d has %d bytes, but its header takes %d",
			t, len(nal), extendedHeaderSize)
	case coded && nal[1]&svcExtensionFlag == 0:
		h.Extended, h.Multiview = true, true
		h.IDR, h.Priority = nal[1]&idrFlag == 0, nal[1]&priorityMask
		h.View, h.Temporal = uint16(nal[2])<<2|uint16(nal[3]>>6), nal[3]>>3&7
		h.Anchor, h.InterView = nal[3]&anchorFlag != 0, nal[3]&interViewFlag != 0
		return h, nil
	}
	h.Extended = true
	h.IDR, h.Priority = nal[1]&idrFlag != 0, nal[1]&priorityMask
	h.NoInterLayerPred = nal[2]&noInterLayerPredFlag != 0
	h.Dependency, h.Quality = nal[2]>>qualityBits%maxLayers, nal[2]&qualityMask
	h.Temporal = nal[3] >> 5
	h.UseRefBase = nal[3]&useRefBaseFlag != 0
	h.Discardable = nal[3]&discardableFlag != 0
	h.Output = nal[3]&outputFlag != 0
	return h, nil
}

// dq returns DQId, by which the layers of an access unit are ordered.
func (h Header) dq() uint8 { return h.Dependency<<qualityBits | h.Quality }

// takesPrefix reports whether a prefix unit just before h describes it.
func (h Header) takesPrefix() bool {
	return h.Type == TypeSlice || h.Type == TypeIDR || h.Type == TypeFiller
}

// withPrefix returns h with the extension of its prefix unit.
func (h Header) withPrefix(prefix Header) Header {
	prefix.Type, prefix.RefIDC, prefix.IDR = h.Type, h.RefIDC, h.IDR
	prefix.Dependency, prefix.Quality = 0, 0
	return prefix
}

func errDepth() error {
	return sdk.Errorf(sdk.ErrUnsupported, "the video is H.264 with depth views (MVC+D or 3D-AVC), which is not supported")
}

func errDraft() error {
	return sdk.Errorf(sdk.ErrUnsupported, "the video uses draft-era SVC syntax, from before H.264 Annex G, which is not supported")
}
