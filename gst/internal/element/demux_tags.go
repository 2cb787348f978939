package element

import (
	"math"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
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
	orientation := media.OrientationOf(s.Video.Matrix)
	add(orientation != "", "image-orientation", orientation)
	return tags
}
