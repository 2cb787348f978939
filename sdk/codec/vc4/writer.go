package vc4

import (
	"bytes"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// NewWriter returns the writer of a layer. Samples are in the form of a byte
// stream already; a random access sample that has lost its sequence header gets
// it back (RP 2058-3 §6.2.7).
func NewWriter(s sdk.Stream, _ sdk.Options) codec.Writer {
	return &writer{sequence: bytes.Clone(s.Config)}
}

type writer struct{ sequence []byte }

func (w *writer) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	if len(s.Config) > 0 {
		w.sequence = append(w.sequence[:0], s.Config...)
	}
	// No table is needed: the sample has its header if it starts with the header's suffix.
	if s.Flags.Has(sdk.RandomAccess) && vc4syntax.StartsSegment(w.sequence) && vc4syntax.StartsSegment(s.Data) &&
		s.Data[vc4syntax.SuffixAt] != w.sequence[vc4syntax.SuffixAt] {
		dst = append(dst, w.sequence...)
	}
	return append(dst, s.Data...), nil
}
