package elements_test

import (
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestMuxerPutsLCEVCFromAnotherFileOnTheFirstVideo(t *testing.T) {
	t.Parallel()
	whole := testkit.Made(t, "lcevc_filler.mp4")
	base, layer := remuxed(t, whole, "base.mp4", sdk.Target{Layer: sdk.UpTo(0)}), filepath.Join(t.TempDir(), "layer.mp4")
	m := read(t, whole)
	m.Streams = m.Streams[1:]
	m.Streams[0].Layer.Base = m.Streams[0].ID
	write(t, layer, m)
	got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4mp4demux ! queue ! m. filesrc location=%s ! vc4mp4demux ! queue ! m. vc4mp4mux name=m", base, layer)
	wantSameMedia(t, got, whole)
}

func TestLCEVCAndMVCPassThroughTheElements(t *testing.T) {
	t.Parallel()
	for sample, caps := range map[string]string{"lcevc_filler.mp4": "video/x-lcevc", "mvc_repeated_views.264": "video/x-h264-mvc"} {
		t.Run(sample, func(t *testing.T) {
			input := remuxed(t, testkit.Made(t, sample), "in.ts", sdk.Target{})
			whole := remuxed(t, input, "whole.mp4", sdk.Target{})
			got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4tsdemux ! vc4mp4mux", input)
			wantSameMedia(t, got, whole)
			got, _ = output(t, "got.ts", "filesrc location=%s ! vc4mp4demux name=d d.video_0 ! queue ! m. d.video_1 ! %s ! queue ! m. vc4tsmux name=m", whole, caps)
			wantSameMedia(t, got, remuxed(t, whole, "whole.ts", sdk.Target{}))
			got, _ = output(t, "base.ts", "filesrc location=%s ! vc4tsdemux ! vc4extract layer=0 ! vc4tsmux", input)
			wantSameMedia(t, got, remuxed(t, input, "want.ts", sdk.Target{Layer: sdk.UpTo(0)}))
		})
	}
}
