package elements_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"github.com/go-gst/go-gst/gst/app"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// These tests put other elements behind a live demuxer whose sender stops and starts again.

// restarted plays streams into the demuxer d of a pipeline, one every period.
func restarted(p *pipeline, period time.Duration, streams ...[]byte) {
	p.set(gst.StatePlaying)
	source := app.SrcFromElement(p.element("s"))
	for i, stream := range streams {
		p.broadcast(source, stream, time.Second+time.Duration(i)*period, 0)
	}
	source.EndStream()
	p.play().set(gst.StateNull)
}

const liveDemuxer = "appsrc name=s format=time max-bytes=0 is-live=true ! vc4tsdemux name=d "

// broadcastOf returns four seconds of H.264 and AAC, on PIDs from the given one on.
func broadcastOf(t *testing.T, pid int) []byte {
	return testkit.ReadFile(t, encoded(t, fmt.Sprint("broadcast", pid, ".ts"), fmt.Sprint(
		"-f lavfi -i testsrc2=s=96x64:r=25:d=4 -f lavfi -i sine=r=48000:d=4 -c:a aac -c:v libx264 -preset ultrafast -level 3 -g 25 -threads 1 ",
		"-mpegts_start_pid ", pid, " -mpegts_pmt_start_pid ", pid+0x1000)))
}

func TestRestartedSenderKeepsSoundAndPictureTogether(t *testing.T) {
	t.Parallel()
	for _, pid := range []int{0x100, 0x200} {
		p := launch(t, liveDemuxer+"d.video_0 ! queue ! fakesink name=v d.audio_0 ! queue ! fakesink name=a")
		video, audio := p.tap("v", "sink"), p.tap("a", "sink")
		restarted(p, 10*time.Second, broadcastOf(t, 0x100), broadcastOf(t, pid))
		for count, seen := range map[int][]passed{100: video.seen(), 189: audio.seen()} {
			if len(seen) != 2*count {
				t.Fatalf("PID %#x: %d buffers, want %d", pid, len(seen), 2*count)
			}
			for i := range count {
				near(t, fmt.Sprintf("PID %#x, buffer %d of %d", pid, i, count), seen[count+i].at, seen[i].at+10*time.Second, time.Millisecond)
			}
		}
	}
}

func TestExtractKeepsALiveDemuxersTimestamps(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac.ts"} {
		stream := testkit.ReadFile(t, testkit.Made(t, name))
		p := launch(t, liveDemuxer+"d.video_0 ! vc4extract name=x ! fakesink")
		before, after := p.tap("x", "sink"), p.tap("x", "src")
		restarted(p, 10*time.Second, stream, stream)
		wantEqual(t, "pictures", len(after.seen()), len(before.seen()))
		for i, b := range after.seen() {
			near(t, fmt.Sprint(name, ": picture ", i), b.at, before.seen()[i].at, 0)
		}
	}
}

// A stock parser leaves a muxer only the timestamps, which have the pause in them.
func TestRecordingOfARestartedSenderStaysInSync(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		video, audio string
		// period is from the start of the first broadcast to that of the second, in the file.
		period time.Duration
	}{
		"direct":       {"", "", 4 * time.Second},
		"parsed video": {"! h264parse ! video/x-h264,stream-format=byte-stream", "", 10 * time.Second},
		"parsed audio": {"", "! aacparse ! audio/mpeg,stream-format=adts", 10 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "out.mp4")
			restarted(launch(t, liveDemuxer+"d.video_0 %s ! vc4mp4mux name=m ! filesink location=%s d.audio_0 %s ! m.", c.video, path, c.audio),
				10*time.Second, broadcastOf(t, 0x100), broadcastOf(t, 0x100))
			media := read(t, path)
			var periods []time.Duration
			for id, count := range []int{100, 189} {
				samples := media.Of(id)
				wantEqual(t, "samples", len(samples), 2*count)
				periods = append(periods, timeOf(media.Streams[id], samples[count].PTS-samples[0].PTS))
			}
			near(t, "the second broadcast's video", periods[0], c.period, 100*time.Millisecond)
			near(t, "its audio", periods[1], periods[0], time.Millisecond)
		})
	}
}

func TestLayersOfARestartedSenderStayWithTheirBase(t *testing.T) {
	t.Parallel()
	stream := testkit.ReadFile(t, testkit.Made(t, "vc4_filler.ts"))
	for _, between := range []string{"queue", "h264parse ! video/x-h264,stream-format=byte-stream", "h264parse ! vc4extract"} {
		path := filepath.Join(t.TempDir(), "out.mp4")
		restarted(launch(t, liveDemuxer+"d.video_0 ! %s ! vc4mp4mux ! filesink location=%s", between, path), 10*time.Second, stream, stream)
		media := read(t, path)
		times := func(samples []sdk.Sample) (list [][2]int64) {
			for _, s := range samples {
				list = append(list, [2]int64{s.DTS, s.PTS})
			}
			return list
		}
		wantEqual(t, between+": pictures", len(media.Of(0)), 100)
		for layer := 1; layer <= 2; layer++ {
			wantEqual(t, fmt.Sprint(between, ": times of layer ", layer), times(media.Of(layer)), times(media.Of(0)))
		}
	}
}

func TestRelayIsPacedByTheRestartedSender(t *testing.T) {
	t.Parallel()
	p := launch(t, liveDemuxer+": vc4tsmux ! identity ! fakesink name=out")
	sent := p.tap("out", "sink")
	restarted(p, 10*time.Second, broadcastOf(t, 0x100), broadcastOf(t, 0x100))
	seen := sent.seen()
	near(t, "the last datagram", seen[len(seen)-1].at, 15*time.Second+muxDelay, muxDelay)
}

// The input stops, without an end, and the output must have come within the muxer's latency.
func TestSilentStreamAddsNoLatencyToARelay(t *testing.T) {
	t.Parallel()
	whole := testkit.ReadFile(t, encoded(t, "relay.ts", "-f lavfi -i testsrc2=s=96x64:r=25:d=14 -f lavfi -i sine=r=48000:d=14 -c:a aac -c:v libx264 -preset ultrafast -level 3 -g 25 -threads 1"))
	for name, audioEnd := range map[string]int{"never starts": 0, "falls silent": len(whole) / 7} {
		t.Run(name, func(t *testing.T) {
			var stream []byte
			for i := 0; i < len(whole); i += 188 {
				if i < audioEnd || whole[i+1]&0x1F != 1 || whole[i+2] != 1 {
					stream = append(stream, whole[i:i+188]...)
				}
			}
			p := launch(t, liveDemuxer+": vc4tsmux name=m ! identity ! fakesink name=out async=false")
			sent := p.tap("out", "sink")
			p.set(gst.StatePlaying)
			p.broadcast(app.SrcFromElement(p.element("s")), stream, time.Second, 0)
			sent.awaitBuffer(t, "the output", func(b passed) bool { return b.at >= 15*time.Second+muxDelay-time.Second })
		})
	}
}

func TestSparseStreamFollowsARestartedSender(t *testing.T) {
	t.Parallel()
	m := read(t, testkit.TempFile(t, "plain.ts", broadcastOf(t, 0x100)))
	m.Streams = append(m.Streams, sdk.Stream{ID: 2, Codec: "klv", Timescale: 90000, Extensions: []sdk.Extension{
		{Family: "mpeg2", Type: "stream-type", Data: []byte{0x06}}, {Family: "mpeg2", Type: "0x05", Data: []byte("KLVA")},
	}})
	// A note of one packet would come twice in a row on its PID, and count as a duplicate.
	picture, note := m.Of(0)[10], bytes.Repeat([]byte("a note "), 40)
	at := slices.IndexFunc(m.Samples, func(s sdk.Sample) bool { return s.Stream == 0 && s.DTS == picture.DTS })
	m.Samples = slices.Insert(m.Samples, at, sdk.Sample{Stream: 2, DTS: picture.PTS, PTS: picture.PTS, Data: note})
	path := filepath.Join(t.TempDir(), "noted.ts")
	write(t, path, m)
	p := launch(t, liveDemuxer+"d.video_0 ! queue ! fakesink name=v d.data_0 ! queue ! fakesink name=k")
	video, notes := p.tap("v", "sink"), p.tap("k", "sink")
	restarted(p, 10*time.Second, testkit.ReadFile(t, path), testkit.ReadFile(t, path))
	wantEqual(t, "notes", len(notes.seen()), 2)
	for i, b := range notes.seen() {
		near(t, fmt.Sprint("note ", i), b.at, video.seen()[100*i+10].at, time.Millisecond)
	}
}
