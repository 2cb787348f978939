package startcode

// After returns the position of the byte that follows the first start code and suffix
// in data, from a position on, whose suffix is wanted. It returns -1 if there is none.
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
