//go:build !amd64 || purego

package handover

func copyPast(dst, src []byte) { copy(dst, src) }
