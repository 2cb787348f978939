package descriptor

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The MVC_extension_descriptor (ITU-T H.222.0 §2.6.78). Its rates, in kbit/s, are of the
// video up to and including the element's views.
//
//	average_bit_rate 16 | maximum_bitrate 16
//	view_association_not_present 1 | base_view_is_left_eyeview 1 | reserved 2
//	view_order_index_min 10 | view_order_index_max 10 | temporal_id_start 3 | temporal_id_end 3
//	no_sei_nal_unit_present 1 | no_prefix_nal_unit_present 1
const (
	tagMVCExtension  = 0x31
	mvcExtensionSize = 8

	// eyeFlags says which eye the base view is for. Both set say nothing.
	eyeFlags    = 0xC0
	mvcReserved = 0x30
)

func findMVCExtension(all []Descriptor) []byte {
	for _, d := range all {
		if d.Tag == tagMVCExtension && len(d.Body) >= mvcExtensionSize {
			return d.Body
		}
	}
	return nil
}

// readMVC leaves the view to be numbered by its place if, as on Blu-ray, nothing describes it.
func readMVC(s *sdk.Stream, set *Set) {
	if body := findMVCExtension(set.All); body != nil {
		word := binary.BigEndian.Uint32(body[4:])
		s.Layer.ID = int(word >> 18 & 0x3FF)
		s.Layer.MinTemporal, s.Layer.MaxTemporal = int(word>>5&7), int(word>>2&7)
	}
}

func mvcLoop(_ *describer, s *sdk.Stream, below []sdk.Stream, h Hierarchy) ([]byte, error) {
	const noPrefix = 0x01
	h.Type, h.View = HierarchyMVC, true
	eyes := byte(eyeFlags)
	if old := findMVCExtension(codec.KeptDescriptors(s)); old != nil {
		eyes &= old[4]
	}
	rates, view := describeSVC(s, below), clamp(s.Layer.ID, 10)
	body := binary.BigEndian.AppendUint32(nil, uint32(rates.AvgBitrate)<<16|uint32(rates.MaxBitrate))
	body = binary.BigEndian.AppendUint32(body, uint32(eyes|mvcReserved)<<24|view<<18|view<<8|
		clamp(s.Layer.MinTemporal, 3)<<5|clamp(s.Layer.MaxTemporal, 3)<<2|noPrefix)
	return Descriptor{Tag: tagMVCExtension, Body: body}.Append(h.Append(nil)), nil
}
