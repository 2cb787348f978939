package multiplex_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// decodeAlike checks that FFmpeg decodes the first video ("v") or audio ("a") of
// each file as it does that of the first file.
func decodeAlike(t *testing.T, kind string, paths []string) {
	t.Helper()
	args := []string{"-v", "error", "-nostdin"}
	var maps []string
	for i, path := range paths {
		args, maps = append(args, "-i", path), append(maps, "-map", fmt.Sprintf("%d:%s:0", i, kind))
	}
	out := testkit.Run(t, "ffmpeg", append(append(args, maps...), "-fps_mode", "passthrough", "-f", "streamhash", "-hash", "md5", "-")...)
	lines := strings.Fields(string(out))
	if len(lines) != len(paths) {
		t.Fatalf("FFmpeg gives %q for %q", lines, paths)
	}
	_, want, _ := strings.Cut(lines[0], "=")
	for i, line := range lines {
		if !strings.HasSuffix(line, want) {
			t.Errorf("%s decodes differently from the source", paths[i])
		}
	}
}

// branch is the caps of a GStreamer demuxer's pad, and the ending of a raw file of them.
type branch struct{ caps, ending string }

// throughGStreamer demuxes a file with stock elements, and returns a raw file for each branch.
func throughGStreamer(t *testing.T, h sdk.Handler, path string, branches ...branch) (paths []string) {
	demuxer := map[string]string{"ts": "tsdemux", "m2ts": "tsdemux", "ps": "mpegpsdemux"}[h.Name]
	args := []string{"60", "gst-launch-1.0", "-q", "filesrc", "location=" + path, "!", demuxer, "name=d"}
	for _, b := range branches {
		out := testkit.TempFile(t, h.Name+"-demuxed."+b.ending, nil)
		args = append(append(args, strings.Fields("d. ! "+b.caps+" ! queue ! filesink")...), "location="+out)
		paths = append(paths, out)
	}
	testkit.Run(t, "timeout", args...)
	return paths
}

func TestOtherReadersDecodeBaseAndAudio(t *testing.T) {
	const ac3 = "audio/x-ac3;audio/x-eac3;audio/x-private1-ac3 ! ac3parse"
	for codecs, branches := range map[string][]branch{
		"libx264 -c:a aac": {{"video/x-h264", "264"}, {"audio/mpeg", "aac"}},
		"mpeg2video -bf 2 -maxrate 1M -bufsize 500k -c:a ac3": {{"video/mpeg", "m2v"}, {ac3, "ac3"}},
		"mpeg4 -b:v 30k -c:a mp2":                             {{"video/mpeg", "m4v"}, {"audio/mpeg", "mp2"}},
		"libx264 -c:a eac3":                                   {{"video/x-h264", "264"}, {ac3, "eac3"}},
	} {
		t.Run(strings.Fields(codecs)[0], func(t *testing.T) {
			t.Parallel()
			source := testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=s=64x48:r=25 -f lavfi -i sine=r=48000 -t 1 -g 10 -c:v "+codecs)
			m, videos, audios := withLayer(t, load(t, source)), []string{source}, []string{source}
			for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
				path := testkit.Mux(t, h, m, sdk.MuxOptions{})
				raw := throughGStreamer(t, h, path, branches...)
				videos, audios = append(videos, path, raw[0]), append(audios, path, raw[1])
			}
			decodeAlike(t, "v", videos)
			decodeAlike(t, "a", audios)
		})
	}
}

// withLayer adds a VC-4 layer of filler to the first stream.
func withLayer(t *testing.T, m testkit.Media) testkit.Media {
	filler := layered(t)
	layer, samples := testkit.Media{Streams: filler.Streams[1:2]}, filler.Of(1)
	layer.Streams[0].ID = len(m.Streams)
	for i, base := range m.Of(0) {
		s := samples[i]
		s.Stream, s.DTS, s.PTS = len(m.Streams), base.DTS, base.PTS
		layer.Samples = append(layer.Samples, s)
	}
	return join(m, layer)
}

func TestOtherReadersDecodeTheBaseOfSVC(t *testing.T) {
	t.Parallel()
	m, paths := load(t, testkit.Made(t, "svc_spatial3_gpac.ts")), []string{testkit.Made(t, "svc_spatial3.264")}
	for _, h := range []sdk.Handler{ts.Handler(), ts.M2TSHandler(), ps.Handler()} {
		path := testkit.Mux(t, h, m, sdk.MuxOptions{})
		paths = append(paths, path, throughGStreamer(t, h, path, branch{"video/x-h264", "264"})[0])
	}
	decodeAlike(t, "v", paths)
}
