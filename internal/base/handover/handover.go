// Package handover copies bytes that another core will read.
//
// A buffer that goes back and forth between two cores lies in the reader's cache, and a
// plain copy must first fetch each cache line from there. Non-temporal stores, which
// bypass the caches, need not.
package handover

// Copy is the built-in copy for slices that do not overlap.
func Copy(dst, src []byte) int {
	n := min(len(dst), len(src))
	copyNonTemporal(dst[:n], src[:n])
	return n
}
