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
	// Unsure says that what may be user data has been labelled as picture data.
	Unsure bool
}

// NewLabeler returns a Labeler for the samples of s, in decoding order.
func NewLabeler(s sdk.Stream, opts sdk.Options) *Labeler {
	return &Labeler{syntax: New(opts), sequence: bytes.Clone(s.Config)}
}

// Label appends the parts of s to dst: those that s has, if any. Quality ids are
// zero unless there is a [sdk.HeaderParser]; an error is the parser's. Nothing
// is discardable on the word of the assumed table.
func (l *Labeler) Label(dst []sdk.Part, s *sdk.Sample) ([]sdk.Part, error) {
	isFirstOfEntryPoint := s.Flags.Has(sdk.RandomAccess)
	if isFirstOfEntryPoint {
		l.sequence = append(l.sequence[:0], SequenceHeader(s.Data)...)
	}
	if len(s.Parts) > 0 {
		return append(dst, s.Parts...), nil
	}
	parts, inPicture := dst[len(dst):], false
	for segment := range Segments(s.Data) {
		h, err := l.syntax.Read(segment, l.sequence)
		switch {
		case err != nil:
			return dst, err
		case isFirstOfEntryPoint:
			h.Kind, isFirstOfEntryPoint = sdk.SegmentSequence, false
		case l.syntax.Assumed():
			h.Kind = l.trustedKind(h.Kind, len(parts) > 0 && !inPicture)
			inPicture = h.Kind != sdk.SegmentUserData
		}
		parts = AppendPart(parts, &h, len(segment))
	}
	if l.syntax.Assumed() {
		for i := range parts {
			parts[i].Discardable = false
		}
	}
	return append(dst, parts...), nil
}

// trustedKind returns the kind by which to label a segment, given its kind by the assumed table.
// That table is only believed about user data before the picture, where no slice can be.
// Everything else is labelled as picture data, so that no reader drops it.
func (l *Labeler) trustedKind(kind sdk.SegmentKind, beforePicture bool) sdk.SegmentKind {
	if kind != sdk.SegmentUserData {
		return sdk.SegmentUnknown
	}
	if beforePicture && AssumedKind(l.sequence) == sdk.SegmentSequence {
		return kind
	}
	l.Unsure = true
	return sdk.SegmentUnknown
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
