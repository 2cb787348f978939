package carriage

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// One encoder for each codec that FFmpeg 5.1 writes to the format. Left out are pcm_s64le, dfpwm,
// sonic, wmav1 and wmav2, which it does not read back. An encoder may have options, after a comma each.
var movieEncoders = map[string]struct{ video, audio, subtitles string }{
	"mp4": {
		"libx264 libx265,x265-params=log-level=none libaom-av1,cpu-used=8 libvpx-vp9 mpeg1video mpeg2video mpeg4 mjpeg png jpeg2000 vc2",
		"aac ac3 eac3 alac dca flac libmp3lame mp2 libopus libvorbis", "mov_text ttml",
	},
	// FFmpeg fails to finish a file in which TrueHD stands beside all those.
	"truehd.mp4": {audio: "truehd"},
	"mov": {
		"libx264 libx265,x265-params=log-level=none mpeg1video mpeg2video mpeg4 amv asv1 asv2 avrp ayuv cfhd cinepak cljr " +
			"dnxhd,s=256x120,profile=dnxhr_lb,pix_fmt=yuv422p dpx dvvideo,s=720x576,pix_fmt=yuv420p exr ffv1 ffvhuff flashsv flv gif " +
			"h261,s=176x144 h263,s=128x96 h263p hap huffyuv jpeg2000 jpegls libtheora ljpeg magicyuv mjpeg msmpeg4 msmpeg4v2 msvideo1 png prores " +
			"qtrle r10k r210 rawvideo rpza sgi smc snow speedhq svq1 targa tiff utvideo v210 v308 v408 v410 vc2 wmv1 wmv2 y41p yuv4 zlib zmbv",
		"aac ac3 eac3 alac dca libmp3lame mp2 libvorbis adpcm_ima_qt adpcm_ima_wav adpcm_ms adpcm_yamaha g722 g726,ar=8000 " +
			"libgsm,ar=8000 libgsm_ms,ar=8000 libspeex,ar=16000 nellymoser,ar=44100 pcm_alaw pcm_mulaw pcm_u8 pcm_s8 " +
			"pcm_s16be pcm_s16le pcm_s16le,ar=96000 pcm_s24be pcm_s24le pcm_s32be pcm_s32le pcm_f32be pcm_f32le pcm_f64be pcm_f64le", "mov_text",
	},
}

// movieOfEveryCodec makes one file with a track of each.
func movieOfEveryCodec(t *testing.T, format string) string {
	t.Helper()
	cues := testkit.TempFile(t, "cues.srt", []byte("1\n00:00:00,040 --> 00:00:00,080\nOne\n\n2\n00:00:00,100 --> 00:00:00,120\nTwo\n"))
	args := "-f lavfi -i testsrc=s=64x64:r=25:d=0.12 -f lavfi -i sine=r=48000:d=0.2 -i " + cues + " -strict -2 -threads 1"
	if format == "mov" {
		args += " -timecode 01:02:03:04"
	}
	e, stream := movieEncoders[format], 0
	for input, encoders := range []string{e.video, e.audio, e.subtitles} {
		for encoder := range strings.FieldsSeq(encoders) {
			args += fmt.Sprintf(" -map %d", input)
			for option := range strings.SplitSeq("c="+encoder, ",") {
				name, value, _ := strings.Cut(option, "=")
				args += fmt.Sprintf(" -%s:%d %s", name, stream, value)
			}
			stream++
		}
	}
	return testkit.Encode(t, "all."+format, args)
}

// streamsAndPackets lists what FFmpeg finds in a file, by stream.
func streamsAndPackets(t *testing.T, path string) []string {
	t.Helper()
	const entries = "stream=index,codec_name,codec_type,width,height,sample_rate,channels:stream_tags=timecode:" +
		"packet=stream_index,pts_time,size,flags,data_hash"
	listing := testkit.Run(t, "ffprobe", "-v", "error", "-show_data_hash", "crc32", "-show_entries", entries, "-of", "csv", path)
	lines := strings.Fields(string(listing))
	stream := func(line string) string { return strings.Join(strings.SplitN(line+",", ",", 3)[:2], ",") }
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(stream(a), stream(b)) })
	if !slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, "packet") }) {
		t.Fatalf("FFmpeg finds no packet in %s", path)
	}
	return lines
}

// wantAllCarried remuxes a file to its own format, directly and by way of fragments.
func wantAllCarried(t *testing.T, in string) {
	t.Helper()
	remux := func(from string, fragment time.Duration) string {
		out := host.Output{Path: filepath.Join(t.TempDir(), "out"+filepath.Ext(in))}
		testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: from}}, out, host.Options{KeepAll: true, Strict: true, Fragment: fragment}))
		return out.Path
	}
	want := streamsAndPackets(t, in)
	testkit.Equal(t, "streams and packets", streamsAndPackets(t, remux(in, 0)), want)
	testkit.Equal(t, "the same after fragments", streamsAndPackets(t, remux(remux(in, 80*time.Millisecond), 0)), want)
}

func TestEveryCodecOfFFmpegPassesFromMovieToMovie(t *testing.T) {
	for format := range movieEncoders {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			wantAllCarried(t, movieOfEveryCodec(t, format))
		})
	}
}

func TestOthersMoviesPassWhole(t *testing.T) {
	for name := range strings.FieldsSeq(`other/amr.3gp other/av1.mp4 other/chapters.mp4 other/opus.mp4 other/pcm.mp4 other/prores_timecode.mov
		other/ttml.mp4 hevc/dolby_vision_p7.mp4 hevc/mvhevc_multiview.mov hevc/mvhevc_stereo.mp4 hevc/two_descriptions.mp4`) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantAllCarried(t, testkit.Public(t, "../public_more/"+name))
		})
	}
}

func TestPCMOfAHighRateKeepsItsSpeed(t *testing.T) {
	in := testkit.Encode(t, "high.mov", "-f lavfi -i sine=r=96000:d=0.1 -c:a pcm_s24le")
	out := host.Output{Path: filepath.Join(t.TempDir(), "out.mp4")}
	testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: in}}, out, host.Options{}))
	rate := testkit.Run(t, "ffprobe", "-v", "error", "-show_entries", "stream=sample_rate", "-of", "csv=p=0", out.Path)
	testkit.Equal(t, "FFmpeg's sample rate", strings.TrimSpace(string(rate)), "96000")
}

func TestQuickTimeSoundIsConvertedOrNamed(t *testing.T) {
	const args = "-f lavfi -i sine=r=48000:d=0.1 -map 0 -map 0 -map 0 -c:0 pcm_s24le -c:1 alac -c:2 adpcm_ima_qt"
	in := []host.Input{{Path: testkit.Encode(t, "sound.mov", args)}}
	out := host.Output{Path: filepath.Join(t.TempDir(), "out.mp4")}
	var warnings []string
	opts := host.Options{Strict: true, KeepAll: true, Warn: func(w sdk.Warning) { warnings = append(warnings, w.Message) }}
	const named = "stream 2 (adpcm-ima-qt, track 3) is left out: only QuickTime can hold this sound: write a .mov file"
	if err := host.Remux(t.Context(), in, out, opts); !errors.Is(err, host.ErrStreamLost) || !strings.Contains(err.Error(), named) {
		t.Errorf("with KeepAll the error is %v", err)
	}
	opts.KeepAll = false
	testkit.Must(t, host.Remux(t.Context(), in, out, opts))
	testkit.Equal(t, "warnings", warnings, []string{named})
	decoded := func(path string) string {
		return string(testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-map", "0:0", "-map", "0:1", "-f", "streamhash", "-"))
	}
	testkit.Equal(t, "decoded sound", decoded(out.Path), decoded(in[0].Path))
}
