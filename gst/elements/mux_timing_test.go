package elements_test

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestLateStreamIsDeclaredByItsCaps(t *testing.T) {
	t.Parallel()
	const start, end = 7 * time.Second, 8 * time.Second
	media := read(t, slides(t))
	for ending, muxer := range map[string]string{"mp4": "vc4mp4mux fragment-duration=500", "ts": "vc4tsmux", "mpg": "vc4psmux"} {
		for id, s := range media.Streams {
			t.Run(fmt.Sprint(ending, "/", s.Kind), func(t *testing.T) {
				path, p := recorder(t, ending, muxer+" name=m")
				late, early := p.feeder(media, id), p.feeder(media, 1-id)
				late.gap(0, start)
				late.take(start)
				early.take(0)
				early.play(end)
				count := late.play(end)
				p.finish(early, late)
				wantEqual(t, "warnings", p.warnings, nil)
				got := read(t, path)
				if len(got.Streams) != 2 {
					t.Fatalf("the streams are %v", got.Streams)
				}
				at := 0 // A multiplex is read in the order in which its streams start.
				if got.Streams[at].Kind != s.Kind {
					at = 1
				}
				first := func(id int) time.Duration { return timeOf(got.Streams[id], got.Of(id)[0].PTS) }
				wantEqual(t, "samples", len(got.Of(at)), count)
				near(t, "the late start", first(at)-first(1-at), start, 130*time.Millisecond)
			})
		}
	}
}

func TestDeclaredStreamNeverStarts(t *testing.T) {
	t.Parallel()
	media := read(t, slides(t))
	for format, ending := range containers {
		path, p := recorder(t, ending, "vc4"+format+"mux name=m")
		video, audio := p.feeder(media, 0), p.feeder(media, 1)
		video.gap(0, time.Hour)
		audio.take(0)
		count := audio.play(8 * time.Second)
		p.finish(video, audio)
		wantEqual(t, format, len(read(t, path).Samples), count)
	}
}

func TestStalledPadGivesOneWarning(t *testing.T) {
	t.Parallel()
	_, p := recorder(t, "mp4", "vc4mp4mux name=m stall-timeout=10")
	media := read(t, slides(t))
	video, audio := p.feeder(media, 0), p.feeder(media, 1)
	audio.take(0)
	// The muxer does not wait for a pad that it takes to be on the same thread.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for _, end := range []time.Duration{4 * time.Second, 8 * time.Second} {
		audio.play(end - 3900*time.Millisecond)
		var other sync.WaitGroup
		other.Go(func() { video.play(end) })
		other.Wait()
	}
	p.finish(video, audio)
	wantEqual(t, "warnings", len(p.warnings), 1)
	wantMention(t, p.warnings, "pad sink_1 is silent")
}

func TestGapFollowsTheLastPicture(t *testing.T) {
	t.Parallel()
	path, p := recorder(t, "mp4", "vc4mp4mux name=m")
	media := read(t, slides(t))
	video, audio := p.feeder(media, 0), p.feeder(media, 1)
	count := video.play(time.Second)
	video.gap(time.Second, time.Hour)
	audio.take(0)
	audio.play(8 * time.Second)
	p.finish(audio, video)
	got := read(t, path)
	pictures, sound := got.Of(0), got.Of(1)
	wantEqual(t, "pictures", len(pictures), count)
	if last, later := pictures[len(pictures)-1], sound[len(sound)/2]; last.Offset > later.Offset {
		t.Errorf("the last picture is at byte %d, after audio of three seconds later at %d", last.Offset, later.Offset)
	}
}

func TestGapCutsNoPicture(t *testing.T) {
	t.Parallel()
	raw := remuxed(t, slides(t), "in.264", sdk.Target{})
	path, p := recorder(t, "mp4", "vc4mp4mux name=m")
	video := p.feederOf(p.request(), "video/x-h264, stream-format=byte-stream")
	for piece := range slices.Chunk(testkit.ReadFile(t, raw), 1000) {
		video.push(piece, gst.ClockTimeNone)
		video.gap(0, 0)
	}
	p.finish(video)
	wantEqual(t, "pictures", read(t, path).Bytes(0), read(t, raw).Bytes(0))
}

func TestExtractSendsTheLastPictureBeforeAGap(t *testing.T) {
	t.Parallel()
	p := launch(t, "vc4extract name=x ! fakesink name=s async=false")
	passed := p.tap("s", "sink")
	p.set(gst.StatePlaying)
	video := p.feederAt(p.pad("x", "sink"), read(t, slides(t)), 0)
	count := video.play(time.Second)
	video.gap(time.Second, time.Hour)
	wantEqual(t, "pictures", len(passed.seen()), count)
}

func TestRateLeavesTheFileAtNormalSpeed(t *testing.T) {
	t.Parallel()
	for _, rate := range []float64{2, 0.5} {
		path := filepath.Join(t.TempDir(), "out.mp4")
		p := launch(t, "filesrc location=%s ! vc4mp4demux ! vc4mp4mux ! filesink location=%s", slides(t), path).preroll()
		p.SendEvent(keep(p, gst.NewSeekEvent(rate, gst.FormatTime, gst.SeekFlagFlush|gst.SeekFlagSegment,
			gst.SeekTypeSet, 0, gst.SeekTypeSet, int64(2*time.Second))))
		p.set(gst.StatePlaying)
		testkit.Must(t, p.await(gst.MessageSegmentDone))
		p.seek(0, 6*time.Second, -1)
		testkit.Must(t, p.await(gst.MessageEOS))
		got := read(t, path)
		wantEqual(t, "pictures", len(got.Samples), 20)
		last := got.Samples[len(got.Samples)-1].DTS - got.Samples[0].DTS
		near(t, fmt.Sprint("the last picture after rate ", rate), timeOf(got.Streams[0], last), 3800*time.Millisecond, 0)
	}
}
