package startcode

import (
	"bytes"
	"iter"
)

// Units yields the runs of bytes before, between and after the prefixes in b.
// Each is without its trailing zeros, which pad a byte stream; none is empty.
func Units(b []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for rest := b; len(rest) > 0; {
			unit := rest
			if at := Index(rest); at >= 0 {
				unit, rest = rest[:at], rest[at+Len:]
			} else {
				rest = nil
			}
			if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 0 && !yield(unit) {
				return
			}
		}
	}
}
