package element

import (
	"math"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// streamTags returns the tags of one stream.
func streamTags(s *sdk.Stream) (tags []glue.Field) {
	add := func(known bool, name string, value any) {
		if known {
			tags = append(tags, glue.Field{Name: name, Value: value})
		}
	}
	add(s.Kind == sdk.KindVideo, "video-codec", string(s.Codec))
	add(s.Kind == sdk.KindAudio, "audio-codec", string(s.Codec))
	add(!isContinuous(s), "codec", string(s.Codec))
	add(s.Language != "" && s.Language != "und", "language-code", s.Language)
	add(s.AvgBitrate > 0, "bitrate", uint(min(s.AvgBitrate, math.MaxUint32)))
	add(s.MaxBitrate > 0, "maximum-bitrate", uint(min(s.MaxBitrate, math.MaxUint32)))
	orientation := orientationOf(s.Video.Matrix)
	add(orientation != "", "image-orientation", orientation)
	return tags
}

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

// orientationOf returns the image-orientation tag for a matrix, or nothing if it neither
// turns by right angles nor mirrors.
func orientationOf(m [9]int32) string {
	sign := func(n int32) int32 { return min(max(n, -1), 1) }
	return orientations[[4]int32{sign(m[0]), sign(m[1]), sign(m[3]), sign(m[4])}]
}
