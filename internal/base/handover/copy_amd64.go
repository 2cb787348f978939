//go:build !purego

package handover

import "unsafe"

const (
	lineSize = 64
	// minSize is the number of bytes below which the fence costs more than is saved.
	minSize = 1 << 10
)

func copyNonTemporal(dst, src []byte) {
	if len(dst) < minSize {
		copy(dst, src)
		return
	}
	start := int(-uintptr(unsafe.Pointer(&dst[0])) % lineSize)
	end := start + (len(dst)-start)&^(lineSize-1)
	copy(dst[:start], src)
	streamLines(dst[start:end], src[start:end])
	copy(dst[end:], src[end:])
}

// streamLines needs dst to be one or more whole cache lines, and src as long.
//
//go:noescape
func streamLines(dst, src []byte)
