package elements_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// unparsedMovie has VP9, ALAC, FLAC, text and a timecode.
func unparsedMovie(t *testing.T) string {
	t.Helper()
	cues := testkit.TempFile(t, "cues.srt", []byte("1\n00:00:00,040 --> 00:00:00,200\nHello\n"))
	return testkit.Encode(t, "unparsed.mp4", "-f lavfi -i testsrc=s=64x64:r=25:d=0.4 -f lavfi -i sine=r=48000:d=0.4 -i "+cues+
		" -map 0 -map 1 -map 1 -map 2 -c:0 libvpx-vp9 -pix_fmt yuv420p -c:1 alac -c:2 flac -c:3 mov_text -strict -2 -timecode 01:00:00:00")
}

func TestUnparsedTracksPassFromDemuxerToMuxer(t *testing.T) {
	t.Parallel()
	in, out := unparsedMovie(t), filepath.Join(t.TempDir(), "out.mp4")
	launch(t, "filesrc location=%s ! vc4mp4demux : vc4mp4mux keep-all=true ! filesink location=%s", in, out).play()
	summary := func(path string) (lines []string) {
		m := read(t, path)
		for _, s := range m.Streams {
			lines = append(lines, fmt.Sprintf("%v %s %v %x", s.Kind, s.Codec, s.References, s.FindExtension("mp4-track", "stsd").Data))
			for _, sample := range m.Of(s.ID) {
				lines = append(lines, fmt.Sprintf("%d %v %x %x", sample.PTS, sample.Flags.Has(sdk.RandomAccess), sample.Data, sample.Extension))
			}
		}
		return lines
	}
	wantEqual(t, "streams and samples", summary(out), summary(in))
}

func TestStockElementsTakeUnparsedTracks(t *testing.T) {
	t.Parallel()
	in := unparsedMovie(t)
	for pad, chain := range map[string]string{
		"video_0": "vp9dec", "audio_0": "avdec_alac ! audioconvert ! audio/x-raw,format=S16LE", "audio_1": "flacdec", "subtitle_0": "text/x-raw,format=utf8",
	} {
		t.Run(pad, func(t *testing.T) {
			output := func(demuxer string) []byte {
				path := filepath.Join(t.TempDir(), "out")
				launch(t, "filesrc location=%s ! %s name=d d.%s ! %s ! filesink location=%s", in, demuxer, pad, chain, path).play()
				return testkit.ReadFile(t, path)
			}
			ours := output("vc4mp4demux")
			if len(ours) == 0 {
				t.Fatal("nothing came out")
			}
			wantEqual(t, "the output", ours, output("qtdemux"))
		})
	}
}

func TestKeepAllStopsAtAStreamThatIsLeftOut(t *testing.T) {
	t.Parallel()
	in := testkit.Encode(t, "adpcm.mov", "-f lavfi -i sine=d=0.2 -map 0 -map 0 -c:0 aac -c:1 adpcm_ima_qt")
	const pipeline = "filesrc location=%s ! vc4mp4demux : vc4mp4mux keep-all=%t ! fakesink"
	wantMention(t, []string{fmt.Sprint(launch(t, pipeline, in, true).try())}, "only QuickTime can hold")
	wantEqual(t, "the error without it", fmt.Sprint(launch(t, pipeline, in, false).try()), "<nil>")
}
