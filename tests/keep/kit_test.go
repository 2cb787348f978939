package keep

import (
	"bytes"
	"encoding/binary"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func made(t *testing.T, name string) string { return testkit.Made(t, "keep/"+name) }

// remux copies a file to one of the given name, and returns its path and the warnings.
func remux(t *testing.T, from, name string, opts host.Options) (path string, warnings []string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	opts.Warn = func(w sdk.Warning) { warnings = append(warnings, w.Message) }
	testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: from}}, host.Output{Path: path}, opts))
	return path, warnings
}

// copied is remux where nothing may be lost.
func copied(t *testing.T, from, name string, opts host.Options) string {
	t.Helper()
	path, warnings := remux(t, from, name, opts)
	if len(warnings) > 0 {
		t.Errorf("%s to %s warns: %q", filepath.Base(from), name, warnings)
	}
	return path
}

func summary(t *testing.T, path string) host.Summary {
	t.Helper()
	s, err := host.Probe(t.Context(), host.Input{Path: path}, host.Options{})
	testkit.Must(t, err)
	return s
}

// rewritten returns FFmpeg's copy of a file, with more arguments.
func rewritten(t *testing.T, from, name string, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testkit.Run(t, "ffmpeg", slices.Concat([]string{"-v", "fatal", "-i", from}, args, []string{"-c", "copy", path})...)
	return path
}

func ffprobe(t *testing.T, path, entries string) string {
	t.Helper()
	return string(testkit.Run(t, "ffprobe", "-v", "fatal", "-show_entries", entries, "-of", "compact", path))
}

func decoded(t *testing.T, path string) []byte {
	t.Helper()
	return testkit.Run(t, "ffmpeg", "-v", "fatal", "-i", path, "-map", "0:a:0", "-f", "s16le", "-")
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// wantSame compares what ffprobe says of two files, which must be something.
func wantSame(t *testing.T, got, want, entries, someValue string) {
	t.Helper()
	g, w := ffprobe(t, got, entries), ffprobe(t, want, entries)
	if wantParts(t, w, someValue); g != w {
		t.Errorf("ffprobe says\n%sinstead of\n%s", g, w)
	}
}

func box(name string, body ...string) string {
	joined := strings.Join(body, "")
	return string(binary.BigEndian.AppendUint32(nil, uint32(8+len(joined)))) + name + joined
}

// withBoxes adds boxes to the last box of a path, in a file that ends with its moov box.
func withBoxes(file []byte, boxes string, path ...string) []byte {
	file = bytes.Clone(file)
	at, end := bytes.LastIndex(file, []byte("moov"))-4, 0
	for _, name := range path {
		at += bytes.Index(file[at+4:], []byte(name))
		size := int(binary.BigEndian.Uint32(file[at:]))
		binary.BigEndian.PutUint32(file[at:], uint32(size+len(boxes)))
		end = at + size
	}
	return slices.Insert(file, end, []byte(boxes)...)
}
