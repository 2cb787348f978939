//go:build !linux

package wire

// MapShared returns nil: only Linux has shared memory.
func MapShared(uintptr, Span) Region { return nil }

// UnmapShared does nothing.
func UnmapShared(Region) {}
