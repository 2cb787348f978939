// Package startcode finds the prefix 00 00 01 that MPEG and SMPTE video streams
// put before each syntactic unit.
package startcode

import "bytes"

// Len is the length of the prefix.
const Len = 3

// Index returns the position of the first prefix in b, or -1.
func Index(b []byte) int { return index(b) }

// indexPortable looks for the 01, which the standard library finds with vector
// instructions, and then checks the two bytes before it.
func indexPortable(b []byte) int {
	for at := Len - 1; at < len(b); at += Len {
		n := bytes.IndexByte(b[at:], 1)
		if n < 0 {
			break
		}
		at += n
		if b[at-1] == 0 && b[at-2] == 0 {
			return at - 2
		}
	}
	return -1
}
