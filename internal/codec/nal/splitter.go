package nal

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Splitter divides access units that a container has framed into their layers.
type Splitter struct {
	syntax  *Syntax
	parser  Parser
	spans   []Span
	scratch []byte
	parts   []sdk.Part
}

// NewSplitter returns a splitter of the access units that p parses.
func NewSplitter(x *Syntax, p Parser) *Splitter { return &Splitter{syntax: x, parser: p} }

// Configure takes parameter sets that the container keeps apart from the
// samples. They replace earlier ones of the same ids.
func (s *Splitter) Configure(data []byte) error {
	for len(data) > 0 {
		unit, rest, err := Cut(data)
		if err == nil && s.syntax.Role(unit).IsSet() {
			_, err = s.parser.Read(unit)
		}
		if err != nil {
			return err
		}
		data = rest
	}
	return nil
}

// Split returns a unit for each layer that has slices in data, lowest first.
// data is an access unit, or some layers of one, without extractors and
// aggregators. The units have no positions, and are valid until the next call.
// They borrow from data where they can, and data is not written to.
//
// Parameter sets in data go to the units' Config. If data has no slices, there
// are no units.
func (s *Splitter) Split(data []byte) ([]codec.Unit, error) {
	p := s.parser
	if err := s.read(data); err != nil || !p.HasSlices() {
		p.Abandon()
		return nil, err
	}
	units := p.Finish(data, s.spans)
	s.scratch, s.parts = s.scratch[:0], s.parts[:0]
	for i := range units {
		u := &units[i]
		if u.Data = borrowLayer(data, s.spans, u.Layer); u.Data == nil {
			first := len(s.scratch)
			s.scratch = appendLayer(s.scratch, data, s.spans, u.Layer)
			u.Data = slices.Clip(s.scratch[first:])
		}
		u.Parts = layerParts(p, &s.parts, u.Data, s.spans, u.Layer)
	}
	return units, nil
}

func (s *Splitter) read(data []byte) error {
	s.spans = s.spans[:0]
	for left := data; len(left) > 0; {
		unit, rest, err := Cut(left)
		if err != nil {
			return err
		}
		if left = rest; len(unit) == 0 {
			continue
		}
		end := len(data) - len(rest)
		found, err := readSpan(s.parser, data, end-len(unit), end)
		if err != nil {
			return err
		}
		if found.Role == Slice { // It is kept even if its header cannot be read.
			s.parser.AddSlice()
		}
		if s.spans = append(s.spans, found); len(s.spans) > maxNALUnits {
			return s.syntax.errTooManyUnits()
		}
	}
	return nil
}
