package elements_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestHEVCBetweenStockElements(t *testing.T) {
	t.Parallel()
	const x265 = "x265enc speed-preset=ultrafast key-int-max=10 option-string=log-level=none:pools=1:info=0 ! h265parse"
	source, _ := output(t, "want.mp4", "%s ! %s ! mp4mux", camera, x265)
	want := testkit.Pictures(t, source)
	for format, ending := range containers {
		var got string
		for framing, from := range map[string]string{
			"hvc1":        camera + " ! " + x265,
			"hev1":        "filesrc location=" + source + " ! qtdemux ! h265parse",
			"byte-stream": "filesrc location=" + source + " ! qtdemux ! h265parse",
		} {
			var p *pipeline
			got, p = output(t, "got."+ending, "%s ! video/x-h265,stream-format=%s ! vc4%smux", from, framing, format)
			wantEqual(t, format+" from "+framing, testkit.Pictures(t, got), want)
			for _, warning := range p.warnings { // qtdemux passes on the time at which mp4mux ran.
				wantEqual(t, "a warning", warning, "the output has no place for this metadata, which is left out: the creation time")
			}
		}
		s := read(t, got).Streams[0].Video
		for _, between := range []string{"identity", "h265parse", "video/x-h265,stream-format=hvc1"} {
			wantEqual(t, format+" through "+between,
				decoded(t, s.Width, s.Height, "filesrc location=%s ! vc4%sdemux ! %s ! avdec_h265", got, format, between), want)
		}
	}
}

func TestHEVCLayersPassThroughTheElements(t *testing.T) {
	t.Parallel()
	input := testkit.Made(t, "shvc_spatial2_gpac.ts")
	want := read(t, input)
	muxed, _ := output(t, "got.mp4", "filesrc location=%s ! vc4tsdemux : vc4mp4mux", input)
	joined, _ := output(t, "got.265", "filesrc location=%s ! vc4tsdemux ! vc4extract", input)
	for _, path := range []string{muxed, joined} {
		got := read(t, path)
		wantEqual(t, "the codec of layer 1", got.Streams[1].Codec, sdk.HEVCLayer)
		wantEqual(t, "its bytes", got.Bytes(1), want.Bytes(1))
	}
}
