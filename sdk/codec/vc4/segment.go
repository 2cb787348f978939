package vc4

import (
	"iter"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/sdk"
)

// Segments yields the encapsulated bitstream segments of data, each with its
// start code. Together they are all of data: any bytes before the first start
// code come first, as a piece of their own.
func Segments(data []byte) iter.Seq[[]byte] { return vc4syntax.Segments(data) }

// SequenceHeader returns the sequence header of one layer's random access
// sample: its first segment, whatever the suffix (RP 2058-3 §6.2.7).
func SequenceHeader(sample []byte) []byte { return vc4syntax.SequenceHeader(sample) }

// LayerOf returns the first layer id that opts.HeaderParser finds in data, whose
// last segment may be cut short. It returns 0 if there is no parser or no id.
func LayerOf(data []byte, opts sdk.Options) int {
	if opts.HeaderParser == nil {
		return 0
	}
	for segment := range Segments(data) {
		if !vc4syntax.StartsSegment(segment) {
			continue
		}
		if h, err := vc4syntax.ParseSegment(opts.HeaderParser, segment, nil); err == nil && h.Layer > 0 {
			return h.Layer
		}
	}
	return 0
}
