package sdktest

import (
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestFFmpegDecodesTheProgramme(t *testing.T) {
	m := builtInMedia()
	path := testkit.Mux(t, mp4.Handler(), testkit.Media{Streams: m.streams, Samples: m.samples}, sdk.MuxOptions{})
	if pictures := testkit.Pictures(t, path); len(pictures) != frames || len(slices.Compact(pictures)) != frames/gop {
		t.Errorf("it has the pictures %v", pictures)
	}
	testkit.Run(t, "ffmpeg", "-v", "error", "-xerror", "-i", path, "-map", "0:v:0", "-map", "0:a", "-f", "null", "-")
}
