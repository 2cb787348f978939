package nal

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Parser follows the parameter sets and slices of one elementary stream, and describes each
// layer of an access unit as a [codec.Unit]. Its callers find the NAL units, and lay out
// the bytes.
//
// They call Read with each NAL unit. If that is a slice, they ask about it, and then call
// AddSlice or DropSlice. Finish or Abandon ends an access unit. That may happen between the
// Read and the AddSlice of the next one's first slice.
type Parser interface {
	// Read parses a NAL unit that is not empty, and returns its span without Start and End.
	Read(unit []byte) (Span, error)
	// SliceIsReadable reports whether the last slice read has a valid header, and
	// parameter sets that are known.
	SliceIsReadable() bool
	// SliceStartsAccessUnit reports whether that slice cannot be in the current access unit.
	SliceStartsAccessUnit() bool
	// AddSlice makes that slice part of the current access unit.
	AddSlice()
	// DropSlice warns that the slice is left out of the current access unit.
	DropSlice()
	// HasSlices reports whether a slice has been added to the current access unit.
	HasSlices() bool
	// Finish ends the access unit, which must have slices. It returns a unit for each layer,
	// without bytes or positions, and sets each span's Layer to one of those, or to NoLayer.
	Finish(buf []byte, spans []Span) []codec.Unit
	// Abandon forgets the current access unit.
	Abandon()
	// AppendParts appends the parts of a layer's data, if it has any.
	AppendParts(dst []sdk.Part, data []byte, spans []Span, layer int) []sdk.Part
	// Describe does what that of [codec.Framer] does.
	Describe(layer int, s *sdk.Stream) bool
}

// Span is one NAL unit in a buffer, without its start code or length.
type Span struct {
	Start, End int
	// Type is the nal_unit_type.
	Type uint8
	Role Role
	// Layer is the id of the layer whose sample takes it, NoLayer or LowestLayer.
	Layer int8
}

const (
	// NoLayer marks a NAL unit that is in no sample: a delimiter, a parameter set, or a
	// damaged one.
	NoLayer = -1
	// LowestLayer stands for the lowest that the access unit turns out to have.
	LowestLayer = -2
)

// maxNALUnits bounds the NAL units of an access unit, far above the macroblocks of
// the largest picture.
const maxNALUnits = 1 << 20

func (x *Syntax) errTooManyUnits() error {
	return sdk.Errorf(sdk.ErrLimit, "an %s access unit has more than %d NAL units", x.Name, maxNALUnits)
}

// readSpan has p read the NAL unit at buf[start:end].
func readSpan(p Parser, buf []byte, start, end int) (Span, error) {
	s, err := p.Read(buf[start:end])
	s.Start, s.End = start, end
	return s, err
}
