//go:build unix

package proxy_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// command returns the path of vc4, which the first caller builds. No caller is parallel.
func command(t *testing.T) string {
	t.Helper()
	path := filepath.Join(filepath.Dir(self), "vc4")
	if _, err := os.Stat(path); err != nil {
		testkit.Build(t, "host/cmd/vc4", path)
	}
	return path
}

func TestVendorPlugin(t *testing.T) {
	module, folder := filepath.Join(testkit.Root(t), "examples", "vendor-plugin"), t.TempDir()
	testkit.Build(t, "examples/vendor-plugin", filepath.Join(folder, "vc4-plugin-lvf"))
	testkit.Run(t, "chmod", "-R", "go-w", folder)
	imports := testkit.Run(t, "go", "list", "-C", module, "-f", `{{join .Imports "\n"}}`, "./...")
	for _, name := range regexp.MustCompile(`vc4kit/vc4kit/\S+`).FindAllString(string(imports), -1) {
		if !strings.HasPrefix(name, "vc4kit/vc4kit/sdk") {
			t.Errorf("the example imports %s", name)
		}
	}

	vc4 := command(t)
	if out := testkit.Run(t, vc4, "plugins", "check", filepath.Join(folder, "vc4-plugin-lvf")); !bytes.Contains(out, []byte("ok  muxer/round-trip")) {
		t.Errorf("the check says:\n%s", out)
	}

	t.Setenv("VC4_PLUGIN_PATH", folder)
	remux := func(from, name string) string {
		to := filepath.Join(t.TempDir(), name)
		testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: from}}, host.Output{Path: to}, host.Options{}))
		return to
	}
	read := func(path string) testkit.Media {
		source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{})
		testkit.Must(t, err)
		media, err := testkit.Drain(source)
		testkit.Must(t, err)
		testkit.Must(t, source.Close())
		return media
	}
	ts := testkit.Made(t, "vc4_filler.ts")
	lvf := remux(ts, "a.lvf")
	if diff := cmp.Diff(read(ts), read(lvf), cmpopts.EquateEmpty(), cmpopts.IgnoreFields(sdk.Sample{}, "Offset"), bytesAsText); diff != "" {
		t.Errorf(".lvf differs from its source:\n%s", diff)
	}
	mp4 := remux(lvf, "a.mp4")
	if !bytes.Equal(testkit.ReadFile(t, mp4), testkit.ReadFile(t, remux(ts, "direct.mp4"))) {
		t.Error("the MP4 file differs from one that is made without .lvf between")
	}
	for layer, name := range map[int]string{1: "vc4_filler_layer1.vc4", 2: "vc4_filler_layer2.vc4"} {
		if want, err := os.ReadFile(testkit.Made(t, name)); err != nil || !bytes.Equal(read(mp4).Bytes(layer), want) {
			t.Errorf("layer %d differs from %s: %v", layer, name, err)
		}
	}
}
