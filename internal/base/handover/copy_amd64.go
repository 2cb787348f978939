//go:build !purego

package handover

import "unsafe"

const (
	lineSize = 64
	// least is the size below which the fence costs more than is saved.
	least = 1 << 10
)

func copyPast(dst, src []byte) {
	if len(dst) < least {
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
