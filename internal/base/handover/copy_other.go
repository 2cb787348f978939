//go:build !amd64 || purego

package handover

func copyNonTemporal(dst, src []byte) { copy(dst, src) }
