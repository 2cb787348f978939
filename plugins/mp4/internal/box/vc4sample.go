package box

import (
	"bytes"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

// VC4ExtractorSize is the size of a VC-4 extractor with its start code. Its
// fields are not escaped, so they may look like a start code.
const VC4ExtractorSize = 14

var vc4ExtractorStart = []byte{0, 0, 1, 0x20}

// IsVC4Extractor reports whether data starts with an extractor's start code.
func IsVC4Extractor(data []byte) bool { return bytes.HasPrefix(data, vc4ExtractorStart) }

// ParseVC4Extractor reads the extractor whose start code data begins with (RP 2058-4 §8.2.3):
//
//	00 00 01 20 | track_ref_index (8) | sample_offset (8) | data_offset (32) | data_length (32)
func ParseVC4Extractor(data []byte) (Extractor, error) {
	if len(data) < VC4ExtractorSize {
		return Extractor{}, tooShort("VC-4 extractor", data)
	}
	return parseExtractor(data[len(vc4ExtractorStart):], 4), nil
}

// AppendVC4 appends e with its start code.
func (e Extractor) AppendVC4(dst []byte) []byte {
	return e.appendFields(append(dst, vc4ExtractorStart...), 4)
}

// VC4SubSample is the last field of a subs entry in a VC-4 track (RP 2058-4 §8.2.2). Only a
// picture names its layer and quality layer. By bit, from 0 for the lowest:
//
//	31-30 subsample_type    25-22 Layer    17-14 Quality
type VC4SubSample struct {
	Kind           sdk.PartKind
	Layer, Quality uint8
}

// The values of subsample_type, and where the fields lie.
const (
	subSequenceHeader = 0
	subUserData       = 1
	subPicture        = 2

	subTypeShift    = 30
	subLayerShift   = 22
	subQualityShift = 14
	nibble          = 0x0f
)

// ParseVC4SubSample reads the field.
func ParseVC4SubSample(word uint32) (VC4SubSample, error) {
	switch word >> subTypeShift {
	case subSequenceHeader:
		return VC4SubSample{Kind: sdk.PartSequenceHeader}, nil
	case subUserData:
		return VC4SubSample{Kind: sdk.PartUserData}, nil
	case subPicture:
		return VC4SubSample{Layer: uint8(word>>subLayerShift) & nibble, Quality: uint8(word>>subQualityShift) & nibble}, nil
	}
	return VC4SubSample{}, sdk.Errorf(sdk.ErrMalformed, "VC-4 sub-sample has the undefined type %d", word>>subTypeShift)
}

// Word returns the field.
func (s VC4SubSample) Word() uint32 {
	switch s.Kind {
	case sdk.PartSequenceHeader:
		return subSequenceHeader << subTypeShift
	case sdk.PartUserData:
		return subUserData << subTypeShift
	}
	return subPicture<<subTypeShift | uint32(s.Layer&nibble)<<subLayerShift | uint32(s.Quality&nibble)<<subQualityShift
}

// VC4Priority returns the subsample_priority that vc4kit gives a layer's sub-samples: the
// lower the layer, the more it matters. Nothing else in the file tells to which layer a
// sub-sample of a sequence header or of user data belongs.
func VC4Priority(layer int) uint8 { return uint8(math.MaxUint8 - layer) }

// VC4PriorityLayer undoes [VC4Priority], in a track that has [LayerFacts].
func VC4PriorityLayer(priority uint8) int { return math.MaxUint8 - int(priority) }
