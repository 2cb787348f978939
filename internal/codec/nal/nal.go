// Package nal is what H.264, HEVC and their layered forms have in common: all that
// can be done with NAL units given little more than their headers.
//
// It converts between two forms. A byte stream (Annex B) has all layers, delimiters and
// parameter sets in one sequence. A sample has one layer of one access unit, and its
// parameter sets are kept apart, as the configuration:
//
//	byte stream   [00] 00 00 01 | NAL unit | [00] 00 00 01 | NAL unit | ...
//	sample          length 32   | NAL unit |   length 32   | NAL unit | ...
//
// A codec plugs in at two points. Its [Syntax] classifies single NAL units, and has no
// state. That is enough for the [Writer] and the [Joiner], which turn samples into a byte
// stream, and for the containers. Its [Parser] follows a stream's parameter sets and
// slices. With that the [Framer] cuts a byte stream into access units, and the [Splitter]
// divides those of a container. Both give one [codec.Unit] for each layer.
//
// While an access unit is gathered its bytes stay where they are: each NAL unit is a [Span]
// of a buffer, marked with its layer. Only at the end are a layer's NAL units laid out as a
// sample, in place where that is possible (layout.go).
//
// # Invariants
//
//   - The bytes of a NAL unit do not change in either conversion.
//   - The Framer's units account for every byte of the stream exactly once, by their Start
//     and Size. Bytes that are of no use are counted as Skipped.
//   - The units of an access unit come lowest layer first.
//
// A variable named data holds NAL units in the form of a sample, and one named unit is a
// single NAL unit without length or start code. Clause numbers are those of ITU-T H.264.
package nal

import (
	"encoding/binary"
	"iter"

	"github.com/vc4kit/vc4kit/sdk"
)

// LengthSize is the size of the length before each NAL unit of a sample.
const LengthSize = 4

// Cut returns the first NAL unit of data, which may be empty, and the rest.
func Cut(data []byte) (unit, rest []byte, err error) {
	if len(data) < LengthSize {
		return nil, nil, sdk.Errorf(sdk.ErrMalformed, "%d bytes are too few for the length of a NAL unit", len(data))
	}
	size, rest := binary.BigEndian.Uint32(data), data[LengthSize:]
	if uint64(size) > uint64(len(rest)) {
		return nil, nil, sdk.Errorf(sdk.ErrMalformed, "a NAL unit claims %d bytes, but %d are left", size, len(rest))
	}
	return rest[:size:size], rest[size:], nil
}

// Append appends a NAL unit behind its length.
func Append(dst, unit []byte) []byte {
	return append(binary.BigEndian.AppendUint32(dst, uint32(len(unit))), unit...)
}

// Units yields the NAL units of data that are not empty. It stops at a length
// that overruns data, which [Cut] reports.
func Units(data []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for left := data; len(left) > 0; {
			unit, rest, err := Cut(left)
			if err != nil || len(unit) > 0 && !yield(unit) {
				return
			}
			left = rest
		}
	}
}
