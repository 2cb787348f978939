// Package handover copies bytes that another core will read.
//
// A buffer that goes back and forth lies in the reader's cache, and a plain copy
// must first fetch each line from there. Stores that pass the caches by need not.
package handover

// Copy is the built-in copy for slices that do not overlap.
func Copy(dst, src []byte) int {
	n := min(len(dst), len(src))
	copyPast(dst[:n], src[:n])
	return n
}
