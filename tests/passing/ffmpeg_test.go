// Package passing checks that transport and program streams keep what vc4kit does not
// parse, and that Opus, G.711 and linear PCM cross between containers.
package passing

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func handlerOf(path string) sdk.Handler {
	switch filepath.Ext(path) {
	case ".ts", ".m2ts":
		return ts.Handler()
	case ".mp4", ".mov":
		return mp4.Handler()
	}
	return ps.Handler()
}

// remux copies a file to a new one of the given extension.
func remux(t *testing.T, path, extension string, opts sdk.MuxOptions) string {
	t.Helper()
	src, err := handlerOf(path).NewDemuxer(t.Context(), bytes.NewReader(testkit.ReadFile(t, path)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	out, err := os.Create(filepath.Join(t.TempDir(), "out"+extension))
	testkit.Must(t, err)
	dst, err := handlerOf(out.Name()).NewMuxer(t.Context(), out, opts)
	testkit.Must(t, err)
	testkit.Must(t, host.Copy(dst, src, nil))
	testkit.Must(t, dst.Close())
	testkit.Must(t, out.Close())
	return out.Name()
}

// ffmpeg makes a file of the given name.
func ffmpeg(t *testing.T, name, args string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testkit.Run(t, "ffmpeg", append(strings.Fields("-v error "+args), path)...)
	return path
}

// parsed are the codecs whose framing a remux renews, so that only their packets' count stays.
var parsed = []string{"h264", "hevc", "aac", "aac_latm", "mpeg2video"}

// seenByFFmpeg returns a line for each stream that has packets, and one for each packet with
// its digest and, if timed is set, its time after the stream's first.
func seenByFFmpeg(t *testing.T, path string, timed bool) (streams [][]string) {
	t.Helper()
	var found struct {
		Streams []struct {
			Index int
			Codec string `json:"codec_name"`
		}
		Packets []struct {
			Stream int `json:"stream_index"`
			PTS    *int64
			Digest string `json:"data_hash"`
		}
	}
	testkit.Must(t, json.Unmarshal(testkit.Run(t, "ffprobe", "-v", "quiet", "-of", "json", "-show_data_hash", "crc32",
		"-show_entries", "stream=index,codec_name:packet=stream_index,pts,data_hash", path), &found))
	for _, s := range found.Streams {
		lines, first := []string{s.Codec}, (*int64)(nil)
		for _, p := range found.Packets {
			switch {
			case p.Stream != s.Index:
			case slices.Contains(parsed, s.Codec):
				lines = append(lines, "packet")
			case !timed || p.PTS == nil:
				lines = append(lines, p.Digest)
			default:
				if first == nil {
					first = p.PTS
				}
				lines = append(lines, fmt.Sprint(p.Digest, " at ", *p.PTS-*first))
			}
		}
		// The programme guide belongs to no program.
		if (len(lines) > 1 || s.Codec == "scte_35") && s.Codec != "epg" {
			streams = append(streams, lines)
		}
	}
	if len(streams) == 0 {
		t.Fatalf("FFmpeg finds no packet in %s", path)
	}
	slices.SortStableFunc(streams, func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	return streams
}

func TestPublicFilesKeepTheirPackets(t *testing.T) {
	// What comes before a parsed stream's first configuration is skipped, with a warning, and
	// so is a last frame that is cut short.
	undecodable := map[string]map[string]int{"other/scte35.ts": {"hevc": 1}, "hevc/dvb_latm.ts": {"hevc": 11, "aac_latm": 3}}
	for _, name := range []string{
		"other/dts.ts", "other/dvb_subtitles.ts", "other/id3.ts", "other/opus.ts", "other/scte35.ts", "other/lpcm.vob",
		"hevc/plain.ts", "hevc/dvb_latm.ts",
	} {
		t.Run(name, func(t *testing.T) {
			in, timed := testkit.Public(t, "../public_more/"+name), filepath.Ext(name) == ".ts"
			out := remux(t, in, filepath.Ext(name), sdk.MuxOptions{})
			want := seenByFFmpeg(t, in, timed)
			for i, lines := range want {
				want[i] = lines[:len(lines)-undecodable[name][lines[0]]]
			}
			testkit.Equal(t, "streams and packets", seenByFFmpeg(t, out, timed), want)
		})
	}
}

const (
	picture = "-f lavfi -i testsrc2=s=176x144:r=25:d=0.4 "
	sound   = "-f lavfi -i sine=r=48000:d=0.4 "
)

// FFmpeg's TS muxer takes any codec, and writes those without a stream type as private data.
func TestFFmpegsCodecsKeepTheirPackets(t *testing.T) {
	for name, args := range map[string]string{
		"hevc.ts":  picture + "-c:v libx265 -preset ultrafast -x265-params log-level=none",
		"dirac.ts": picture + "-c:v vc2 -b:v 2M",
		"private.ts": picture + sound + "-map 0 -map 0 -map 0 -map 0 -map 1 -map 1 -map 1 -c:v:0 mpeg2video -c:v:1 libvpx-vp9 -c:v:2 mjpeg " +
			"-c:v:3 libaom-av1 -cpu-used 8 -c:a:0 flac -c:a:1 pcm_s16le -c:a:2 libvorbis",
		"audio.ts":   sound + "-map 0 -map 0 -map 0 -map 0 -ac 2 -strict -2 -c:a:0 dca -c:a:1 truehd -c:a:2 s302m -c:a:3 libopus",
		"audio.m2ts": sound + "-map 0 -map 0 -map 0 -ac 2 -strict -2 -c:a:0 dca -c:a:1 truehd -c:a:2 pcm_bluray",
		"dts.vob":    picture + sound + "-c:v mpeg2video -ac 2 -strict -2 -c:a dca",
		"hevc.vob":   picture + sound + "-c:v libx265 -preset ultrafast -x265-params log-level=none -c:a ac3",
		"lpcm.vob":   picture + sound + "-c:v mpeg2video -ac 2 -c:a pcm_dvd",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in, timed := ffmpeg(t, name, args), filepath.Ext(name) != ".vob" && !strings.Contains(args, "pcm_bluray")
			want := seenByFFmpeg(t, in, timed)
			out := remux(t, in, filepath.Ext(name), sdk.MuxOptions{})
			testkit.Equal(t, "streams and packets", seenByFFmpeg(t, out, timed), want)
			if name != "lpcm.vob" { // A constant rate may divide its packets.
				again := remux(t, out, filepath.Ext(name), sdk.MuxOptions{MuxRate: 12_000_000})
				testkit.Equal(t, "the same at a constant rate", seenByFFmpeg(t, again, timed), want)
			}
		})
	}
}

// manyCodecs returns arguments that encode input 0 with each of the codecs.
func manyCodecs(list string) (args string) {
	for i, name := range strings.Fields(list) {
		args += fmt.Sprintf("-map 0 -c:%d %s ", i, name)
	}
	return args + "-threads 1 -strict -2"
}

// No payload of these may be taken for a codec that is parsed.
func TestFFmpegsPrivateCodecsKeepTheirPackets(t *testing.T) {
	const small, short = "-f lavfi -i testsrc2=s=64x64:r=25:d=0.12 ", "-f lavfi -i sine=r=48000:d=0.1 -ac 2 "
	for _, args := range []string{
		small + manyCodecs("asv1 asv2 bmp cfhd cinepak cljr dpx ffv1 ffvhuff flashsv flv gif h263p hap huffyuv jpeg2000 jpegls ljpeg magicyuv"),
		small + manyCodecs("msmpeg4 msvideo1 png prores qtrle r210 rawvideo rpza snow speedhq svq1 libtheora tiff utvideo v210 libvpx wmv2 zmbv"),
		short + manyCodecs("adpcm_adx adpcm_ima_qt adpcm_ms alac aptx mlp pcm_alaw pcm_dvd pcm_f32le pcm_s24be pcm_u8 sbc tta wavpack"),
	} {
		in := ffmpeg(t, "in.ts", args)
		testkit.Equal(t, "streams and packets", seenByFFmpeg(t, remux(t, in, ".ts", sdk.MuxOptions{}), true), seenByFFmpeg(t, in, true))
	}
}

func TestAudioOfAnUnregisteredTypeIsNamed(t *testing.T) {
	var got []string
	for _, s := range demuxTS(t, testkit.ReadFile(t, ffmpeg(t, "in.ts", sound+"-ac 2 "+manyCodecs("dca truehd")))).Streams {
		got = append(got, fmt.Sprint(s.Kind, " ", s.Codec))
	}
	testkit.Equal(t, "the streams", got, []string{"audio dts", "audio truehd"})
}

func decoded(t *testing.T, path string) []byte {
	t.Helper()
	pcm := testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-map", "0:a", "-f", "s32le", "-")
	if len(pcm) < 4000 {
		t.Fatalf("%s decodes to only %d bytes", path, len(pcm))
	}
	return pcm
}

func wantSameSound(t *testing.T, path string, want []byte) {
	t.Helper()
	if got := decoded(t, path); !bytes.Equal(got, want) {
		t.Errorf("%s decodes to %d bytes, which differ from the %d of the input", filepath.Base(path), len(got), len(want))
	}
}

// tones has a tone of its own in each channel.
func tones(channels int) string {
	var list []string
	for i := range channels {
		list = append(list, fmt.Sprintf("0.5*sin(%d*t)", 1000+700*i))
	}
	return "-f lavfi -i aevalsrc=" + strings.Join(list, "|") + ":s=48000:d=0.4 "
}

func TestLinearPCMCrosses(t *testing.T) {
	for name, args := range map[string]string{
		"mono.m2ts":   tones(1) + "-c:a pcm_bluray -sample_fmt s16",
		"5.1.m2ts":    tones(6) + "-c:a pcm_bluray -sample_fmt s32",
		"7.1.m2ts":    tones(8) + "-c:a pcm_bluray -sample_fmt s16",
		"mono.vob":    tones(1) + "-c:a pcm_dvd -sample_fmt s32",
		"stereo.vob":  tones(2) + "-c:a pcm_dvd -sample_fmt s32",
		"little.mov":  tones(2) + "-c:a pcm_s24le",
		"sixteen.mov": tones(2) + "-c:a pcm_s16be",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := ffmpeg(t, name, args)
			want := decoded(t, path)
			for _, extension := range []string{".vob", ".mov", ".ts"} {
				path = remux(t, path, extension, sdk.MuxOptions{})
				wantSameSound(t, path, want)
			}
			wantSameSound(t, remux(t, remux(t, path, ".vob", sdk.MuxOptions{MuxRate: 10_000_000}), ".ts", sdk.MuxOptions{}), want)
		})
	}
}

func TestG711Crosses(t *testing.T) {
	for _, law := range []string{"alaw", "mulaw"} {
		path := ffmpeg(t, "in.mov", "-f lavfi -i sine=r=8000:d=1 -c:a pcm_"+law)
		want := decoded(t, path)
		for _, extension := range []string{".ts", ".mpg", ".mov"} {
			path = remux(t, path, extension, sdk.MuxOptions{})
		}
		wantSameSound(t, path, want)
	}
	recording := filepath.Join(testkit.Root(t), "tests", "testdata", "cctv_g711.mpg")
	wantSameSound(t, remux(t, recording, ".mov", sdk.MuxOptions{}), decoded(t, recording))
}

func TestOpusCrosses(t *testing.T) {
	for _, channels := range []int{2, 6} {
		in := ffmpeg(t, "in.mp4", tones(channels)+"-c:a libopus")
		ours, theirs := remux(t, in, ".ts", sdk.MuxOptions{}), ffmpeg(t, "in.ts", tones(channels)+"-c:a libopus")
		wantSameSound(t, ours, decoded(t, theirs))
		for _, path := range []string{ours, theirs} {
			// FFmpeg heeds the pre-skip in MP4 alone, and may leave the end uncut.
			got, want := decoded(t, remux(t, path, ".mp4", sdk.MuxOptions{})), decoded(t, in)
			if size := 48000 * 4 / 10 * 4 * channels; len(got) < size || !bytes.Equal(got[:size], want[:size]) {
				t.Errorf("%d channels sound different after a transport stream", channels)
			}
			media := testkit.Demux(t, ts.Handler(), testkit.ReadFile(t, path), sdk.DemuxOptions{})
			// A pre-skip of 312 samples, and an end_trim that leaves as many of the last packet.
			testkit.Equal(t, "pre-skip", media.Streams[0].Config[10:12], []byte{0x38, 0x01})
			testkit.Equal(t, "the last duration", media.Samples[len(media.Samples)-1].Duration, 312)
		}
	}
}
