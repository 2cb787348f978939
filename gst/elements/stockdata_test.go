package elements_test

import (
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestStockDataAndSubtitlesReachATransportStream(t *testing.T) {
	t.Parallel()
	for caps, seenAs := range map[string]string{
		"meta/x-klv, parsed=true": "klv", "meta/x-id3, parsed=true": "timed_id3",
		"subpicture/x-dvb": "dvb_subtitle", "application/x-teletext": "dvb_teletext", "subpicture/x-pgs": "hdmv_pgs_subtitle",
	} {
		path, p := recorder(t, "ts", "vc4tsmux name=m")
		video, data := p.feeder(read(t, slides(t)), 0), p.feederOf(p.request(), caps)
		data.push([]byte("one payload"), gst.ClockTime(400*time.Millisecond))
		data.send(gst.NewEOSEvent())
		video.play(time.Second)
		p.finish(video)

		got := read(t, path)
		wantEqual(t, "the payload of "+caps, string(got.Bytes(1)), "one payload")
		wantEqual(t, "its time after the first picture", got.Of(1)[0].PTS-got.Of(0)[0].PTS, 36000)
		name := testkit.Run(t, "ffprobe", "-v", "quiet", "-select_streams", "1", "-show_entries", "stream=codec_name", "-of", "default=nw=1:nk=1", path)
		wantEqual(t, "FFmpeg's name", string(name), seenAs+"\n"+seenAs+"\n") // in its program, and alone
	}
}
