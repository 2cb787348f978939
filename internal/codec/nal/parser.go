package nal

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Parser follows the NAL units of one elementary stream and makes units of its
// access units. Its callers find the NAL units and lay out the units' bytes.
type Parser interface {
	// Read takes in a NAL unit that is not empty, and returns its span without a
	// position. The role Slice is for a unit that the next four methods are about.
	Read(unit []byte) (Span, error)
	// SliceIsReadable reports whether the slice has a good header and its parameter sets.
	SliceIsReadable() bool
	// SliceStartsAccessUnit reports whether it cannot follow the slices that were added.
	SliceStartsAccessUnit() bool
	// AddSlice makes it part of the current access unit.
	AddSlice()
	// DropSlice warns that it is left out of the current access unit.
	DropSlice()
	// HasSlices reports whether a slice has been added to the current access unit.
	HasSlices() bool
	// Finish ends the access unit, which has slices. It returns its units without
	// their bytes and positions, and gives each span one of their layers, or NoLayer.
	Finish(buf []byte, spans []Span) []codec.Unit
	// Abandon forgets an access unit that gives no units.
	Abandon()
	// AppendParts appends the parts of a layer's data, if it has any.
	AppendParts(dst []sdk.Part, data []byte, spans []Span, layer int) []sdk.Part
	// Describe is that of [codec.Framer].
	Describe(layer int, s *sdk.Stream) bool
}

// Span is where a NAL unit lies in a buffer, without its framing.
type Span struct {
	Start, End int
	// Type is the nal_unit_type.
	Type uint8
	Role Role
	// Layer is the id of the layer whose sample takes it, NoLayer or LowestLayer.
	Layer int8
}

const (
	// NoLayer is for a unit that is in no sample.
	NoLayer = -1
	// LowestLayer stands for the lowest that the access unit turns out to have.
	LowestLayer = -2
)

// maxUnits bounds the NAL units of an access unit, far above the macroblocks of
// the largest picture.
const maxUnits = 1 << 20

func (x *Syntax) errTooManyUnits() error {
	return sdk.Errorf(sdk.ErrLimit, "an %s access unit has more than %d NAL units", x.Name, maxUnits)
}

// readSpan has p read the NAL unit at buf[start:end].
func readSpan(p Parser, buf []byte, start, end int) (Span, error) {
	s, err := p.Read(buf[start:end])
	s.Start, s.End = start, end
	return s, err
}
