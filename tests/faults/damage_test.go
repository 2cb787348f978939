package faults

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// recordings are four seconds long, with a key frame about every half second.
var recordings = []string{"closed.ts", "open.ts", "h262.m2ts", "dvd.vob"}

func recording(t *testing.T, name string) string { return testkit.Made(t, "recordings/"+name) }

// within returns the frames of all that part should be, going by its first and its length.
func within(t *testing.T, all, part []frame) []frame {
	t.Helper()
	if len(part) == 0 {
		t.Fatal("there are no frames")
	}
	at := slices.IndexFunc(all, func(f frame) bool { return sameContent(f, part[0]) })
	if at < 0 {
		t.Fatal("the first frame is not one of the input's")
	}
	return all[at:min(at+len(part), len(all))]
}

func TestCapturesCutAtAnyByte(t *testing.T) {
	t.Parallel()
	for _, name := range recordings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := recording(t, name)
			data, whole := testkit.ReadFile(t, source), player{}.play(t, source)
			random := rand.New(rand.NewPCG(1, 1))
			for i, to := range []output{toMP4, toTS, toFragments} {
				from, end := random.IntN(len(data)/3), len(data)-random.IntN(len(data)/4)
				t.Run(fmt.Sprint(i, to.name), func(t *testing.T) {
					in := testkit.TempFile(t, name, data[from:end])
					out, _ := remux(t, in, to)
					got := player{}.play(t, out)
					if theirs := (player{audio: "none"}).play(t, in); len(got.pictures) < len(theirs.pictures) {
						t.Errorf("%d pictures, but FFmpeg finds %d in the input", len(got.pictures), len(theirs.pictures))
					}
					// The last picture is cut, and those presented before it may be missing.
					got.pictures = got.pictures[:max(len(got.pictures)-4, 0)]
					inSync(t, got, playback{within(t, whole.pictures, got.pictures), within(t, whole.sound, got.sound)})
				})
			}
		})
	}
}

// harms each spoil about 3,000 bytes from an offset on.
var harms = map[string]func(data []byte, at int) []byte{
	"lost": func(data []byte, at int) []byte { return slices.Concat(data[:at], data[at+3001:]) },
	"zeroed": func(data []byte, at int) []byte {
		return slices.Concat(data[:at], make([]byte, 3000), data[at+3000:])
	},
	"noise": func(data []byte, at int) []byte {
		data = bytes.Clone(data)
		_, _ = rand.NewChaCha8([32]byte{}).Read(data[at : at+3000]) // It never fails.
		return data
	},
}

func TestDamageMidway(t *testing.T) {
	t.Parallel()
	for _, name := range recordings {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			source := recording(t, name)
			data, whole := testkit.ReadFile(t, source), player{}.play(t, source)
			for harm, spoil := range harms {
				t.Run(harm, func(t *testing.T) {
					at := len(data) / 2
					in := testkit.TempFile(t, name, spoil(data, at))
					out, said := remux(t, in, toMP4)
					inSync(t, ends(t, player{}.play(t, out)), ends(t, whole))
					if !slices.ContainsFunc(said, func(w sdk.Warning) bool { return w.Damage && near(w.Place, at) }) {
						t.Errorf("no word of damage near byte %d:\n%v", at, said)
					}
					refusedIfStrict(t, in, at)
				})
			}
		})
	}
}

// ends returns about the first and the last second.
func ends(t *testing.T, p playback) playback {
	t.Helper()
	const n = 25
	if min(len(p.pictures), len(p.sound)) < 2*n {
		t.Fatalf("only %d pictures and %d audio frames", len(p.pictures), len(p.sound))
	}
	return playback{slices.Concat(p.pictures[:n], p.pictures[len(p.pictures)-n:]), slices.Concat(p.sound[:n], p.sound[len(p.sound)-n:])}
}

func near(p sdk.Place, offset int) bool {
	return max(int(p.Offset)-offset, offset-int(p.Offset)) < 4096
}

func refusedIfStrict(t *testing.T, in string, at int) {
	t.Helper()
	to := toMP4
	to.opts.Strict = true
	out, _, err := tryRemux(t, in, to)
	if cause, ok := errors.AsType[*sdk.Error](err); !ok || !errors.Is(err, sdk.ErrMalformed) || !near(cause.Place, at) {
		t.Errorf("strict reading gives %v, want an error near byte %d", err, at)
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("strict reading leaves an output")
	}
}
