// Package nal is what H.264, HEVC and their layered forms have in common: all that
// can be done with NAL units given little more than their headers.
//
// A codec plugs in at two points. Its [Syntax] classifies single units, and has no
// state; the [Writer], the [Joiner] and the containers need no more. Its [Parser]
// follows a stream's parameter sets and slices; on that the [Framer] cuts a byte
// stream into access units, and the [Splitter] divides those of a container. Both give
// one unit for each layer.
//
// Throughout, data is NAL units that each stand behind a 4-byte length, and unit is
// one NAL unit without a length. Clause numbers are those of ITU-T H.264.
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
