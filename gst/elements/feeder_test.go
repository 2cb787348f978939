package elements_test

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// slides returns eight seconds of H.264 that is not reordered, at five pictures a
// second, and AAC.
func slides(t testing.TB) string {
	return encoded(t, "slides.mp4", "-f lavfi -i testsrc2=s=96x64:r=5:d=8 -f lavfi -i sine=r=8000:d=8 -c:a aac "+
		"-c:v libx264 -preset ultrafast -g 5 -sc_threshold 0 -threads 1")
}

// recorder starts a pipeline that ends in the muxer m, and returns its file's path.
func recorder(t testing.TB, ending, description string) (string, *pipeline) {
	path := filepath.Join(t.TempDir(), "out."+ending)
	p := launch(t, "%s ! filesink location=%s", description, path)
	p.set(gst.StatePlaying)
	return path, p
}

// feeder stands for a stock element, and gives one stream to a sink pad.
type feeder struct {
	p      *pipeline
	pad    *gst.Pad
	stream sdk.Stream
	// left are the samples that have not been sent.
	left []sdk.Sample
}

// feeder requests a pad of the muxer m for a stream of H.264 or AAC.
func (p *pipeline) feeder(media testkit.Media, id int) *feeder {
	return p.feederAt(p.request(), media, id)
}

func (p *pipeline) request() *gst.Pad { return keep(p, p.element("m").GetRequestPad("sink_%u")) }

func (p *pipeline) feederAt(pad *gst.Pad, media testkit.Media, id int) *feeder {
	s := media.Streams[id]
	caps := fmt.Sprintf("audio/mpeg, mpegversion=4, stream-format=raw, codec_data=(buffer)%x", s.Config)
	if s.Kind == sdk.KindVideo {
		caps = fmt.Sprintf("video/x-h264, stream-format=avc, alignment=au, codec_data=(buffer)%x",
			avcsyntax.ForAVC(s.Config, avc.LengthSize).AppendAVC(nil))
	}
	f := p.feederOf(pad, caps)
	f.stream, f.left = s, media.Of(id)
	return f
}

func (p *pipeline) feederOf(pad *gst.Pad, caps string) *feeder {
	f := &feeder{p: p, pad: pad}
	f.send(gst.NewStreamStartEvent(f.pad.GetName()))
	f.send(gst.NewCapsEvent(keep(p, gst.NewCapsFromString(caps))))
	f.send(gst.NewSegmentEvent(keep(p, gst.NewFormattedSegment(gst.FormatTime))))
	return f
}

func (f *feeder) send(event *gst.Event) {
	f.p.t.Helper()
	if !f.pad.SendEvent(keep(f.p, event)) {
		f.p.t.Fatalf("the event %v is refused", event.Type())
	}
}

func (f *feeder) gap(from, to time.Duration) {
	f.send(gst.NewGapEvent(gst.ClockTime(from), gst.ClockTime(to-from)))
}

func (f *feeder) push(data []byte, pts gst.ClockTime) {
	f.p.t.Helper()
	b := keep(f.p, gst.NewBufferFromBytes(data))
	b.SetPresentationTimestamp(pts)
	if flow := f.pad.Chain(b); flow != gst.FlowOK {
		f.p.t.Fatalf("the flow is %v: %v", flow, f.p.await(gst.MessageEOS))
	}
}

// take removes the samples before a time.
func (f *feeder) take(end time.Duration) (samples []sdk.Sample) {
	for len(f.left) > 0 && timeOf(f.stream, f.left[0].PTS) < end {
		samples, f.left = append(samples, f.left[0]), f.left[1:]
	}
	return samples
}

// play sends the samples before a time, and returns their number.
func (f *feeder) play(end time.Duration) int {
	samples := f.take(end)
	for _, s := range samples {
		f.push(s.Data, gst.ClockTime(max(0, timeOf(f.stream, s.PTS))))
	}
	return len(samples)
}

// finish ends the pads, and waits for the file.
func (p *pipeline) finish(feeders ...*feeder) {
	p.t.Helper()
	for _, f := range feeders {
		f.send(gst.NewEOSEvent())
	}
	testkit.Must(p.t, p.await(gst.MessageEOS))
}

func timeOf(s sdk.Stream, ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, int64(s.Timescale), int64(time.Second)))
}
