package elements_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"github.com/go-gst/go-gst/gst/app"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// These tests give the demuxer buffers with timestamps of their own making, and judge the
// timestamps that come out. No clock runs.

// receiver starts a pipeline whose demuxer is fed by a live source.
func receiver(t *testing.T) (*pipeline, *app.Source, *tap) {
	p := launch(t, "appsrc name=s format=time max-bytes=0 is-live=true ! vc4tsdemux ! fakesink name=v")
	video := p.tap("v", "sink")
	p.set(gst.StatePlaying)
	return p, app.SrcFromElement(p.element("s")), video
}

func (p *pipeline) stampedBuffer(data []byte, at time.Duration) *gst.Buffer {
	b := keep(p, gst.NewBufferFromBytes(data))
	b.SetPresentationTimestamp(gst.ClockTime(at))
	return b
}

// broadcast pushes a transport stream as it would arrive: each packet at the time of the
// last PCR, counted from start. It leaves out what is sent before skip.
func (p *pipeline) broadcast(source *app.Source, stream []byte, start, skip time.Duration) {
	first, since := time.Duration(-1), time.Duration(0)
	for packet := range slices.Chunk(stream, 188) {
		if pcr, ok := pcrOf(packet); ok {
			if first < 0 {
				first = pcr
			}
			since = pcr - first
		}
		if since >= skip {
			source.PushBuffer(p.stampedBuffer(packet, start+since-skip))
		}
	}
}

// muxDelay is how long before its decoding time FFmpeg sends a picture.
const muxDelay = 700 * time.Millisecond

func liveVideo(t *testing.T) []byte {
	return testkit.ReadFile(t, encoded(t, "live.ts", pictures+"-c:v libx264 -preset ultrafast -g 100 -sc_threshold 0 -threads 1"))
}

func TestLiveJoinInMidGOPIsNotLate(t *testing.T) {
	t.Parallel()
	p, source, video := receiver(t)
	p.broadcast(source, liveVideo(t), 10*time.Second, time.Second)
	source.EndStream()
	p.play()
	// The key frame at 4 s is sent 3 s after the join.
	wantEqual(t, "pictures", len(video.seen()), 100)
	for i, b := range video.seen() {
		near(t, fmt.Sprint("picture ", i), b.at, 13*time.Second+muxDelay+time.Duration(i)*40*time.Millisecond, 45*time.Millisecond)
	}
}

func TestLiveSenderRestarts(t *testing.T) {
	t.Parallel()
	p, source, video := receiver(t)
	starts := []time.Duration{time.Second, 12 * time.Second, 20100 * time.Millisecond}
	for _, start := range starts {
		p.broadcast(source, liveVideo(t), start, 0)
	}
	source.EndStream()
	p.play()
	wantEqual(t, "pictures", len(video.seen()), 600)
	for i, b := range video.seen() {
		near(t, fmt.Sprint("picture ", i), b.at, starts[i/200]+muxDelay+time.Duration(i%200)*40*time.Millisecond, time.Millisecond)
	}
}

// fragmentSource stands for an HLS or DASH source before a demuxer.
func fragmentSource(t *testing.T) (*feeder, *tap) {
	p := launch(t, "vc4demux name=d ! fakesink name=v")
	video := p.tap("v", "sink")
	p.set(gst.StatePlaying)
	return p.feederOf(p.pad("d", "sink"), "application/octet-stream"), video
}

// segment sends a segment that starts at a stream time and a running time.
func (f *feeder) segment(start, base time.Duration) {
	segment := keep(f.p, gst.NewFormattedSegment(gst.FormatTime))
	segment.DoSeek(1, gst.FormatTime, gst.SeekFlagFlush, gst.SeekTypeSet, uint64(start), gst.SeekTypeNone, 0)
	segment.OffsetRunningTime(gst.FormatTime, int64(base))
	f.send(gst.NewSegmentEvent(segment))
}

// lastFragments returns a fragmented movie's header and its fragments from the fourth
// second on, as a source sends them after a seek.
func lastFragments(t *testing.T) []byte {
	file := testkit.ReadFile(t, encoded(t, "fragments.mp4", pictures+"-c:v libx264 -preset ultrafast -g 50 -sc_threshold 0 -movflags frag_keyframe+empty_moov+default_base_moof+skip_trailer"))
	parts := bytes.Split(file, []byte("moof"))
	return bytes.Join(slices.Concat([][]byte{append(parts[0][:len(parts[0])-4], parts[2][len(parts[2])-4:]...)}, parts[3:]), []byte("moof"))
}

func TestUpstreamSegmentIsHonoured(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		data         []byte
		stamp, first time.Duration
	}{
		"a transport stream starts at the buffer's time": {liveVideo(t), 4 * time.Second, 4 * time.Second},
		"MP4 has its own times":                          {lastFragments(t), 4200 * time.Millisecond, 4 * time.Second},
		"MP4 without a timestamp":                        {lastFragments(t), -1, 4 * time.Second},
		"MP4 on another timeline":                        {lastFragments(t), time.Hour, time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			source, video := fragmentSource(t)
			start := c.first + 1300*time.Millisecond
			source.segment(start, 0)
			source.push(c.data, gst.ClockTime(c.stamp))
			source.p.finish(source)
			near(t, "the segment", video.ofStart, start, 0)
			near(t, "the first picture", video.seen()[0].at, c.first, 0)
		})
	}
}

func TestUpstreamMovesOnInMidStream(t *testing.T) {
	t.Parallel()
	for _, newSegment := range []bool{false, true} {
		source, video := fragmentSource(t)
		source.push(liveVideo(t), 0)
		later := source.p.stampedBuffer(liveVideo(t), time.Minute)
		if later.SetFlags(gst.BufferFlagDiscont); newSegment {
			source.segment(time.Minute, 8*time.Second)
		}
		wantEqual(t, "flow", source.pad.Chain(later), gst.FlowOK)
		source.p.finish(source)
		wantEqual(t, "pictures", len(video.seen()), 400)
		near(t, "a picture before", video.seen()[198].at, 7920*time.Millisecond, 0)
		near(t, "the first picture after", video.seen()[200].at, time.Minute, 0)
	}
}
