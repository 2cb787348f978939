package tests

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// picturesOf cuts Y4M in 4:2:0 into its pictures.
func picturesOf(t *testing.T, y4m []byte) (pictures [][]byte) {
	t.Helper()
	var width, height int
	head, rest, _ := bytes.Cut(y4m, []byte("\n"))
	_, err := fmt.Sscanf(string(head), "YUV4MPEG2 W%d H%d ", &width, &height)
	testkit.Must(t, err)
	for frame := range slices.Chunk(rest, len("FRAME\n")+width*height*3/2) {
		pictures = append(pictures, bytes.TrimPrefix(frame, []byte("FRAME\n")))
	}
	return pictures
}

func sums(pictures ...[]byte) (list []string) {
	for _, p := range pictures {
		list = append(list, fmt.Sprintf("%x", md5.Sum(p)))
	}
	return list
}

func TestPlayer(t *testing.T) {
	t.Parallel()
	source := filepath.Join(testkit.Root(t), "examples/c-player/player.c")
	player := compile(t, source, []string{"-std=c99"}, flagsFor(t, "libavcodec", "libavutil"))
	play := func(t *testing.T, args ...string) []byte { return output(t, command(t, player, args...)) }

	const video = "-f lavfi -i testsrc2=size=96x64:rate=25:duration=2 -f lavfi -i sine=duration=2 -g 10 -bf 2 -c:v "
	originals := map[string]string{
		"h264":  testkit.Encode(t, "in.mp4", video+"libx264"),
		"mpeg1": testkit.Encode(t, "in.mpg", video+"mpeg1video"),
		"mpeg2": testkit.Encode(t, "in.ts", video+"mpeg2video"),
		"mpeg4": testkit.Encode(t, "in.mp4", video+"mpeg4"),
		"vc1":   testkit.TempFile(t, "in.vc1", testkit.VC1(5)),
		"vc4":   testkit.Made(t, "vc4_filler.ts"),
		"svc":   testkit.Made(t, "svc_spatial3_gpac.ts"),
	}
	for codec, original := range originals {
		t.Run(codec, func(t *testing.T) {
			t.Parallel()
			want, paths := testkit.Pictures(t, original), []string{original}
			for _, name := range []string{"out.ts", "out.mpg", "out.mp4"} {
				out := host.Output{Path: filepath.Join(t.TempDir(), name)}
				testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: original}}, out, host.Options{}))
				paths = append(paths, out.Path)
			}
			for _, path := range paths {
				for seconds, first := range map[string]int{"0": 0, "1.32": 33} {
					if diff := cmp.Diff(want[first:], sums(picturesOf(t, play(t, "-s", seconds, path))...)); diff != "" {
						t.Errorf("%s from %s s:\n%s", filepath.Base(path), seconds, diff)
					}
				}
			}
		})
	}

	t.Run("operating point", func(t *testing.T) {
		const path = "svc_spatial3_gpac.ts"
		if list := string(play(t, "-l", path)); !strings.Contains(list, "\n2: layer 0, temporal 2, quality 0, 176x144, ") {
			t.Errorf("the points are:\n%s", list)
		}
		y4m := play(t, "-p", "2", path)
		// JSVM's pictures for this point, from svc_operating_points.tsv.
		if got := sums(slices.Concat(picturesOf(t, y4m)...))[0]; got != "9fb8f0c013fd14bdab4153a755bc074e" {
			t.Errorf("the pictures have the MD5 %s", got)
		}
		if diff := cmp.Diff(testkit.Pictures(t, testkit.TempFile(t, "out.y4m", y4m)), sums(picturesOf(t, y4m)...)); diff != "" {
			t.Errorf("FFmpeg reads the Y4M differently:\n%s", diff)
		}
	})
}
