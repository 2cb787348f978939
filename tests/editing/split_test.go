package editing

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// piecesOf splits a file into pieces of a size.
func piecesOf(t *testing.T, path string, size int) (paths []string) {
	for piece := range slices.Chunk(testkit.ReadFile(t, path), size) {
		paths = append(paths, testkit.TempFile(t, fmt.Sprint("piece", len(paths)), piece))
	}
	return paths
}

func TestPiecesThatAreSplitAnywhereLoseNothing(t *testing.T) {
	const mpeg2 = "-c:v mpeg2video -g 25 -bf 2 -c:a mp2"
	for name, unit := range map[string]int{"in.ts": 188, "in.m2ts": 192, "in.vob": 2048, "in.mpg": 2048} {
		in := clip(t, name, 3, mpeg2)
		size := len(testkit.ReadFile(t, in))
		for _, opts := range []host.Options{{}, between(1.5, 2.5)} {
			want := testkit.ReadFile(t, remux(t, files(in), "want.mp4", opts))
			opts.Join = true
			for _, piece := range []int{size / 3 / unit * unit, size/4/unit*unit + 2, size/5 + 77, size - 5} {
				out, warnings, err := tryRemux(t, files(piecesOf(t, in, piece)...), "got.mp4", opts)
				testkit.Must(t, err)
				if !bytes.Equal(testkit.ReadFile(t, out), want) || warnings != "" && opts.End == 0 {
					t.Errorf("%s in pieces of %d bytes differs from the whole; warnings: %q", name, piece, warnings)
				}
			}
		}
	}
}

func TestWholeStreamsAreNoPieces(t *testing.T) {
	for _, name := range []string{"in.ts", "in.vob"} {
		in := clip(t, name, 1, "-c:v mpeg2video -g 10 -c:a mp2")
		out, warnings, err := tryRemux(t, files(in, in), "out.mp4", joined)
		testkit.Must(t, err)
		testkit.Equal(t, name+": warnings", warnings, "")
		testkit.Equal(t, name+": pictures", testkit.Pictures(t, out), picturesOf(t, in, in))
	}
}

func TestNoPieceIsWrittenOver(t *testing.T) {
	pieces := piecesOf(t, testkit.Made(t, "parts/part0.ts"), 10_000)
	err := host.Remux(t.Context(), files(pieces...), host.Output{Path: pieces[1], Format: "ts", Overwrite: true}, joined)
	wantError(t, err, "the output is also an input")
}
