package testkit

import (
	"path/filepath"
	"testing"
)

// VendorCodec builds the plugin of examples/vendor-codec. It returns the plugin's folder,
// and a transport stream of its codecs: video with two layers, and sound.
func VendorCodec(t testing.TB) (folder, clip string) {
	t.Helper()
	module, folder := filepath.Join(Root(t), "examples", "vendor-codec"), t.TempDir()
	// The experiment of a strict run would compile every package once more.
	goTool := func(command string, args ...string) []byte {
		return Run(t, "env", append([]string{"-u", "GOEXPERIMENT", "-u", "GOGC", "go", command, "-C", module}, args...)...)
	}
	goTool("build", "-o", filepath.Join(folder, "vc4-plugin-acme"), ".")
	Run(t, "chmod", "-R", "go-w", folder)
	return folder, TempFile(t, "clip.ts", goTool("run", "./makeclip"))
}
