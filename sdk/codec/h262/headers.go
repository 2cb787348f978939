package h262

import (
	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Start code values (Table 6-1).
const (
	codePicture       = 0x00
	codeLastSlice     = 0xAF
	codeUserData      = 0xB2
	codeSequence      = 0xB3
	codeSequenceError = 0xB4
	codeExtension     = 0xB5
	codeSequenceEnd   = 0xB7
	codeGroup         = 0xB8
)

// Values of extension_start_code_identifier (Table 6-2).
const (
	extSequence      = 1
	extDisplay       = 2
	extQuantMatrix   = 3
	extScalable      = 5
	extPictureCoding = 8
)

// Values of picture_structure (Table 6-14).
const (
	topField    = 1
	bottomField = 2
)

// pictureTypes is Table 6-12. Type 4 is MPEG-1's D-picture, which is intra coded.
var pictureTypes = [8]sdk.PictureType{1: sdk.PictureI, 2: sdk.PictureP, 3: sdk.PictureB, 4: sdk.PictureI}

func isSlice(code byte) bool { return code != codePicture && code <= codeLastSlice }

// headers is what comes before the first slice of a sample.
type headers struct {
	// config is the sequence header and its extensions, or nil if there is no valid one.
	config []byte
	// sequence is what config says.
	sequence sequence
	// hasGroup says that there is a group of pictures header.
	hasGroup bool
	// hasQuantMatrix says that there is a quant_matrix_extension.
	hasQuantMatrix bool
	// hasPicture says that there is a picture header. The rest is from that and its extension.
	hasPicture bool
	picture    sdk.PictureType
	// isField says that the picture is a field.
	isField bool
	// topFirst is top_field_first.
	topFirst bool
	// repeatsField is repeat_first_field.
	repeatsField bool
}

// read fills in h from data. It goes on past a bad header, and returns the first error.
func (h *headers) read(data []byte) (first error) {
	configAt := 0
	for at, segment := range framing.Headers(data, isSlice) {
		var err error
		extendsConfig := false
		switch segment.Code() {
		case codeSequence:
			h.sequence, err = parseSequence(segment.Body())
			h.config, configAt, extendsConfig = nil, at, true
		case codeExtension:
			extendsConfig, err = h.readExtension(segment.Body())
		case codeGroup:
			h.hasGroup = true
		case codePicture:
			err = h.readPicture(segment.Body())
		}
		if extendsConfig {
			h.config = data[configAt : at+len(segment)]
			if err != nil {
				h.config = nil
			}
		}
		if first == nil {
			first = err
		}
	}
	return first
}

// readPicture reads the start of a picture_header (§6.2.3).
func (h *headers) readPicture(body []byte) error {
	r := bitio.NewReader(body)
	r.Skip(10) // temporal_reference
	codingType := r.Bits(3)
	h.hasPicture, h.picture = true, pictureTypes[codingType]
	if h.picture == sdk.PictureUnknown && !r.Failed() {
		return sdk.Errorf(sdk.ErrMalformed, "picture_coding_type is %d, not 1 to 4", codingType)
	}
	return r.Err("the picture header")
}

// readExtension reads an extension, and reports whether it belongs to the sequence header.
func (h *headers) readExtension(body []byte) (ofSequence bool, err error) {
	r := bitio.NewReader(body)
	ofSequence = h.config != nil && !h.hasGroup && !h.hasPicture
	switch id := r.Bits(4); {
	case id == extSequence && ofSequence:
		h.sequence.readExtension(&r)
	case id == extDisplay && ofSequence:
		h.sequence.readDisplay(&r)
	case id == extQuantMatrix:
		h.hasQuantMatrix, ofSequence = true, false
	case id == extPictureCoding && h.hasPicture:
		h.readPictureCoding(&r)
	default:
		ofSequence = ofSequence && id == extScalable
	}
	return ofSequence, r.Err("an extension")
}

// readPictureCoding reads a picture_coding_extension (§6.2.3.1) after its identifier:
//
//	f_code 4 × 4 | intra_dc_precision 2 | picture_structure 2 | top_field_first 1
//	five flags | repeat_first_field 1
func (h *headers) readPictureCoding(r *bitio.Reader) {
	h.isField = readIsField(r)
	h.topFirst = r.Flag()
	r.Skip(5) // frame_pred_frame_dct to alternate_scan
	h.repeatsField = r.Flag()
}

// readIsField reads a picture_coding_extension as far as picture_structure.
func readIsField(r *bitio.Reader) bool {
	r.Skip(4*4 + 2) // f_code, intra_dc_precision
	structure := r.Bits(2)
	return structure == topField || structure == bottomField
}

// label sets what the headers alone say of a unit. An I-picture is a random
// access point if a sequence or a group begins with it.
func (h *headers) label(u *codec.Unit) {
	u.Picture = h.picture
	if h.picture == sdk.PictureI && (h.config != nil || h.hasGroup) {
		u.Flags |= sdk.RandomAccess
	}
}

// length returns how many fields a frame picture is shown for (§6.3.10).
func (h *headers) length(progressiveSequence bool) int {
	switch {
	case !h.repeatsField:
		return 2
	case !progressiveSequence:
		return 3
	case h.topFirst:
		return 6
	}
	return 4
}
