//go:build !amd64 || purego

package startcode

func index(b []byte) int { return indexPortable(b) }
