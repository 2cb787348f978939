package elements_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestVendorCodec(t *testing.T) {
	folder, clip := testkit.VendorCodec(t)
	t.Setenv("VC4_PLUGIN_PATH", folder)
	mp4, _ := output(t, "got.mp4", "filesrc location=%s ! vc4tsdemux name=d d.audio_0 ! queue ! m. d.video_0 ! queue ! vc4mp4mux name=m", clip)
	ts, _ := output(t, "got.ts", "filesrc location=%s ! vc4mp4demux name=d d.video_0 ! vc4extract layer=1 ! vc4tsmux", mp4)
	want := read(t, clip)
	for path, count := range map[string]int{mp4: 4, ts: 2} {
		got := read(t, path)
		wantEqual(t, "streams", len(got.Streams), count)
		for _, s := range got.Streams {
			for _, w := range want.Streams {
				if w.Codec == s.Codec && w.Layer.ID == s.Layer.ID {
					wantEqual(t, s.String(), got.Bytes(s.ID), want.Bytes(w.ID))
					count--
				}
			}
		}
		wantEqual(t, "streams that are not the clip's", count, 0)
	}
}
