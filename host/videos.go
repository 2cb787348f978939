package host

import (
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// videosOf returns copies of the readable layers of each video, lowest first.
func videosOf(streams []sdk.Stream) (videos [][]sdk.Stream) {
	for _, base := range streams {
		if !isVideo(base) || base.IsEnhancement() {
			continue
		}
		videos = append(videos, slices.DeleteFunc(slices.Clone(streams), func(s sdk.Stream) bool {
			return s.BaseID() != base.ID || s.Unreadable != ""
		}))
	}
	return videos
}

// isPlain reports whether a video has one layer and one temporal level, and is not SVC.
func isPlain(layers []sdk.Stream) bool {
	return len(layers) == 1 && !layers[0].Layer.SVC && layers[0].Layer.MaxTemporal == 0
}

// isVideo reports whether s is video that can be read.
func isVideo(s sdk.Stream) bool { return s.Kind == sdk.KindVideo && s.Unreadable == "" }
