package descriptor

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	tagHEVCVideo = 0x38
	// The values of extension_descriptor_tag.
	extensionHEVCHRD   = 0x03
	extensionPoints    = 0x05
	extensionHierarchy = 0x06
)

// The bits of extension_dimension_bits, taken to count from the first that is sent.
const (
	dimensionView = 0x8000 >> iota
	dimensionSpatial
	dimensionDepth
	_ // temporal
	dimensionAuxiliary
)

// describesHEVC reports whether d is one of HEVC's descriptors that are written afresh,
// or that would be false of a new multiplex.
func describesHEVC(d Descriptor) bool {
	return d.Tag == tagHEVCVideo || d.Tag == tagExtension && len(d.Body) > 0 &&
		slices.Contains([]byte{extensionHEVCHRD, extensionPoints, extensionHierarchy}, d.Body[0])
}

// readHEVCLayer lets an HEVC_hierarchy_extension_descriptor (ISO/IEC 13818-1 §2.6.102)
// stand for the hierarchy descriptor. The VPS says how the layer enhances the others.
//
//	extension tag 8 | extension_dimension_bits 16
//	hierarchy_layer_index 6, temporal_id 3, nuh_layer_id 6, tref_present_flag 1
//	reserved 2, num_embedded_layers 6 | reserved 2, hierarchy_channel 6
//	for each embedded layer: reserved 2, its hierarchy_layer_index 6
func readHEVCLayer(s *sdk.Stream, set *Set) {
	const fixedSize = 7
	for _, d := range set.All {
		b := d.Body
		if d.Tag != tagExtension || len(b) < fixedSize || b[0] != extensionHierarchy {
			continue
		}
		ids := int(binary.BigEndian.Uint16(b[3:]))
		h := &Hierarchy{Type: HierarchyCombined, Index: ids >> 10, Channel: int(b[6] & indexMask), TREF: ids&1 == 0}
		for _, index := range b[fixedSize:min(len(b), fixedSize+int(b[5]&indexMask))] {
			h.Embedded = max(h.Embedded, int(index&indexMask))
		}
		s.Layer.ID, set.Hierarchy = ids>>1&indexMask%hevc.MaxLayers, h
		return
	}
}

// hevcLayerLoop is the reverse. It lists each layer that the VPS has s predict from.
func (d *describer) hevcLayerLoop(s *sdk.Stream, below []sdk.Stream, h Hierarchy) ([]byte, error) {
	const reserved2, noTREF = 0xC0, 1
	dimensions, refs := uint16(dimensionSpatial), hevc.LayerSet(1)<<s.Layer.Ref
	if l := hevc.FindVPS(s.Config).Layer(uint8(s.Layer.ID)); l != nil {
		dimensions, refs = 0, l.Refs
		for dimension, bit := range [...]uint16{dimensionDepth, dimensionView, dimensionSpatial, dimensionAuxiliary} {
			if l.Position[dimension] != 0 {
				dimensions |= bit
			}
		}
	}
	var embedded []byte
	for i := range below {
		if refs.Has(uint8(below[i].Layer.ID)) {
			embedded = append(embedded, reserved2|byte(d.indexes[below[i].ID]))
		}
	}
	body := binary.BigEndian.AppendUint16([]byte{extensionHierarchy}, dimensions)
	body = binary.BigEndian.AppendUint16(body, uint16(h.Index<<10|s.Layer.MaxTemporal&7<<7|s.Layer.ID<<1|noTREF))
	body = append(append(body, reserved2|byte(len(embedded)), reserved2|byte(h.Channel)), embedded...)
	// Without the registration, FFmpeg guesses at the payload, and may take it for sound.
	return Descriptor{Tag: tagExtension, Body: body}.Append(appendRegistration(nil, "HEVC", nil)), nil
}

// OperationPoints returns, for the program's own loop, the descriptor of the first layered
// HEVC video, if there is one. The elements are those that [Describe] has made of the streams.
func OperationPoints(streams []sdk.Stream, elements []Element) []byte {
	top := slices.IndexFunc(streams, func(s sdk.Stream) bool { return s.Codec == sdk.HEVCLayer && s.IsEnhancement() })
	if top < 0 {
		return nil
	}
	var present hevc.LayerSet
	var indexes [64]byte
	for i := range streams {
		s := &streams[i]
		if s.BaseID() != streams[top].BaseID() || s.Codec != sdk.HEVC && s.Codec != sdk.HEVCLayer {
			continue
		}
		set, _ := Parse(elements[i].Loop)
		if readHEVCLayer(new(sdk.Stream), &set); set.Hierarchy != nil {
			present, indexes[s.Layer.ID&indexMask] = present|1<<s.Layer.ID, byte(set.Hierarchy.Index)
		}
	}
	v := hevc.FindVPS(streams[top].Config)
	if v == nil || len(v.Layers) == 0 {
		return nil
	}
	if body := pointsBody(v, present, &indexes); len(body) <= maxBodySize {
		return Descriptor{Tag: tagExtension, Body: body}.Append(nil)
	}
	return nil
}

// pointsBody returns the body of an HEVC_operation_point_descriptor (§2.6.100):
//
//	extension tag 8 | reserved 2, count 6, profiles and levels 96 each | count 8, and for each point:
//	target_ols 8 | count 8, and for each stream: reserved 1, prepend_dependencies 1, hierarchy index 6
//	reserved 2, count 6, and for each stream: necessary 1, output 1, index of its profile and level 6
//	reserved 1, no bit rates 2, no frame rate 2, applicable_temporal_id 3
func pointsBody(v *hevc.VPS, present hevc.LayerSet, indexes *[64]byte) []byte {
	const reserved1, reserved2, necessary, output = 0x80, 0xC0, 0x80, 0x40
	body := []byte{extensionPoints, reserved2 | byte(len(v.Levels))}
	for _, level := range v.Levels {
		body = append(body, level[:]...)
	}
	count := len(body)
	body = append(body, 0)
	for i := range v.Outputs {
		o := &v.Outputs[i]
		if !o.IsWithin(present) {
			continue
		}
		streams := byte(bits.OnesCount64(uint64(o.Necessary)))
		body = append(body, byte(i), streams)
		for _, id := range o.Necessary.IDs() {
			body = append(body, reserved1|indexes[id])
		}
		body = append(body, reserved2|streams)
		for _, id := range o.Necessary.IDs() {
			body = append(body, necessary|flagUnless(!o.Output.Has(id), output)|o.Level[id])
		}
		body = append(body, reserved1|byte(v.MaxTemporalOf(o.Necessary)))
		body[count]++
	}
	return body
}
