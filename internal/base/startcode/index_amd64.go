//go:build !purego

package startcode

import "golang.org/x/sys/cpu"

// stride is how many positions indexAVX2 tests at a time.
const stride = 64

func index(b []byte) int {
	if len(b) < stride+Len-1 || !cpu.X86.HasAVX2 {
		return indexPortable(b)
	}
	return indexAVX2(b)
}

// indexAVX2 needs at least stride+Len-1 bytes, and reads none outside b.
//
//go:noescape
func indexAVX2(b []byte) int
