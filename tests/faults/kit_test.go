package faults

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// FFmpeg arguments. No two pictures are alike, and no two audio frames.
const (
	picturesIn = "-f lavfi -i testsrc2=s=96x64:r=25 "
	bothIn     = picturesIn + "-f lavfi -i anoisesrc=r=48000:seed=1 "
	h264       = "-c:v libx264 -preset veryfast -threads 1 -g 12 -bf 2 "
	h262       = "-c:v mpeg2video -threads 1 -g 12 -bf 2 -b:v 300k -maxrate 2M -bufsize 1M "
	aac        = "-c:a aac -aac_coder fast -b:a 48k "
	mp2        = "-c:a mp2 -b:a 64k "
)

// shared is a folder for what several tests use.
var shared string

func TestMain(m *testing.M) {
	var err error
	if shared, err = os.MkdirTemp("", "faults"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(shared) }()
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-ldflags=-s", "-o", shared, "github.com/vc4kit/vc4kit/host/cmd/vc4").CombinedOutput()
})

// command returns the path of the built command.
func command(t *testing.T) string {
	t.Helper()
	if out, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(shared, "vc4")
}

var encodings sync.Map

// encoded is [testkit.Encode], done once for all tests. The caller does not change the file.
func encoded(t testing.TB, name, args string) string {
	t.Helper()
	once, _ := encodings.LoadOrStore(name+args, sync.OnceValues(func() (string, error) {
		dir, err := os.MkdirTemp(shared, "")
		if err != nil {
			return "", err
		}
		path := filepath.Join(dir, name)
		if out, err := exec.Command("ffmpeg", append(strings.Fields("-v error -nostdin "+args), path)...).CombinedOutput(); err != nil {
			return "", fmt.Errorf("ffmpeg %s: %w\n%s", args, err, out)
		}
		return path, nil
	}))
	path, err := once.(func() (string, error))()
	testkit.Must(t, err)
	return path
}

// output is a format and a way of writing it.
type output struct {
	name string
	opts host.Options
}

var (
	toMP4       = output{name: "out.mp4"}
	toFragments = output{name: "fragments.mp4", opts: host.Options{Fragment: 400e6}}
	toTS        = output{name: "out.ts"}
	toPS        = output{name: "out.mpg"}
)

type warnings []sdk.Warning

func (w warnings) String() string {
	var lines strings.Builder
	for _, warning := range w {
		fmt.Fprintln(&lines, warning)
	}
	return lines.String()
}

func (w warnings) has(words string) bool { return strings.Contains(w.String(), words) }

func (w warnings) damage() bool {
	return slices.ContainsFunc(w, func(w sdk.Warning) bool { return w.Damage })
}

func tryRemux(t testing.TB, in string, to output) (path string, said warnings, err error) {
	path = filepath.Join(t.TempDir(), to.name)
	to.opts.Warn = func(w sdk.Warning) { said = append(said, w) }
	err = host.Remux(t.Context(), []host.Input{{Path: in}}, host.Output{Path: path}, to.opts)
	return path, said, err
}

func remux(t testing.TB, in string, to output) (string, warnings) {
	t.Helper()
	path, said, err := tryRemux(t, in, to)
	if err != nil {
		t.Fatalf("to %s: %v\n%v", to.name, err, said)
	}
	return path, said
}

// read returns all that our own reader finds in data.
func read(t testing.TB, data []byte) (testkit.Media, error) {
	source, err := host.Open(t.Context(), host.Input{Reader: bytes.NewReader(data)}, host.Options{})
	if err != nil {
		return testkit.Media{}, err
	}
	return testkit.Drain(source)
}

// joined returns a new file of the given files, one after the other.
func joined(t testing.TB, paths ...string) string {
	t.Helper()
	var data []byte
	for _, path := range paths {
		data = append(data, testkit.ReadFile(t, path)...)
	}
	return testkit.TempFile(t, "joined"+filepath.Ext(paths[0]), data)
}
