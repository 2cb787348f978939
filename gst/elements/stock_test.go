package elements_test

import (
	"crypto/md5"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// decoded returns the MD5 of each picture that a pipeline gives.
func decoded(t *testing.T, width, height int, format string, args ...any) (digests []string) {
	t.Helper()
	path, _ := output(t, "out.yuv", format, args...)
	for picture := range slices.Chunk(testkit.ReadFile(t, path), width*height*3/2) {
		digests = append(digests, fmt.Sprintf("%x", md5.Sum(picture)))
	}
	return digests
}

func TestStockDecodersTakeTheBase(t *testing.T) {
	t.Parallel()
	for format, ending := range containers {
		input := movie(t, ending)
		want := testkit.Pictures(t, input)
		for _, between := range []string{"h264parse", "video/x-h264,stream-format=avc"} {
			got := decoded(t, 96, 64, "filesrc location=%s ! vc4%sdemux ! %s ! avdec_h264", input, format, between)
			wantEqual(t, format+" through "+between, got, want)
		}
	}
	for decoder, input := range map[string]string{
		"mpegvideoparse ! avdec_mpeg2video": encoded(t, "mpeg2.ts", pictures+"-t 1 -c:v mpeg2video -bf 2"),
		"mpeg4videoparse ! avdec_mpeg4":     encoded(t, "mpeg4.mp4", pictures+"-t 1 -c:v mpeg4 -bf 2"),
	} {
		wantEqual(t, decoder, decoded(t, 96, 64, "filesrc location=%s ! vc4demux ! %s", input, decoder), testkit.Pictures(t, input))
	}
	vc1 := remuxed(t, testkit.TempFile(t, "in.vc1", testkit.VC1(2)), "vc1.ts", sdk.Target{})
	wantEqual(t, "VC-1", decoded(t, 176, 144, "filesrc location=%s ! vc4tsdemux ! avdec_vc1", vc1), testkit.Pictures(t, vc1))
}

func TestStockDecodersTakeTheAudio(t *testing.T) {
	t.Parallel()
	for codec, decoders := range map[string][]string{
		"aac":  {"avdec_aac", "audio/mpeg,stream-format=adts ! aacparse ! avdec_aac"},
		"mp2":  {"mpegaudioparse ! mpg123audiodec"},
		"ac3":  {"ac3parse ! avdec_ac3"},
		"eac3": {"avdec_eac3"},
	} {
		input := encoded(t, codec+".ts", "-f lavfi -i sine=r=48000:d=1 -c:a "+codec)
		for _, decoder := range decoders {
			path, _ := output(t, "out.pcm", "filesrc location=%s ! vc4tsdemux ! %s ! audioconvert ! audio/x-raw,format=S16LE,channels=1", input, decoder)
			if n := len(testkit.ReadFile(t, path)) / 2; n < 48000 || n > 51000 {
				t.Errorf("%s gives %d samples of a second at 48 kHz", decoder, n)
			}
		}
	}
}

const (
	camera     = "videotestsrc num-buffers=30 pattern=ball ! video/x-raw,format=I420,width=96,height=64,framerate=25/1"
	microphone = "audiotestsrc num-buffers=30 samplesperbuffer=1920 ! audio/x-raw,rate=48000,channels=2"
	x264       = "x264enc bframes=2 b-adapt=false threads=1 speed-preset=veryfast key-int-max=10"
)

// B-pictures make the first DTS negative in running time.
func TestStockEncodersFeedEachMuxer(t *testing.T) {
	t.Parallel()
	reference, _ := output(t, "want.mp4", "%s ! %s ! h264parse ! mp4mux", camera, x264)
	want := testkit.Pictures(t, reference)
	for format, ending := range containers {
		for _, framing := range []string{"avc", "byte-stream,alignment=nal"} {
			got, p := output(t, "got."+ending, "%s ! %s ! h264parse ! video/x-h264,stream-format=%s ! m. %s ! avenc_aac ! m. vc4%smux name=m",
				camera, x264, framing, microphone, format)
			wantEqual(t, format+" "+framing, testkit.Pictures(t, got), want)
			// audiotestsrc describes itself in a tag, which only MP4 can hold.
			var warnings []string
			if format != "mp4" {
				warnings = []string{"the output has no place for this metadata, which is left out: the tag description"}
			}
			wantEqual(t, "warnings", p.warnings, warnings)
			media := read(t, got)
			first := func(id int) time.Duration {
				return time.Duration(sdk.Rescale(media.Of(id)[0].PTS, int64(media.Streams[id].Timescale), int64(time.Second)))
			}
			if lead := first(0) - first(1); lead.Abs() > time.Millisecond || media.Of(0)[0].DTS >= media.Of(0)[0].PTS {
				t.Errorf("%s: audio leads by %v, and the first picture is %+v", format, lead, media.Of(0)[0].DTS)
			}
		}
	}
}

func TestOtherStockEncoders(t *testing.T) {
	t.Parallel()
	for video, audio := range map[string]string{
		"mpeg2enc format=3 ! mpegvideoparse": "avenc_mp2",
		"avenc_mpeg4":                        "avenc_ac3",
		x264:                                 "avenc_aac ! aacparse ! audio/mpeg,stream-format=adts",
	} {
		got, _ := output(t, "got.mp4", "%s ! %s ! m.video_0 %s ! %s ! m.audio_0 vc4mp4mux name=m", camera, video, microphone, audio)
		wantEqual(t, video, len(testkit.Pictures(t, got)), 30)
		if media := read(t, got); len(media.Of(1)) < 37 {
			t.Errorf("%s gives %d samples", audio, len(media.Of(1)))
		}
	}
}

func TestStockDemuxersFeedTheMuxer(t *testing.T) {
	t.Parallel()
	for demuxer, ending := range map[string]string{"qtdemux": "mp4", "matroskademux": "mkv", "tsdemux": "ts"} {
		input := movie(t, ending)
		got, _ := output(t, "got.mp4", "filesrc location=%s ! %s : vc4mp4mux", input, demuxer)
		wantEqual(t, demuxer, testkit.Pictures(t, got), testkit.Pictures(t, input))
		wantEqual(t, demuxer+": language", read(t, got).Streams[1].Language, "fra")
	}
}

// The layer's description is lost on the way, so its caps must do.
func TestLayerFromCapsAlone(t *testing.T) {
	t.Parallel()
	const caps = "capssetter replace=true caps=video/x-vc4,layer=%d,ref-layer=%d,scalability=spatial,profile=1,level=2,width=704,height=576"
	got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4tsdemux name=d d.video_0 ! queue ! m. d.video_1 ! queue ! "+caps+
		" ! m. d.video_2 ! queue ! "+caps+" ! m. vc4mp4mux name=m", testkit.Made(t, "vc4_filler.ts"), 1, 0, 2, 1)
	wantFiller(t, got)
	top := read(t, got).Streams[2]
	wantEqual(t, "facts", []int{top.Layer.ID, top.Layer.Ref, top.Profile, top.Level, top.Video.Width}, []int{2, 1, 1, 2, 704})
}

func TestPlaybinKeepsStockDemuxers(t *testing.T) {
	t.Parallel()
	for _, input := range []string{movie(t, "ts"), movie(t, "mp4"), encoded(t, "mpeg2.mpg", pictures+"-t 1 -c:v mpeg2video")} {
		p := launch(t, "playbin uri=file://%s video-sink=fakesink audio-sink=fakesink fakesrc ! fakesink", input).preroll()
		var names []string
		for _, message := range p.messages {
			names = append(names, message.Source())
		}
		if all := strings.Join(names, " "); strings.Contains(all, "vc4") || !strings.Contains(all, "demux") {
			t.Errorf("playbin uses %s", all)
		}
		p.set(gst.StateNull)
	}
}
