package elements_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// No end of stream reaches the muxer, whose parser still holds the last picture.
func TestReleaseOfTheLastPadFinishesTheFile(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "out.mp4")
	p := launch(t, "filesrc location=%s ! vc4tsdemux ! video/x-h264,stream-format=byte-stream ! identity name=i ! "+
		"vc4mp4mux name=m ! filesink location=%s", movie(t, "ts"), path)
	source, ended := p.pad("i", "src"), make(chan struct{})
	source.AddProbe(gst.PadProbeTypeEventDownstream, func(_ *gst.Pad, info *gst.PadProbeInfo) gst.PadProbeReturn {
		if info.GetEvent().Type() != gst.EventTypeEOS {
			return gst.PadProbeOK
		}
		close(ended)
		return gst.PadProbeDrop
	})
	p.set(gst.StatePlaying)
	select {
	case <-ended:
	case <-time.After(hangTimeout):
		t.Fatal("the input does not end")
	}
	p.element("m").ReleaseRequestPad(keep(p, source.GetPeer()))
	testkit.Must(t, p.await(gst.MessageEOS))
	wantEqual(t, "pictures", len(read(t, path).Samples), 200)
}

func TestVerifyLetsDownstreamSeek(t *testing.T) {
	t.Parallel()
	input := encoded(t, "faststart.mp4", "-i "+movie(t, "mp4")+" -c copy -movflags faststart")
	p := launch(t, "filesrc location=%s ! vc4verify ! qtdemux ! video/x-h264 ! fakesink name=v", input)
	video := p.tap("v", "sink")
	p.preroll().seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit, 6500*time.Millisecond, -1)
	p.play()
	wantEqual(t, "pictures", len(video.seen()), 50)
	wantMention(t, p.warnings, "there is no verdict")
	wantEqual(t, "verdicts", p.posted("vc4-verdict", "verdict"), nil)
}

func TestSeekReachesUpstreamOnce(t *testing.T) {
	t.Parallel()
	p := launch(t, "filesrc location=%s ! vc4mp4demux : vc4tsmux ! identity ! vc4tsdemux name=d "+
		"d.video_0 ! queue ! fakesink name=v d.audio_0 ! queue ! fakesink", movie(t, "mp4"))
	video := p.tap("v", "sink")
	var seeks atomic.Int32
	p.pad("d", "sink").AddProbe(gst.PadProbeTypeEventUpstream, func(_ *gst.Pad, info *gst.PadProbeInfo) gst.PadProbeReturn {
		if info.GetEvent().Type() == gst.EventTypeSeek {
			seeks.Add(1)
		}
		return gst.PadProbeOK
	})
	wantEqual(t, "seek", p.preroll().seek(gst.SeekFlagFlush, 5*time.Second, -1), true)
	p.play()
	wantEqual(t, "seeks", seeks.Load(), 1)
	wantEqual(t, "pictures, with none from before the seek", len(video.seen()), 75)
}

func TestSeekBackRestoresTheConfiguration(t *testing.T) {
	t.Parallel()
	const second = "-f lavfi -i testsrc2=s=%s:r=25:d=1" + h264
	raw := filepath.Join(t.TempDir(), "two.264")
	testkit.Must(t, os.WriteFile(raw, slices.Concat(
		testkit.ReadFile(t, encoded(t, "small.264", fmt.Sprintf(second, "64x48"))),
		testkit.ReadFile(t, encoded(t, "big.264", fmt.Sprintf(second, "96x64")))), 0o666))
	p := launch(t, "filesrc location=%s ! queue ! vc4tsdemux ! fakesink name=v", remuxed(t, raw, "two.ts", sdk.Target{}))
	caps := func() []string { return []string{keep(p, p.pad("v", "sink").GetCurrentCaps()).String()} }
	p.play().set(gst.StatePaused)
	wantMention(t, caps(), "width=(int)96")
	video := p.tap("v", "sink")
	arrived := make(chan struct{}, 100)
	video.each = func(int) { arrived <- struct{}{} }
	wantEqual(t, "seek", p.seek(gst.SeekFlagFlush, 0, -1), true)
	select {
	case <-arrived:
	case <-time.After(hangTimeout):
		t.Fatal("no picture follows the seek")
	}
	wantMention(t, caps(), "width=(int)64")
}

func TestPanicBecomesAnError(t *testing.T) {
	t.Parallel()
	wantMention(t, []string{fmt.Sprint(glue.Contain(func() error { panic("a fault") }))}, "internal error: a fault")
}

// A buffer cannot be read while one of its memories is mapped for writing.
func TestUnreadableBufferIsAnError(t *testing.T) {
	t.Parallel()
	file := "filesrc name=f location=" + slides(t)
	for name, description := range map[string]string{
		"pull":    file + " ! vc4mp4demux",
		"push":    file + " ! queue ! vc4mp4demux",
		"verify":  file + " ! vc4verify",
		"mux":     file + " ! video/x-h264,stream-format=byte-stream ! vc4mp4mux",
		"extract": file + " ! video/x-h264,stream-format=byte-stream ! vc4extract",
	} {
		t.Run(name, func(t *testing.T) {
			p := launch(t, "%s ! fakesink", description)
			busy := keep(p, keep(p, keep(p, gst.NewBufferWithSize(1)).GetMemory(0)).Copy(0, 1))
			p.pad("f", "src").AddProbe(gst.PadProbeTypeBuffer, func(_ *gst.Pad, info *gst.PadProbeInfo) gst.PadProbeReturn {
				info.GetBuffer().AppendMemory(busy)
				busy.Map(gst.MapWrite)
				return gst.PadProbeRemove
			})
			wantMention(t, []string{fmt.Sprint(p.try())}, "cannot be mapped")
			p.set(gst.StateNull)
			busy.Unmap()
		})
	}
}
