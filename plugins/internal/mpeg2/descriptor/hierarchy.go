package descriptor

import "github.com/vc4kit/vc4kit/sdk"

// The values of hierarchy_type.
const (
	HierarchySpatial  = 1
	HierarchySNR      = 2
	HierarchyTemporal = 3
	HierarchyCombined = 8
	HierarchyMVC      = 9
	HierarchyBase     = 15
)

// Hierarchy is the hierarchy_descriptor (ISO/IEC 13818-1 §2.6.6):
//
//	no view 1 | no temporal 1 | no spatial 1 | no quality 1 | hierarchy_type 4
//	reserved 2 | hierarchy_layer_index 6
//	no TREF 1 | reserved 1 | hierarchy_embedded_layer_index 6
//	reserved 2 | hierarchy_channel 6
type Hierarchy struct {
	// View, Temporal, Spatial and Quality say in which ways the element enhances the
	// embedded one. They are coded as zero bits.
	View, Temporal, Spatial, Quality bool
	// Type is the hierarchy_type.
	Type int
	// Index names the element in its program.
	Index int
	// Embedded is the Index of the element that it builds on.
	Embedded int
	// Channel ranks the elements by how robustly they should be sent, lowest most.
	Channel int
	// TREF says that PES headers may have a TREF.
	TREF bool
}

const (
	hierarchySize = 4
	indexMask     = 0x3F

	flagNoView     = 0x80
	flagNoTemporal = 0x40
	flagNoSpatial  = 0x20
	flagNoQuality  = 0x10
	flagNoTREF     = 0x80
)

func parseHierarchy(b []byte) *Hierarchy {
	return &Hierarchy{
		Temporal: b[0]&flagNoTemporal == 0, Spatial: b[0]&flagNoSpatial == 0, Quality: b[0]&flagNoQuality == 0,
		View: b[0]&flagNoView == 0, Type: int(b[0] & 0xF),
		Index: int(b[1] & indexMask), Embedded: int(b[2] & indexMask), Channel: int(b[3] & indexMask),
		TREF: b[2]&flagNoTREF == 0,
	}
}

// Append appends the descriptor.
func (h *Hierarchy) Append(dst []byte) []byte {
	const reserved2, reserved1 = 0xC0, 0x40
	flags := flagUnless(h.View, flagNoView) | flagUnless(h.Temporal, flagNoTemporal) | flagUnless(h.Spatial, flagNoSpatial) | flagUnless(h.Quality, flagNoQuality)
	return append(dst, TagHierarchy, hierarchySize, flags|byte(h.Type), reserved2|byte(h.Index),
		flagUnless(h.TREF, flagNoTREF)|reserved1|byte(h.Embedded), reserved2|byte(h.Channel))
}

func flagUnless(condition bool, flag byte) byte {
	if condition {
		return 0
	}
	return flag
}

// scalability returns how an enhancement layer improves on the embedded one. The
// flags decide where the type is a reserved one, as GPAC writes it.
func (h *Hierarchy) scalability() sdk.Scalability {
	switch h.Type {
	case HierarchySpatial:
		return sdk.ScalabilitySpatial
	case HierarchyMVC:
		return sdk.ScalabilityView
	case HierarchySNR:
		return sdk.ScalabilitySNR
	case HierarchyTemporal:
		return sdk.ScalabilityTemporal
	}
	switch ways := [3]bool{h.Temporal, h.Spatial, h.Quality}; {
	case ways == [3]bool{}:
		return sdk.ScalabilityUnknown
	case h.Type == HierarchyCombined:
		return sdk.ScalabilityCombined
	case ways == [3]bool{0: true}:
		return sdk.ScalabilityTemporal
	case ways == [3]bool{1: true}:
		return sdk.ScalabilitySpatial
	case ways == [3]bool{2: true}:
		return sdk.ScalabilitySNR
	}
	return sdk.ScalabilityUnknown
}

// setScalability is the reverse of scalability. A kind that is not known is
// written as combined, with no way flagged.
func (h *Hierarchy) setScalability(s, ref *sdk.Stream) {
	switch s.Layer.Scalability {
	case sdk.ScalabilitySpatial:
		h.Type, h.Spatial = HierarchySpatial, true
	case sdk.ScalabilitySNR:
		h.Type, h.Quality = HierarchySNR, true
	case sdk.ScalabilityTemporal:
		h.Type, h.Temporal = HierarchyTemporal, true
	case sdk.ScalabilityCombined:
		h.Type = HierarchyCombined
		h.Spatial = s.Video.Width != ref.Video.Width || s.Video.Height != ref.Video.Height
		h.Temporal = s.Video.FrameRate != ref.Video.FrameRate || s.Layer.MaxTemporal > ref.Layer.MaxTemporal
		h.Quality = !h.Spatial || !h.Temporal
	default:
		h.Type = HierarchyCombined
	}
}
