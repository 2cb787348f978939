package elements_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The plugin never finishes starting, so a timeout shows that its pin let it run.
func TestPinsAndPluginTimeout(t *testing.T) {
	folder, script := t.TempDir(), []byte("#!/bin/sh\nexec sleep 60\n")
	testkit.Must(t, os.Chmod(folder, 0o700))
	testkit.Must(t, os.WriteFile(filepath.Join(folder, "vc4-plugin-slow"), script, 0o700))
	t.Setenv("VC4_PLUGIN_PATH", folder)
	for _, element := range []string{"vc4demux", "vc4verify", "vc4demux ! vc4extract", "vc4demux ! vc4mp4mux"} {
		for pin, want := range map[string]string{
			fmt.Sprintf("%x", sha256.Sum256(script)): "has not started after 20ms",
			fmt.Sprintf("%x", sha256.Sum256(nil)):    "SHA-256",
			"abc":                                    "not 64 hex digits",
		} {
			p := launch(t, "filesrc location=%s ! %s use=slow plugin-timeout=20 pins=vc4-plugin-slow=%s ! fakesink", slides(t), element, pin)
			wantMention(t, []string{fmt.Sprint(p.try())}, want)
			p.close()
		}
	}
}
