package elements_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestSamplesOfAFragmentLeaveBeforeUpstreamGoesOn(t *testing.T) {
	t.Parallel()
	source, video := fragmentSource(t)
	source.push(lastFragments(t), gst.ClockTime(4*time.Second))
	wantEqual(t, "pictures when the buffer has been taken", len(video.seen()), 100)

	source, video = fragmentSource(t)
	source.push(liveVideo(t), 0)
	source.send(gst.NewEOSEvent())
	wantEqual(t, "pictures when the end has been taken", len(video.seen()), 200)
}

func TestPlaybin3SeeksInHLSAndDASH(t *testing.T) {
	preferred(t, "vc4tsdemux")
	preferred(t, "vc4mp4demux")
	const hls = "-f hls -hls_time 1 -hls_playlist_type vod"
	for list, args := range map[string]string{"ts.m3u8": hls, "mp4.m3u8": hls + " -hls_segment_type fmp4", "dash.mpd": "-map 0 -f dash -seg_duration 1"} {
		t.Run(list, func(t *testing.T) {
			folder := t.TempDir()
			testkit.Run(t, "ffmpeg", append(append([]string{"-v", "error", "-i", movie(t, "mp4"), "-c", "copy"}, strings.Fields(args)...), filepath.Join(folder, list))...)
			server := httptest.NewServer(http.FileServer(http.Dir(folder)))
			t.Cleanup(server.Close)
			t.Setenv("no_proxy", "127.0.0.1")
			p, video := playedToTheEnd(t, server.URL+"/"+list)
			// A seek races with a download within the stock adaptive demuxers, so each comes
			// after the end. The sink may preroll on a gap, so the pictures are judged after playing.
			for _, to := range []time.Duration{5300 * time.Millisecond, 2300 * time.Millisecond} {
				wantEqual(t, "seek", p.seek(gst.SeekFlagFlush|gst.SeekFlagAccurate, to, -1), true)
				p.play()
				seen := video.seen()
				if len(seen) == 0 {
					t.Fatal("no picture follows a seek to ", to)
				}
				near(t, fmt.Sprint("the first picture after a seek to ", to), seen[0].at, to, 0)
				near(t, "the last picture", seen[len(seen)-1].at, 8*time.Second, 100*time.Millisecond)
				near(t, "the pictures in sum", time.Duration(len(seen))*40*time.Millisecond, 8*time.Second-to, 120*time.Millisecond)
			}
		})
	}
}

// playedToTheEnd returns playbin3 and its pictures. On a busy machine hlsdemux2 now and then
// gives up at its start, whichever demuxer follows. That one error is tried again.
func playedToTheEnd(t *testing.T, uri string) (*pipeline, *tap) {
	t.Helper()
	for attempt := 1; ; attempt++ {
		p := launch(t, `playbin3 uri=%s video-sink="identity ! fakesink" audio-sink=fakesink`, uri)
		video := p.tapSink("video-sink")
		err := p.try()
		if err == nil {
			return p, video
		}
		count, _ := video.last()
		if attempt == 4 || count > 0 || !strings.Contains(err.Error(), "Couldn't download fragments") {
			t.Fatal(err)
		}
		t.Log("trying again after: ", err)
		p.close()
	}
}
