package h262

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewFramer returns a Framer that gives a unit for each frame or field pair. It
// skips the pictures before the first sequence header, which nothing can decode.
// A repeated header that differs only in bit rate, buffer size or quantiser
// matrices stays in the data, and is no change of Config.
func NewFramer(opts sdk.Options) codec.Framer { return framing.NewFramer(&syntax{}, opts) }

// syntax implements [framing.Syntax].
type syntax struct {
	// config is the sequence header in force with its extensions, or nil before the first.
	config []byte
	// sequence is what config says.
	sequence sequence
	ranker   framing.Ranker

	// temporalReference is that of the last picture header that Role saw.
	temporalReference uint32
	// isSecondField says that this picture completes a frame.
	isSecondField bool
	// awaitsField says that it is a first field.
	awaitsField bool
}

// Role implements [framing.Syntax].
func (x *syntax) Role(head framing.Segment, hasPicture bool) framing.Role {
	switch head.Code() {
	case codeSequence, codeGroup:
		x.awaitsField = false
		return framing.Header
	case codeExtension:
		if r := bitio.NewReader(head.Body()); r.Bits(4) == extPictureCoding {
			x.awaitsField = readIsField(&r) && !x.isSecondField
		}
	case codePicture:
		// Both fields of a frame have one temporal_reference (§6.3.9), so a lost
		// field does not put the pairing out of step.
		r := bitio.NewReader(head.Body())
		reference := r.Bits(10)
		x.isSecondField = hasPicture && x.awaitsField && reference == x.temporalReference
		x.temporalReference, x.awaitsField = reference, false
		if !x.isSecondField {
			return framing.Picture
		}
	}
	return framing.Body
}

// Parse implements [framing.Syntax].
func (x *syntax) Parse(u *codec.Unit, starts []int) error {
	var h headers
	err := h.read(u.Data)
	// Without a picture after it, a header may have lost its extension.
	whole := h.config != nil && (h.hasPicture || h.sequence.mpeg2)
	if whole && h.sequence.format != x.sequence.format {
		x.config, x.sequence = bytes.Clone(h.config), h.sequence
	}
	if x.config == nil || !h.hasPicture {
		u.Data = nil
		return err
	}
	u.Config = x.config
	h.label(u)
	switch {
	case !h.isField:
		u.Length = h.length(x.sequence.progressive)
	case countPictures(u.Data, starts) > 1:
		u.Flags |= sdk.FieldPair
	default:
		u.Length = 1
	}
	x.ranker.Rank(u, x.sequence.lowDelay)
	return err
}

func countPictures(data []byte, starts []int) (n int) {
	for _, at := range starts {
		if framing.Segment(data[at:]).Code() == codePicture {
			n++
		}
	}
	return n
}

// Describe implements [framing.Syntax].
func (x *syntax) Describe(layer int, s *sdk.Stream) bool {
	if layer != 0 || x.config == nil {
		return false
	}
	s.Config = x.config
	x.sequence.describe(s)
	return true
}
