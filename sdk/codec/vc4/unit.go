package vc4

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const fieldsPerFrame = 2

func isPicture(k sdk.SegmentKind) bool { return k == sdk.SegmentFrame || k == sdk.SegmentField }

// unitFacts sums up the segments of one layer's unit.
type unitFacts struct {
	sequence       bool
	frames, fields int
	picture        sdk.PictureType
}

func (f *unitFacts) add(h *sdk.SegmentHeader) {
	switch h.Kind {
	case sdk.SegmentSequence:
		f.sequence = true
	case sdk.SegmentFrame:
		f.frames++
	case sdk.SegmentField:
		f.fields++
	}
	if f.picture == sdk.PictureUnknown {
		f.picture = h.Picture
	}
}

func (f *unitFacts) pictures() int { return f.frames + f.fields }

// unit returns a unit without its bytes. The order of presentation is the base
// layer's business, so each unit stands alone.
func (f *unitFacts) unit() codec.Unit {
	u := codec.Unit{Picture: f.picture, Length: fieldsPerFrame, Restart: true}
	if f.sequence {
		u.Flags |= sdk.RandomAccess
	}
	if f.fields > 0 && f.pictures() == fieldsPerFrame {
		u.Flags |= sdk.FieldPair
	}
	return u
}
