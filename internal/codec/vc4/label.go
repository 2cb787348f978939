package vc4

import (
	"bytes"

	"github.com/vc4kit/vc4kit/sdk"
)

// Labeler divides the samples of one layer into the sub-samples of
// RP 2058-4 §8.2.2.
type Labeler struct {
	syntax   Syntax
	sequence []byte
}

// NewLabeler returns a Labeler for the samples of s, in decoding order.
func NewLabeler(s sdk.Stream, opts sdk.Options) *Labeler {
	return &Labeler{syntax: New(opts), sequence: bytes.Clone(s.Config)}
}

// Label appends the parts of s to dst: those that s has, if any. Quality ids are
// zero unless there is a [sdk.HeaderParser]; an error is the parser's.
func (l *Labeler) Label(dst []sdk.Part, s *sdk.Sample) ([]sdk.Part, error) {
	opens := s.Flags.Has(sdk.RandomAccess)
	if opens {
		l.sequence = append(l.sequence[:0], SequenceHeader(s.Data)...)
	}
	if len(s.Parts) > 0 {
		return append(dst, s.Parts...), nil
	}
	foreign := l.syntax.Assumed() && len(l.sequence) > 0 && AssumedKind(l.sequence) != sdk.SegmentSequence
	parts := dst[len(dst):]
	for segment := range Segments(s.Data) {
		h, err := l.syntax.Read(segment, l.sequence)
		switch {
		case err != nil:
			return dst, err
		case opens:
			h.Kind, opens = sdk.SegmentSequence, false
		case foreign, h.Kind == sdk.SegmentSequence && l.syntax.Assumed():
			h.Kind = sdk.SegmentUnknown
		}
		parts = AppendPart(parts, &h, len(segment))
	}
	return append(dst, parts...), nil
}

// AppendPart adds a segment to the parts of its sample, as a new part or as more
// of the last.
func AppendPart(parts []sdk.Part, h *sdk.SegmentHeader, size int) []sdk.Part {
	var part sdk.Part
	switch h.Kind {
	case sdk.SegmentSequence:
		part.Kind = sdk.PartSequenceHeader
	case sdk.SegmentUserData:
		part.Kind, part.Discardable = sdk.PartUserData, true
	case sdk.SegmentSlice:
		part.Quality, part.Discardable = uint8(h.Quality), h.Quality > 0
	default:
		part.Quality = uint8(h.Quality)
	}
	if n := len(parts); n > 0 && parts[n-1].Kind == part.Kind && parts[n-1].Quality == part.Quality {
		parts[n-1].Size += size
		return parts
	}
	part.Size = size
	return append(parts, part)
}
