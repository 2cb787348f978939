package elements_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

const player = "filesrc location=%s ! %s vc4demux name=d d.video_0 ! queue ! fakesink name=v d.audio_0 ! queue ! fakesink name=a"

func near(t *testing.T, what string, got, want, tolerance time.Duration) {
	t.Helper()
	if (got - want).Abs() > tolerance {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// lead is how far FFmpeg's audio may begin before its video.
const lead = 30 * time.Millisecond

func TestStreamsAreAnnounced(t *testing.T) {
	t.Parallel()
	p := launch(t, player, movie(t, "ts"), "")
	video := p.tap("v", "sink")
	var signals []string
	for _, signal := range []string{"pad-added", "no-more-pads"} {
		_, err := p.element("d").Connect(signal, func() { signals = append(signals, signal) })
		testkit.Must(t, err)
	}
	p.play()
	wantEqual(t, "signals", signals, []string{"pad-added", "pad-added", "no-more-pads"})
	wantEqual(t, "events", video.events[:4],
		[]gst.EventType{gst.EventTypeStreamStart, gst.EventTypeCaps, gst.EventTypeSegment, gst.EventTypeStreamCollection})
	i := slices.IndexFunc(p.messages, func(m *gst.Message) bool { return m.Type() == gst.MessageStreamCollection })
	collection := keep(p, p.messages[i].ParseStreamCollection())
	wantEqual(t, "streams", collection.GetSize(), 2)
	wantEqual(t, "audio", keep(p, collection.GetStreamAt(1)).StreamID(), p.pad("a", "sink").GetStreamID())
}

func TestSeeking(t *testing.T) {
	t.Parallel()
	for format, ending := range containers {
		for mode, between := range map[string]string{"pull": "", "push": "queue !"} {
			t.Run(format+"/"+mode, func(t *testing.T) {
				p := launch(t, player, movie(t, ending), between)
				video, audio := p.tap("v", "sink"), p.tap("a", "sink")
				p.preroll()
				query := keep(p, gst.NewSeekingQuery(gst.FormatTime))
				p.Query(query)
				if _, seekable, _, _ := query.ParseSeeking(); !seekable {
					t.Error("the input is said not to seek")
				}
				for _, to := range []time.Duration{5500 * time.Millisecond, 2500 * time.Millisecond} {
					wantEqual(t, "seek", p.seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit, to, -1), true)
					testkit.Must(t, p.await(gst.MessageAsyncDone))
					_, position := p.QueryPosition(gst.FormatTime)
					near(t, "the position", time.Duration(position), to.Truncate(time.Second), lead)
					wantEqual(t, "first picture", video.seen()[0].key && video.seen()[0].at == time.Duration(position), true)
					near(t, "the audio", audio.seen()[0].at, time.Duration(position), lead)
				}
				_, duration := p.QueryDuration(gst.FormatTime)
				near(t, "the duration", time.Duration(duration), 8*time.Second, 100*time.Millisecond)
				p.play()
				wantEqual(t, "pictures", len(video.seen()), 150)

				// After the end, exactly, and with a stop.
				p.seek(gst.SeekFlagFlush|gst.SeekFlagAccurate, 1500*time.Millisecond, 3*time.Second)
				testkit.Must(t, p.await(gst.MessageEOS))
				near(t, "the segment", video.ofStart, 1500*time.Millisecond, 0)
				near(t, "the key frame", video.seen()[0].at, time.Second, lead)
				if n := len(video.seen()); n < 50 || n > 53 {
					t.Errorf("two seconds have %d pictures", n)
				}
			})
		}
	}
}

func TestSegmentSeekLoops(t *testing.T) {
	t.Parallel()
	p := launch(t, "filesrc location=%s ! vc4mp4demux ! avdec_h264 ! fakesink name=v", movie(t, "mp4"))
	video := p.tap("v", "sink")
	p.preroll().seek(gst.SeekFlagFlush|gst.SeekFlagSegment, 0, time.Second)
	p.set(gst.StatePlaying)
	testkit.Must(t, p.await(gst.MessageSegmentDone))
	p.seek(0, 7*time.Second, -1)
	testkit.Must(t, p.await(gst.MessageEOS))
	wantEqual(t, "pictures", len(video.seen()), 50)
}

func TestStreamCannotSeek(t *testing.T) {
	t.Parallel()
	p := launch(t, "multifilesrc location=%s num-buffers=1 ! vc4tsdemux ! fakesink name=v", movie(t, "ts"))
	video := p.tap("v", "sink")
	wantEqual(t, "seek", p.preroll().seek(gst.SeekFlagFlush, time.Second, -1), false)
	p.play()
	wantEqual(t, "pictures", len(video.seen()), 200)
}

func TestSeekCutsTheMuxersFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "cut.mp4")
	p := launch(t, "filesrc location=%s ! vc4tsdemux : vc4mp4mux ! filesink location=%s", movie(t, "ts"), path).preroll()
	wantEqual(t, "seek", p.seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit, 6500*time.Millisecond, -1), true)
	p.play()
	wantEqual(t, "pictures", testkit.Pictures(t, path), testkit.Pictures(t, movie(t, "ts"))[150:])
}

func TestOneBranchEndsEarly(t *testing.T) {
	t.Parallel()
	p := launch(t, "filesrc location=%s ! vc4tsdemux name=d d.audio_0 ! queue ! identity eos-after=3 ! fakesink d.video_0 ! queue ! fakesink name=v", movie(t, "ts"))
	video := p.tap("v", "sink")
	p.play()
	wantEqual(t, "pictures", len(video.seen()), 200)
}

func TestReuseAfterReady(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "out.mp4")
	p := launch(t, "filesrc name=f ! vc4verify ! vc4demux name=d vc4extract name=x ! vc4mp4mux ! filesink location=%s", path)
	demuxer, sink := p.element("d"), p.pad("x", "sink")
	_, err := demuxer.Connect("pad-added", func(_ *gst.Element, pad *gst.Pad) {
		if pad.GetName() == "video_0" {
			pad.Link(sink)
		}
	})
	testkit.Must(t, err)
	for i, input := range []string{testkit.Made(t, "vc4_filler.ts"), movie(t, "mp4"), movie(t, "mpg")} {
		testkit.Must(t, p.element("f").SetProperty("location", input))
		p.preroll().set(gst.StateReady) // Stop in the middle too.
		p.play().set(gst.StateReady)
		wantEqual(t, fmt.Sprint("run ", i), testkit.Pictures(t, path), testkit.Pictures(t, input))
		pads, err := demuxer.GetSrcPads()
		testkit.Must(t, err)
		wantEqual(t, "pads left", len(pads), 0)
	}
}
