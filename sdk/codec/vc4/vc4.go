// Package vc4 frames, labels and describes the enhancement layers of SMPTE VC-4
// as far as their carriage needs (RP 2058-3 and RP 2058-4).
//
// It is written without the bitstream standard, ST 2058-1, and reads no header.
// What a segment holds comes from a [HeaderParser], else from the start code
// table of the layer description, else from VC-1's table. That last is only an
// assumption: where a container's signalling contradicts it, the signalling wins.
package vc4

import (
	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// HeaderParser is how a holder of ST 2058-1 supplies real header parsing.
type HeaderParser = sdk.HeaderParser

// Describe checks that s.Config is a segment. Its content is for a
// [HeaderParser] to read: see [CompleteLayers].
func Describe(s *sdk.Stream) error {
	if len(s.Config) > 0 && !vc4syntax.StartsSegment(s.Config) {
		return sdk.Errorf(sdk.ErrMalformed, "the VC-4 sequence header does not begin with a start code")
	}
	return nil
}

// Inspect returns the flags and the sequence header of one layer's sample, by
// the assumed table.
func Inspect(data []byte) (codec.Unit, error) {
	u := codec.Unit{Data: data, Length: fieldsPerFrame}
	if !vc4syntax.StartsSegment(data) {
		return u, sdk.Errorf(sdk.ErrMalformed, "the VC-4 sample does not begin with a start code")
	}
	fields := 0
	for segment := range Segments(data) {
		switch kind := vc4syntax.AssumedKind(segment); {
		case kind == sdk.SegmentSequence && u.Config == nil:
			u.Config = segment
			u.Flags |= sdk.RandomAccess
		case kind == sdk.SegmentField:
			fields++
		case kind == sdk.SegmentFrame:
			return u, nil
		}
		if fields == fieldsPerFrame {
			u.Flags |= sdk.FieldPair
			break
		}
	}
	return u, nil
}

// Sniff judges whether head is a raw layer. No header can be checked, so any
// input that begins with a start code of a suffix that MPEG systems streams do
// not use is possible, and one in the order of the assumed table is likely.
// A VC-1 stream looks just the same, which is why [Definition] does not use Sniff.
func Sniff(head []byte) sdk.Confidence {
	const firstSystemCode = 0xB9 // ISO/IEC 13818-1 Table 2-22
	if !vc4syntax.StartsSegment(head) || head[vc4syntax.SuffixAt] >= firstSystemCode {
		return sdk.NoMatch
	}
	if vc4syntax.AssumedKind(head) != sdk.SegmentSequence {
		return sdk.Possible
	}
	for segment := range Segments(head) {
		switch vc4syntax.AssumedKind(segment) {
		case sdk.SegmentFrame, sdk.SegmentField:
			return sdk.Likely
		case sdk.SegmentSequence, sdk.SegmentUserData:
		default:
			return sdk.Possible
		}
	}
	return sdk.Possible
}
