// Package h262 reads the headers of MPEG-2 video (ITU-T H.262) and MPEG-1 video
// (ISO/IEC 11172-2), and divides their streams into samples. Clause numbers are
// those of H.262.
package h262

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Describe fills in s from s.Config, and leaves what that does not say. Codec
// becomes [sdk.MPEG1Video] or [sdk.MPEG2Video], whichever the headers are.
// Profile and Level are the upper and lower four bits of
// profile_and_level_indication, so the 4:2:2 profile is 8.
func Describe(s *sdk.Stream) error {
	var h headers
	if err := h.read(s.Config); err != nil {
		return err
	}
	if h.config == nil {
		return sdk.Errorf(sdk.ErrMalformed, "the %d bytes of configuration hold no sequence header", len(s.Config))
	}
	h.sequence.describe(s)
	return nil
}

// Inspect returns the Flags, Picture and Config of one whole sample, reading no
// further than its first slice. Config is a part of data, or nil.
func Inspect(data []byte) (codec.Unit, error) {
	var h headers
	err := h.read(data)
	u := codec.Unit{Data: data, Config: h.config}
	h.label(&u)
	if h.isField {
		u.Flags |= sdk.FieldPair
	}
	return u, err
}

// Sniff says whether head is the start of a raw MPEG-1 or MPEG-2 video stream.
func Sniff(head []byte) sdk.Confidence {
	return framing.Sniff(head, isVideoCode, func(from []byte) bool {
		segment := framing.Segment(from)
		if segment.Code() != codeSequence {
			return false
		}
		s, err := parseSequence(segment.Body())
		return err == nil && s.aspectCode != 0 && !s.frameRate.IsZero()
	})
}

func isVideoCode(code byte) bool {
	switch code {
	case codeUserData, codeSequence, codeSequenceError, codeExtension, codeSequenceEnd, codeGroup:
		return true
	}
	return code <= codeLastSlice
}
