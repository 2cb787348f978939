package vc4

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const fieldsPerFrame = 2

func isPicture(k sdk.SegmentKind) bool { return k == sdk.SegmentFrame || k == sdk.SegmentField }

// unitContents sums up the segments of one layer's unit.
type unitContents struct {
	// hasSequence says that one of them is a sequence header.
	hasSequence bool
	// frames and fields count the pictures of each kind.
	frames, fields int
	// picture is the first type that a header parser has given.
	picture sdk.PictureType
}

func (c *unitContents) add(h *sdk.SegmentHeader) {
	switch h.Kind {
	case sdk.SegmentSequence:
		c.hasSequence = true
	case sdk.SegmentFrame:
		c.frames++
	case sdk.SegmentField:
		c.fields++
	}
	if c.picture == sdk.PictureUnknown {
		c.picture = h.Picture
	}
}

func (c *unitContents) pictures() int { return c.frames + c.fields }

// unit returns a unit without its bytes. The order of presentation is the base
// layer's business, so each unit restarts the count of that order.
func (c *unitContents) unit() codec.Unit {
	u := codec.Unit{Picture: c.picture, Length: fieldsPerFrame, Restart: true}
	if c.hasSequence {
		u.Flags |= sdk.RandomAccess
	}
	if c.fields > 0 && c.pictures() == fieldsPerFrame {
		u.Flags |= sdk.FieldPair
	}
	return u
}
