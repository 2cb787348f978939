package media

// orientations has GStreamer's name for the signs of the values a, b, c and d of a display
// matrix (ISO/IEC 14496-12 §6.2.2), which takes the point (x, y) to (ax + cy, bx + dy).
// GStreamer mirrors left and right first, and then turns clockwise.
var orientations = map[[4]int32]string{
	{0, 1, -1, 0}:  "rotate-90",
	{-1, 0, 0, -1}: "rotate-180",
	{0, -1, 1, 0}:  "rotate-270",
	{-1, 0, 0, 1}:  "flip-rotate-0",
	{0, -1, -1, 0}: "flip-rotate-90",
	{1, 0, 0, -1}:  "flip-rotate-180",
	{0, 1, 1, 0}:   "flip-rotate-270",
}

// OrientationOf returns the image-orientation tag for a matrix, or nothing if it neither
// turns by right angles nor mirrors.
func OrientationOf(m [9]int32) string {
	sign := func(n int32) int32 { return min(max(n, -1), 1) }
	return orientations[[4]int32{sign(m[0]), sign(m[1]), sign(m[3]), sign(m[4])}]
}

// matrixOf is the inverse of OrientationOf. Like other muxers' matrices, it moves nothing:
// players put the turned picture back in view themselves.
func matrixOf(orientation string) (m [9]int32) {
	const one, oneInLastColumn = 1 << 16, 1 << 30
	for signs, name := range orientations {
		if name == orientation {
			m = [9]int32{0: signs[0] * one, 1: signs[1] * one, 3: signs[2] * one, 4: signs[3] * one, 8: oneInLastColumn}
		}
	}
	return m
}
