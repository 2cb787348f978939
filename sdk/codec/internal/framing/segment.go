package framing

import (
	"bytes"
	"iter"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
)

// CodeLen is the length of a start code: the prefix and its suffix.
const CodeLen = startcode.Len + 1

// Segment is a start code and the bytes up to the next one.
type Segment []byte

// Code returns the suffix of the start code.
func (s Segment) Code() byte { return s[startcode.Len] }

// Body returns what follows the start code.
func (s Segment) Body() []byte { return s[CodeLen:] }

// Segments yields each segment of data with its position.
func Segments(data []byte) iter.Seq2[int, Segment] {
	return Headers(data, func(byte) bool { return false })
}

// Headers is like [Segments], but ends with the first segment whose suffix last
// accepts. That one runs to the end of data, which is not scanned.
func Headers(data []byte, last func(code byte) bool) iter.Seq2[int, Segment] {
	return func(yield func(int, Segment) bool) {
		for at := startcode.Index(data); at >= 0 && at+CodeLen <= len(data); {
			end := len(data)
			if !last(data[at+startcode.Len]) {
				if n := startcode.Index(data[at+CodeLen:]); n >= 0 {
					end = at + CodeLen + n
				}
			}
			if !yield(at, data[at:end]) {
				return
			}
			at = end
		}
	}
}

// First returns the suffix of the start code that data begins with, after any
// zero bytes. It reports false if data begins with something else.
func First(data []byte) (code byte, ok bool) {
	rest := bytes.TrimLeft(data, "\x00")
	if len(data)-len(rest) < 2 || len(rest) < 2 || rest[0] != 1 {
		return 0, false
	}
	return rest[1], true
}
