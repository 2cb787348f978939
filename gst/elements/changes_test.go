package elements_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// A queue makes the demuxer work in push mode, where each seek opens the source again.
func TestSeeksWhereStreamsComeAndGo(t *testing.T) {
	t.Parallel()
	type step struct{ to, firstSound, lastSound time.Duration }
	for name, c := range map[string]struct {
		path  string
		end   time.Duration
		steps []step
	}{
		"late":    {lateAudio(t), 16000, []step{{14000, 14000, 16000}, {3000, 12000, 16000}, {13000, 13000, 16000}}},
		"changed": {changingProgram(t), 8100, []step{{6200, 0, 0}, {1100, 1100, 4000}, {7200, 0, 0}, {2100, 2100, 4000}}},
	} {
		for _, mode := range []string{"", "queue !"} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				p := launch(t, player, c.path, mode)
				video, audio := p.tap("v", "sink"), p.tap("a", "sink")
				p.preroll()
				for _, s := range c.steps {
					wantEqual(t, "seek", p.seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit, s.to*time.Millisecond, -1), true)
					p.play()
					wantSpan(t, fmt.Sprint("pictures after a seek to ", s.to), video.seen(), s.to, c.end)
					wantSpan(t, fmt.Sprint("sound after a seek to ", s.to), audio.seen(), s.firstSound, s.lastSound)
				}
			})
		}
	}
}

// wantSpan checks the times of the first and last buffer, in milliseconds. Two zeros mean none.
func wantSpan(t *testing.T, what string, seen []passed, first, last time.Duration) {
	t.Helper()
	if len(seen) == 0 || last == 0 {
		wantEqual(t, what+": there are some", len(seen) > 0, last > 0)
		return
	}
	near(t, what+": the first", seen[0].at, first*time.Millisecond, 1100*time.Millisecond)
	near(t, what+": the last", seen[len(seen)-1].at, last*time.Millisecond, 200*time.Millisecond)
}

func TestMuxerGoesOnWithoutAStreamThatItCannotHold(t *testing.T) {
	t.Parallel()
	from := encoded(t, "with_302m.ts", pictures+"-f lavfi -i sine=r=48000:d=8 -f lavfi -i sine=r=48000:d=8 -map 0 -map 1 -map 2 "+
		"-c:a:0 s302m -ac:a:0 2 -strict -2 -c:a:1 aac"+h264)
	path, p := output(t, "out.mp4", "filesrc location=%s ! vc4tsdemux : vc4mp4mux", from)
	wantMention(t, p.warnings, "is left out")
	got, want := read(t, path), read(t, from)
	wantEqual(t, "streams", len(got.Streams), 2)
	wantEqual(t, "pictures", testkit.Pictures(t, path), testkit.Pictures(t, from))
	wantEqual(t, "AAC", got.Bytes(1), want.Bytes(2))

	strict := launch(t, "filesrc location=%s ! vc4tsdemux : vc4mp4mux keep-all=true ! fakesink", from)
	wantMention(t, []string{fmt.Sprint(strict.try())}, "is left out")
}

func TestPlaybin3GetsAStreamBackAfterASeek(t *testing.T) {
	preferred(t, "vc4tsdemux")
	p := launch(t, `playbin3 uri=file://%s video-sink=fakesink audio-sink="identity ! fakesink"`, changingProgram(t))
	audio := p.tapSink("audio-sink")
	p.preroll()
	for _, to := range []time.Duration{6 * time.Second, time.Second} {
		p.seek(gst.SeekFlagFlush|gst.SeekFlagAccurate, to, -1)
		testkit.Must(t, p.await(gst.MessageAsyncDone))
	}
	p.play()
	wantSpan(t, "sound", audio.seen(), 1000, 4000)
}

// tapSink taps the sink that a property of playbin holds.
func (p *pipeline) tapSink(property string) *tap {
	sink, err := p.GetProperty(property)
	testkit.Must(p.t, err)
	return p.tapPad(keep(p, keep(p, sink.(interface{ GetStaticPad(string) *gst.Pad })).GetStaticPad("sink")))
}
