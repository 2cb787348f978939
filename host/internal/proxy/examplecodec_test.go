//go:build unix

package proxy_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

// summary says what a file's streams are, and sums up their samples.
func summary(t *testing.T, path string) (lines []string) {
	source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{Strict: true})
	testkit.Must(t, err)
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	testkit.Must(t, source.Close())
	for _, s := range media.Streams {
		l := s.Layer
		lines = append(lines, fmt.Sprintf("%s %x %dx%d, layer %d on %d %v, %d bytes",
			s.Codec, s.Config, s.Video.Width, s.Video.Height, l.ID, l.Ref, l.Scalability, len(media.Bytes(s.ID))))
	}
	return lines
}

func TestVendorCodec(t *testing.T) {
	folder, clip := testkit.VendorCodec(t)
	vc4 := command(t)
	t.Setenv("VC4_PLUGIN_PATH", folder)
	// Picture n of stream i has a header of 12 bytes, and 1000 + 100i + n more.
	all := []string{
		"acme-video 014000b419 320x180, layer 0 on 0 base, 51825 bytes",
		"acme-detail 0280016819 640x360, layer 1 on 0 spatial, 56825 bytes",
		"acme-detail 0280016819 640x360, layer 2 on 1 snr, 61825 bytes",
		"acme-sound 0102 0x0, layer 0 on 0 base, 300 bytes",
	}
	last := clip
	for _, step := range []struct {
		name string
		args []string
		want []string
	}{
		{"a.mp4", []string{"remux", "--strict"}, all},
		{"b.mpg", []string{"remux", "--strict"}, all},
		{"c.ts", []string{"remux", "--isolate"}, all},
		{"d.mp4", []string{"remux", "--isolate"}, all},
		{"e.ts", []string{"remux", "--isolate", "--use", "acme"}, all},
		{"f.mp4", []string{"extract", "--layer", "1"}, []string{all[0], all[1], all[3]}},
		{"g.acv", []string{"extract", "--layer", "0"}, all[:1]},
	} {
		next := filepath.Join(t.TempDir(), step.name)
		testkit.Run(t, vc4, append(step.args, last, next)...)
		if got := summary(t, next); fmt.Sprintf("%q", got) != fmt.Sprintf("%q", step.want) {
			t.Fatalf("%s has %q", step.name, got)
		}
		last = next
	}
	again := filepath.Join(t.TempDir(), "raw.ts")
	testkit.Run(t, vc4, "remux", last, again)
	if got := summary(t, again); len(got) != 1 || got[0] != all[0] {
		t.Errorf("the raw stream has become %q", got)
	}
	if out := testkit.Run(t, vc4, "verify", again); !bytes.Contains(out, []byte("of 125,000 bytes")) {
		t.Errorf("verify does not use the codec's figures:\n%s", out)
	}
	if out := testkit.Run(t, vc4, "plugins", "list"); !regexp.MustCompile(`acme-detail +parsed +ts ps mp4 +layers on acme-video`).Match(out) {
		t.Errorf("the list is:\n%s", out)
	}
	if out := testkit.Run(t, vc4, "plugins", "check", filepath.Join(folder, "vc4-plugin-acme"), last); !bytes.Contains(out, []byte("ok  codec/acme-video/framer")) {
		t.Errorf("the check says:\n%s", out)
	}
}
