package elements_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"github.com/go-gst/go-gst/gst/app"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// pcrOf returns the time of a transport packet's PCR, to 90 kHz.
func pcrOf(packet []byte) (time.Duration, bool) {
	has := packet[3]&0x20 != 0 && packet[4] > 0 && packet[5]&0x10 != 0
	base := int64(binary.BigEndian.Uint32(packet[6:]))<<1 | int64(packet[10]>>7)
	return time.Duration(base) * time.Second / 90000, has
}

func TestDatagramsCarryTheirScheduledTimes(t *testing.T) {
	t.Parallel()
	for property, most := range map[string]int{"": 7, "mux-rate=8000000": 7, "alignment=3": 3} {
		path := filepath.Join(t.TempDir(), "out.ts")
		p := launch(t, "filesrc location=%s ! vc4mp4demux : vc4tsmux %s ! tee name=t ! queue ! filesink location=%s t. ! queue ! identity ! fakesink name=s",
			movie(t, "mp4"), property, path)
		sent := p.tap("s", "sink")
		p.play().set(gst.StateNull)
		file, clocks, last := testkit.ReadFile(t, path), 0, time.Duration(0)
		var clockAtZero time.Duration
		for _, b := range sent.seen() {
			if b.size%188 != 0 || b.size > most*188 || b.at < last {
				t.Fatalf("%q: a buffer of %d bytes at %v follows one at %v", property, b.size, b.at, last)
			}
			if pcr, ok := pcrOf(file); ok {
				if clocks++; clocks == 1 {
					clockAtZero = pcr - b.at
				}
				near(t, property+": a buffer's time by its PCR", b.at, pcr-clockAtZero, 20*time.Microsecond)
			}
			file, last = file[b.size:], b.at
		}
		if len(file) > 0 || clocks < 200 || last < 7500*time.Millisecond {
			t.Errorf("%q: %d bytes are left, %d buffers start with a PCR, and the last is at %v", property, len(file), clocks, last)
		}
	}
}

// The input stops at each step until the output has come within the reported latency of it.
func TestReportedLatencyIsTheTrueOne(t *testing.T) {
	t.Parallel()
	const inputs = "-f lavfi -i testsrc2=s=96x64:r=25:d=6 -f lavfi -i sine=r=48000:d=6 -c:a aac -c:v libx264 -preset veryfast -g 25 -crf 35 "
	for name, c := range map[string]struct {
		encoder, muxer string
		most           time.Duration
	}{
		"low delay": {"-tune zerolatency", "vc4tsmux", 700 * time.Millisecond},
		"bounded":   {"-tune zerolatency", "vc4tsmux max-delay=300", 350 * time.Millisecond},
		"reordered": {"-bf 2", "vc4tsmux", 4 * time.Second},
		"fragments": {"-tune zerolatency", "vc4mp4mux fragment-duration=1000", 1200 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			media := read(t, encoded(t, "latency_"+strings.ReplaceAll(name, " ", "_")+".mp4", inputs+c.encoder))
			const source = "appsrc is-live=true format=time max-bytes=0 min-latency=0 "
			p := launch(t, source+`name=v caps="video/x-h264,stream-format=avc,alignment=au,codec_data=(buffer)%x" ! %s name=m ! fakesink name=s async=false `+
				source+`name=a caps="audio/mpeg,mpegversion=4,stream-format=raw,codec_data=(buffer)%x" ! m.`,
				avcsyntax.ForAVC(media.Streams[0].Config, avc.LengthSize).AppendAVC(nil), c.muxer, media.Streams[1].Config)
			sent, sources := p.tap("s", "sink"), []*app.Source{app.SrcFromElement(p.element("v")), app.SrcFromElement(p.element("a"))}
			taken, pushed := []*tap{p.tap("v", "src"), p.tap("a", "src")}, make([]int, len(sources))
			p.set(gst.StatePlaying)
			latency := func() time.Duration {
				query := keep(p, gst.NewLatencyQuery())
				p.pad("m", "src").Query(query)
				_, least, _ := query.ParseLatency()
				return time.Duration(least)
			}
			const start = time.Second
			checked := start
			for _, s := range media.Samples {
				stream := media.Streams[s.Stream]
				b := p.stampedBuffer(s.Data, start+timeOf(stream, s.PTS))
				if !s.Flags.Has(sdk.RandomAccess) {
					b.SetFlags(gst.BufferFlagDeltaUnit)
				}
				// Live sources keep in step. Left alone, one of these could run seconds ahead.
				sources[s.Stream].PushBuffer(b)
				pushed[s.Stream]++
				taken[s.Stream].awaitCount(t, pushed[s.Stream])
				if now := start + timeOf(stream, s.DTS); now > checked+300*time.Millisecond && now > start+c.most {
					checked = now
					// A fragment has the time of its start, and the next is due a fragment later.
					lasts := 35 * time.Millisecond
					if name == "fragments" {
						lasts = time.Second
					}
					sent.awaitBuffer(t, fmt.Sprint("the output for ", now), func(b passed) bool { return b.at+lasts >= now-latency() })
				}
			}
			if got := latency(); got > c.most {
				t.Errorf("the latency is %v, want at most %v", got, c.most)
			}
		})
	}
}

func TestLoopbackDeliversEverything(t *testing.T) {
	t.Parallel()
	filler := testkit.Made(t, "vc4_filler.ts")
	for name, c := range map[string]struct{ sender, receiver string }{
		"ours":           {"vc4tsdemux : vc4tsmux", "vc4tsdemux"},
		"stock sender":   {"vc4tsdemux ! h264parse ! mpegtsmux alignment=7", "vc4tsdemux"},
		"stock receiver": {"vc4tsdemux : vc4tsmux", "tsdemux ! h264parse"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "got.mp4")
			receiver := launch(t, "udpsrc name=u address=127.0.0.1 port=0 reuse=false caps=video/mpegts,systemstream=true ! %s ! vc4mp4mux ! filesink location=%s",
				c.receiver, path)
			got, room := receiver.tap("u", "src"), make(chan struct{}, 16)
			got.each = func(int) { <-room }
			receiver.set(gst.StatePlaying)
			port, err := receiver.element("u").GetProperty("port")
			testkit.Must(t, err)
			sender := launch(t, "filesrc location=%s ! %s ! identity name=i ! udpsink host=127.0.0.1 port=%d", filler, c.sender, port)
			sent := sender.tap("i", "src")
			sent.each = func(int) { // The socket never holds more than a few, so none is lost on a busy machine.
				select {
				case room <- struct{}{}:
				case <-t.Context().Done():
				}
			}
			sender.play()
			got.awaitCount(t, len(sent.seen()))
			receiver.SendEvent(keep(receiver, gst.NewEOSEvent()))
			testkit.Must(t, receiver.await(gst.MessageEOS))
			receiver.set(gst.StateNull)
			wantEqual(t, "pictures", testkit.Pictures(t, path), testkit.Pictures(t, filler))
			if name == "ours" {
				wantFiller(t, path)
			}
		})
	}
}

// pieces returns the files that a sink has numbered.
func pieces(pattern string) (paths []string) {
	for i := 0; ; i++ {
		if _, err := os.Stat(fmt.Sprintf(pattern, i)); err != nil {
			return paths
		}
		paths = append(paths, fmt.Sprintf(pattern, i))
	}
}

// wantSeries checks that files have all pictures of a movie, each starting at a key frame,
// and that their times follow on.
func wantSeries(t *testing.T, paths []string, count int, whole string, timed bool) {
	t.Helper()
	wantEqual(t, "files", len(paths), count)
	var pictures []string
	var next int64
	for i, path := range paths {
		pictures = append(pictures, testkit.Pictures(t, path)...)
		video := read(t, path).Of(0)
		if timed && i > 0 && (video[0].DTS < next-1 || video[0].DTS > next+1) {
			t.Errorf("file %d starts at %d, and the one before ends at %d", i, video[0].DTS, next)
		}
		next = video[len(video)-1].DTS + 3600
	}
	wantEqual(t, "pictures", pictures, testkit.Pictures(t, whole))
}

func TestHLSSinkGetsSegments(t *testing.T) {
	t.Parallel()
	const sink = " ! hlssink target-duration=2 max-files=0 playlist-length=0 location=%s playlist-location=%s"
	for name, source := range map[string]string{
		"ours":    "filesrc location=%s ! vc4mp4demux : vc4tsmux",
		"encoder": "filesrc location=%s ! qtdemux ! avdec_h264 ! x264enc pass=quant quantizer=0 speed-preset=ultrafast key-int-max=25 ! h264parse ! vc4tsmux",
	} {
		t.Run(name, func(t *testing.T) {
			pattern := filepath.Join(t.TempDir(), "%d.ts")
			launch(t, source+sink, movie(t, "mp4"), pattern, pattern+".m3u8").play().set(gst.StateNull)
			paths := pieces(pattern)
			wantSeries(t, paths, 4, movie(t, "mp4"), true)
			var joined []byte
			for _, path := range paths {
				data := testkit.ReadFile(t, path)
				wantEqual(t, "the first PID", binary.BigEndian.Uint16(data[1:])&0x1FFF, 0)
				joined = append(joined, data...)
			}
			if name == "ours" {
				wantConforming(t, testkit.TempFile(t, "joined.ts", joined))
			}
		})
	}
}

func wantConforming(t *testing.T, path string) {
	t.Helper()
	p := launch(t, "filesrc location=%s ! vc4verify ! fakesink", path).play()
	wantEqual(t, "violations", p.warnings, nil)
}

func TestSplitMuxSinkFilesFollowOn(t *testing.T) {
	t.Parallel()
	for _, demuxer := range []string{"qtdemux", "vc4mp4demux"} {
		for format, ending := range containers {
			t.Run(demuxer+"/"+format, func(t *testing.T) {
				pattern := filepath.Join(t.TempDir(), "%d."+ending)
				launch(t, "filesrc location=%s ! %s name=d splitmuxsink name=s muxer=vc4%smux max-size-time=2100000000 location=%s "+
					"d.video_0 ! queue ! h264parse ! s.video d.audio_0 ! queue ! aacparse ! s.audio_0", movie(t, "mp4"), demuxer, format, pattern).
					play().set(gst.StateNull)
				paths := pieces(pattern)
				wantSeries(t, paths, 4, movie(t, "mp4"), format != "mp4")
				var sound []byte
				for _, path := range paths {
					media := read(t, path)
					sound = append(sound, media.Bytes(1)...)
					if length := timeOf(media.Streams[0], media.Streams[0].Duration); length > 2200*time.Millisecond {
						t.Errorf("%s lasts %v", path, length)
					}
				}
				// qtdemux leaves out the frame that is past the edit.
				whole, _ := output(t, "whole.mp4", "filesrc location=%s ! %s ! audio/mpeg ! vc4mp4mux", movie(t, "mp4"), demuxer)
				wantEqual(t, "audio", sound, read(t, whole).Bytes(0))
			})
		}
	}
}

// A TS or PS may count from any time, so the offset that makes room for the first clock
// references must not show when a file is played.
func TestSplitMuxSinkOffsetIsNoDelay(t *testing.T) {
	t.Parallel()
	for format, demuxer := range map[string]string{"ts": "tsdemux", "ps": "vc4psdemux"} {
		pattern := filepath.Join(t.TempDir(), "%d."+containers[format])
		launch(t, "filesrc location=%s ! qtdemux ! h264parse ! splitmuxsink muxer=vc4%smux max-size-time=4100000000 location=%s", slides(t), format, pattern).
			play().set(gst.StateNull)
		wantEqual(t, "files", len(pieces(pattern)), 2)
		for i, path := range pieces(pattern) {
			wantEqual(t, "the first PTS", read(t, path).Of(0)[0].PTS, int64(10+4*i)*90000)
			p := launch(t, "filesrc location=%s ! %s ! fakesink name=v", path, demuxer)
			video := p.tap("v", "sink")
			p.play()
			// tsdemux counts from the first PCR, which is before the picture by its time in the buffer.
			near(t, "the stream time of the first picture", video.seen()[0].at, 0, 2*time.Second)
		}
	}
}

func TestEndBeforeAnySampleIsNoError(t *testing.T) {
	t.Parallel()
	for format, ending := range containers {
		path, p := recorder(t, ending, "vc4"+format+"mux name=m")
		p.finish(p.feeder(read(t, slides(t)), 0))
		wantEqual(t, "bytes", len(testkit.ReadFile(t, path)), 0)
	}
}

func TestTagsAreWritten(t *testing.T) {
	t.Parallel()
	path, _ := output(t, "tagged.mp4", "filesrc location=%s ! qtdemux name=d d.audio_0 ! queue ! taginject tags=language-code=de ! m. "+
		"d.video_0 ! queue ! taginject tags=image-orientation=rotate-90 ! vc4mp4mux name=m", slides(t))
	probed := string(testkit.Run(t, "ffprobe", "-v", "error", "-show_streams", path))
	wantMention(t, []string{probed}, "rotation=-90")
	wantMention(t, []string{probed}, "language=deu")
}
