package box

import (
	"encoding/binary"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/sdk"
)

// The structures of layered HEVC. They follow GPAC: see docs/conformance.md.

// sampleConstructor is the constructor_type of an extractor's pointer into another track.
const sampleConstructor = 0

// ParseHEVCAggregator reads an aggregator, which is that of SVC behind HEVC's header.
func ParseHEVCAggregator(unit []byte, lengthSize int) (Aggregator, error) {
	if len(unit) < hevc.HeaderSize+lengthSize {
		return Aggregator{}, tooShort("aggregator", unit)
	}
	fields := unit[hevc.HeaderSize:]
	return Aggregator{AdditionalBytes: Length(fields, lengthSize), Included: fields[lengthSize:]}, nil
}

// ParseHEVCExtractor reads an extractor of one sample constructor:
//
//	NAL unit header 16 | constructor_type 8 | track_ref_index 8 | sample_offset 8 | data_offset | data_length
func ParseHEVCExtractor(unit []byte, lengthSize int) (Extractor, error) {
	switch size := hevc.HeaderSize + 3 + 2*lengthSize; {
	case len(unit) > size, len(unit) > hevc.HeaderSize && unit[hevc.HeaderSize] != sampleConstructor:
		return Extractor{}, sdk.Errorf(sdk.ErrUnsupported, "an HEVC extractor builds NAL units from pieces, which is not supported")
	case len(unit) < size:
		return Extractor{}, tooShort("HEVC extractor", unit)
	}
	return parseExtractor(unit[hevc.HeaderSize+1:], lengthSize), nil
}

// AppendHEVC appends e behind its length, for NAL units of the layer and temporal id in h.
func (e Extractor) AppendHEVC(dst []byte, h hevc.Header, lengthSize int) []byte {
	h.Type = hevc.TypeExtractor
	dst = AppendLength(dst, uint32(hevc.HeaderSize+3+2*lengthSize), lengthSize)
	return e.appendFields(append(h.Append(dst), sampleConstructor), lengthSize)
}

// AppendLayerInformation appends a linf entry for the layers that a track holds:
//
//	zeros 2, count 6, and for each: zeros 4, layer_id 6, min and max temporal id 3 each
//	zero 1, a flag for each sub-layer that the track has itself 7
func AppendLayerInformation(dst []byte, extracted, own []*sdk.Stream) []byte {
	dst = append(dst, byte(len(extracted)+len(own)))
	for i, s := range slices.Concat(extracted, own) {
		l, present := &s.Layer, byte(0)
		if i >= len(extracted) {
			present = 1<<(l.MaxTemporal+1) - 1
		}
		dst = append(binary.BigEndian.AppendUint16(dst, uint16(l.ID<<6|l.MinTemporal<<3|l.MaxTemporal)), present&0x7f)
	}
	return dst
}

// AppendOperatingPoints appends an oinf entry for those of a VPS's output layer sets
// that the given layers make up:
//
//	scalability_mask 16 | ones 2, count 6, profiles and levels 96 each | count 16, operating points
//	count 8, and for each layer: id 8 | count 8, the ids it refers to 8 each | its id in each dimension 8
func AppendOperatingPoints(dst []byte, v *hevc.VPS, present hevc.LayerSet) []byte {
	dst = append(binary.BigEndian.AppendUint16(dst, v.Dimensions), 0xc0|byte(len(v.Levels)))
	for _, level := range v.Levels {
		dst = append(dst, level[:]...)
	}
	var points []byte
	var count uint16
	for i := range v.Outputs {
		if o := &v.Outputs[i]; o.IsWithin(present) {
			points, count = appendOperatingPoint(binary.BigEndian.AppendUint16(points, uint16(i)), v, o), count+1
		}
	}
	dst = append(append(binary.BigEndian.AppendUint16(dst, count), points...), byte(len(v.Layers)))
	for _, l := range v.Layers {
		refs := l.Refs.IDs()
		dst = append(append(dst, l.ID, byte(len(refs))), refs...)
		for _, dimension := range hevc.LayerSet(v.Dimensions).IDs() {
			dst = append(dst, l.Position[dimension])
		}
	}
	return dst
}

// appendOperatingPoint appends what follows output_layer_set_idx:
//
//	max_temporal_id 8 | count 8, and for each layer: ptl_idx 8 (from 1), id 6, output 1, alternative 1
//	least and greatest width and height 16 each | chroma 2, depth 3, one 1, no frame rate 1, no bit rate 1
func appendOperatingPoint(dst []byte, v *hevc.VPS, o *hevc.OutputSet) []byte {
	ids := o.Necessary.IDs()
	dst = append(dst, byte(v.MaxTemporalOf(o.Necessary)), byte(len(ids)))
	var widths, heights []int
	var chroma, depth int
	for _, id := range ids {
		l, isOutput := v.Layer(id), o.Output.Has(id)
		dst = append(dst, o.Level[id]+1, id<<2|byte(flag(isOutput, 2)|flag(o.Alternative && !isOutput, 1)))
		widths, heights = append(widths, l.Width), append(heights, l.Height)
		chroma, depth = max(chroma, l.Chroma), max(depth, l.LumaDepth-8, l.ChromaDepth-8)
	}
	for _, side := range []int{slices.Min(widths), slices.Min(heights), slices.Max(widths), slices.Max(heights)} {
		dst = binary.BigEndian.AppendUint16(dst, Clamp[uint16](side))
	}
	return append(dst, byte(chroma<<6|min(depth, 7)<<3|4))
}
