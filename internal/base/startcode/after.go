package startcode

// After searches data, from the index at, for a start code whose suffix (the byte after
// 00 00 01) is wanted. It returns the index of the byte after that suffix, or -1.
func After(data []byte, at int, wanted func(suffix byte) bool) int {
	for at < len(data) {
		found := Index(data[at:])
		if at += found + Len + 1; found < 0 || at >= len(data) {
			break
		}
		if wanted(data[at-1]) {
			return at
		}
	}
	return -1
}
