// Package vc4 finds the segments of a VC-4 layer and tells what they hold,
// for package vc4 and the handlers. It reads no header: it goes by the caller's
// parser or by a table of start codes.
package vc4

import (
	"bytes"
	"iter"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
)

// A start code is the prefix and one byte of suffix.
const (
	SuffixAt     = startcode.Len
	StartCodeLen = startcode.Len + 1
)

// The ids have four bits (RP 2058-3 Table 7).
const (
	MaxLayerID   = 15
	MaxQualityID = 15
)

// Segments yields the encapsulated bitstream segments of data, each with its
// start code. Together they are all of data: any bytes before the first start
// code come first, as a piece of their own.
func Segments(data []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := data; len(rest) > 0; {
			n := segmentLen(rest)
			if !yield(rest[:n:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// SequenceHeader returns the sequence header of one layer's random access
// sample: its first segment, whatever the suffix (RP 2058-3 §6.2.7).
func SequenceHeader(sample []byte) []byte {
	n := segmentLen(sample)
	return sample[:n:n]
}

// StartsSegment reports whether b begins with a whole start code.
func StartsSegment(b []byte) bool {
	return len(b) >= StartCodeLen && b[0] == 0 && b[1] == 0 && b[2] == 1
}

// OpensWithSegment reports whether data is empty or opens with a start code, after any
// stuffing.
func OpensWithSegment(data []byte) bool {
	rest := bytes.TrimLeft(data, "\x00")
	return len(rest) == 0 || len(data)-len(rest) >= startcode.Len-1 && rest[0] == 1
}

// segmentLen returns the length of the first piece that Segments yields.
func segmentLen(data []byte) int {
	from := min(1, len(data))
	if StartsSegment(data) {
		from = StartCodeLen
	}
	if n := startcode.Index(data[from:]); n >= 0 && from+n+StartCodeLen <= len(data) {
		return from + n
	}
	return len(data)
}
