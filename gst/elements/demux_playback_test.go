package elements_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"
	"github.com/go-gst/go-gst/gst/app"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func lateAudio(t *testing.T) string {
	return encoded(t, "late_audio.ts", "-f lavfi -i testsrc2=s=96x64:r=25:d=16 -itsoffset 12 -f lavfi -i sine=r=48000:d=4 -c:a aac"+h264)
}

func TestDeclaredStreamHasItsPadAtOnce(t *testing.T) {
	t.Parallel()
	p := launch(t, player, lateAudio(t), "")
	audio := p.tap("a", "sink")
	var signals []string
	for _, signal := range []string{"pad-added", "no-more-pads"} {
		_, err := p.element("d").Connect(signal, func() { signals = append(signals, signal) })
		testkit.Must(t, err)
	}
	p.play()
	wantEqual(t, "signals", signals, []string{"pad-added", "pad-added", "no-more-pads"})
	wantEqual(t, "frames", len(audio.seen()), len(read(t, lateAudio(t)).Of(1)))
	near(t, "the first frame", audio.seen()[0].at, 12*time.Second, lead)

	path, _ := output(t, "out.mp4", "filesrc location=%s ! vc4tsdemux : vc4mp4mux", lateAudio(t))
	wantEqual(t, "audio in MP4", read(t, path).Bytes(1), read(t, lateAudio(t)).Bytes(1))
}

// preferred makes decodebin and parsebin take a demuxer of ours until the test ends.
func preferred(t *testing.T, name string) {
	feature, err := gst.GetRegistry().LookupFeature(name)
	testkit.Must(t, err)
	feature.SetPluginRank(gst.RankPrimary + 1)
	t.Cleanup(func() { feature.SetPluginRank(gst.RankMarginal) })
}

// changingProgram has four seconds of H.264 with AAC, and then four with AC-3 on another PID.
func changingProgram(t *testing.T) string {
	const inputs = "-f lavfi -i testsrc2=s=96x64:r=25:d=4 -f lavfi -i sine=r=48000:d=4"
	first := encoded(t, "with_aac.ts", inputs+" -c:a aac"+h264)
	second := encoded(t, "with_ac3.ts", inputs+" -c:a ac3 -streamid 1:0x105 -tables_version 1 -output_ts_offset 4.1"+h264)
	return testkit.TempFile(t, "changing.ts", slices.Concat(testkit.ReadFile(t, first), testkit.ReadFile(t, second)))
}

func TestChangedProgramMakesANewCollection(t *testing.T) {
	t.Parallel()
	p := launch(t, player, changingProgram(t), "")
	video, audio := p.tap("v", "sink"), p.tap("a", "sink")
	p.play()
	var collections []string
	for _, m := range p.messages {
		if m.Type() != gst.MessageStreamCollection {
			continue
		}
		collection, names := keep(p, m.ParseStreamCollection()), []string{}
		for i := range collection.GetSize() {
			caps := keep(p, keep(p, collection.GetStreamAt(i)).Caps())
			names = append(names, strings.Split(caps.String(), ",")[0])
		}
		collections = append(collections, strings.Join(names, " "))
	}
	wantEqual(t, "the first collection", collections[0], "video/x-h264 audio/mpeg")
	wantEqual(t, "the last collection", collections[len(collections)-1], "video/x-h264 audio/x-ac3")
	wantEqual(t, "pictures", len(video.seen()), 200)
	wantEqual(t, "AAC frames", len(audio.seen()), len(read(t, filepath.Join(fixtures, "with_aac.ts")).Of(1)))
}

func TestPlaybinFollowsLateAndChangedStreams(t *testing.T) {
	preferred(t, "vc4tsdemux")
	for _, player := range []string{"playbin", "playbin3"} {
		for name, c := range map[string]struct {
			path    string
			lastsTo time.Duration
		}{"late": {lateAudio(t), 16 * time.Second}, "changed": {changingProgram(t), 8100 * time.Millisecond}} {
			t.Run(player+"/"+name, func(t *testing.T) {
				p := launch(t, `%s uri=file://%s video-sink="identity ! fakesink" audio-sink="identity ! fakesink"`, player, c.path)
				taps := map[string]*tap{}
				for _, name := range []string{"video-sink", "audio-sink"} {
					taps[name] = p.tapSink(name)
				}
				p.play()
				if player == "playbin3" && name == "changed" {
					wantMention(t, p.warnings, "is left out: parsebin")
					delete(taps, "audio-sink")
				}
				for name, sink := range taps {
					seen := sink.seen()
					if len(seen) == 0 {
						t.Fatalf("the %s gets nothing", name)
					}
					near(t, "the end at the "+name, seen[len(seen)-1].at, c.lastsTo, 200*time.Millisecond)
				}
			})
		}
	}
}

// The audio is muxed three seconds behind its video, which is three default queues full.
func TestDefaultQueuesAreEnough(t *testing.T) {
	t.Parallel()
	packets := slices.Collect(slices.Chunk(testkit.ReadFile(t, movie(t, "ts")), 188))
	delay := len(packets) * 3 / 8
	var skewed []byte
	for i := range len(packets) + delay {
		isAudio := func(i int) bool { return packets[i][1]&0x1F == 1 && packets[i][2] == 1 }
		if i < len(packets) && !isAudio(i) {
			skewed = append(skewed, packets[i]...)
		}
		if i >= delay && isAudio(i-delay) {
			skewed = append(skewed, packets[i-delay]...)
		}
	}
	p := launch(t, player, testkit.TempFile(t, "skewed.ts", skewed), "")
	video, audio := p.tap("v", "sink"), p.tap("a", "sink")
	p.preroll().play()
	wantEqual(t, "pictures", len(video.seen()), 200)
	wantEqual(t, "frames", len(audio.seen()), len(read(t, movie(t, "ts")).Of(1)))
}

func TestSnapFlags(t *testing.T) {
	t.Parallel()
	const before, after = gst.SeekFlags(1 << 5), gst.SeekFlags(1 << 6)
	for _, ending := range containers {
		p := launch(t, player, movie(t, ending), "")
		video := p.tap("v", "sink")
		p.preroll()
		for _, c := range []struct {
			flags    gst.SeekFlags
			to, want time.Duration
		}{{before, 3800, 3000}, {after, 3200, 4000}, {before | after, 3300, 3000}, {before | after, 3700, 4000}, {after, 7500, 7000}} {
			p.seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit|c.flags, c.to*time.Millisecond, -1)
			testkit.Must(t, p.await(gst.MessageAsyncDone))
			near(t, fmt.Sprintf("%s, %+v: the segment", ending, c), video.ofStart, c.want*time.Millisecond, lead)
			near(t, fmt.Sprintf("%s, %+v: the picture", ending, c), video.seen()[0].at, video.ofStart, 0)
		}
	}
}

func TestKeyUnitTrickMode(t *testing.T) {
	t.Parallel()
	const keyUnitsWithoutAudio = gst.SeekFlags(1<<4 | 1<<7 | 1<<8)
	p := launch(t, player, movie(t, "mp4"), "")
	video, audio := p.tap("v", "sink"), p.tap("a", "sink")
	p.preroll().seek(gst.SeekFlagFlush|keyUnitsWithoutAudio, 0, -1)
	p.play()
	wantEqual(t, "pictures", len(video.seen()), 8)
	wantEqual(t, "audio frames", len(audio.seen()), 0)
	segment := keep(p, p.pad("v", "sink").GetStickyEvent(gst.EventTypeSegment, 0)).ParseSegment()
	wantEqual(t, "flags", gst.SeekFlags(segment.GetFlags())&keyUnitsWithoutAudio, keyUnitsWithoutAudio)
}

func TestFlushingSeekUnblocksASourceThatWaits(t *testing.T) {
	t.Parallel()
	data := testkit.ReadFile(t, encoded(t, "large.mp4", "-f lavfi -i testsrc2=s=320x240:r=25:d=4,noise=alls=60:allf=t "+
		"-c:v libx264 -preset ultrafast -g 25 -b:v 10M -movflags faststart"))
	p := launch(t, "appsrc name=s stream-type=random-access size=%d ! vc4mp4demux ! fakesink name=v", len(data))
	source, video := p.element("s"), p.tap("v", "sink")
	var mu sync.Mutex
	at, served, starved := 0, len(data)*3/4, make(chan struct{})
	_, err := source.Connect("seek-data", func(_ *gst.Element, offset uint64) bool {
		mu.Lock()
		defer mu.Unlock()
		at = int(offset)
		return true
	})
	testkit.Must(t, err)
	_, err = source.Connect("need-data", func(_ *gst.Element, size uint) {
		mu.Lock()
		defer mu.Unlock()
		if at > served { // This time it waits; after the seek it has everything.
			served = len(data)
			close(starved)
			return
		}
		piece := data[at:min(len(data), at+int(size))]
		at += len(piece)
		app.SrcFromElement(source).PushBuffer(gst.NewBufferFromBytes(piece))
	})
	testkit.Must(t, err)
	p.preroll().set(gst.StatePlaying)
	select {
	case <-starved:
	case <-time.After(hangTimeout):
		t.Fatal("the source is not read to where it waits")
	}
	wantEqual(t, "seek", p.seek(gst.SeekFlagFlush|gst.SeekFlagKeyUnit, time.Second, -1), true)
	testkit.Must(t, p.await(gst.MessageEOS))
	wantEqual(t, "pictures", len(video.seen()), 75)
}

// tagsAt returns the stream's tags at the sink of a pipeline, as text.
func tagsAt(p *pipeline, sink string) string {
	return keep(p, p.pad(sink, "sink").GetStickyEvent(gst.EventTypeTag, 0)).GetStructure().String()
}

func TestStreamTags(t *testing.T) {
	t.Parallel()
	p := launch(t, player, movie(t, "mp4"), "").preroll()
	for sink, tags := range map[string][]string{"v": {"video-codec", "h264", "bitrate"}, "a": {"audio-codec", "aac", "fra"}} {
		for _, tag := range tags {
			wantMention(t, []string{tagsAt(p, sink)}, tag)
		}
	}
}

// Turned and mirrored as its tag says, the picture is the one that the matrix describes.
func TestOrientationTag(t *testing.T) {
	t.Parallel()
	plain := testkit.ReadFile(t, encoded(t, "one.mp4", "-f lavfi -i testsrc2=s=32x16:r=1:d=1 -c:v libx264 -qp 0 -pix_fmt yuv420p"))
	decode := func(path string, more string) []byte {
		out, _ := output(t, "picture", "filesrc location=%s ! vc4mp4demux ! avdec_h264 ! videoconvert ! video/x-raw,format=I420 %s", path, more)
		return testkit.ReadFile(t, out)[:32*16]
	}
	upright := decode(testkit.TempFile(t, "plain.mp4", plain), "")
	const matrixAt = 44 // from the type of a tkhd box of version 0
	for _, m := range [][4]int{{0, 1, -1, 0}, {-1, 0, 0, -1}, {0, -1, 1, 0}, {-1, 0, 0, 1}, {0, -1, -1, 0}, {1, 0, 0, -1}, {0, 1, 1, 0}} {
		data := slices.Clone(plain)
		matrix := data[strings.LastIndex(string(data), "tkhd")+matrixAt:]
		for i, at := range []int{0, 4, 12, 16} {
			matrix[at], matrix[at+1] = byte(m[i]>>8), byte(m[i])
		}
		path := filepath.Join(t.TempDir(), "turned.mp4")
		testkit.Must(t, os.WriteFile(path, data, 0o600))
		width := 32*m[0]*m[0] + 16*m[2]*m[2]
		want := make([]byte, len(upright))
		for i, luma := range upright {
			x, y := i%32, i/32
			across := m[0]*x + m[2]*y - min(0, m[0]*31+m[2]*15)
			down := m[1]*x + m[3]*y - min(0, m[1]*31+m[3]*15)
			want[down*width+across] = luma
		}
		if !slices.Equal(decode(path, "! videoflip video-direction=auto"), want) {
			t.Errorf("the picture with the matrix %v is shown wrongly", m)
		}
	}
}
