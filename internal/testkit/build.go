package testkit

import (
	"path/filepath"
	"slices"
	"testing"
)

// goTool runs a Go command in a folder of the checkout, as the Makefile builds the command.
// Under the settings of a strict run or of the race detector, it would compile every
// package once more. Symbols would double the time to link.
func goTool(t testing.TB, folder, command string, args ...string) []byte {
	t.Helper()
	return Run(t, "env", slices.Concat([]string{
		"-u", "GOEXPERIMENT", "-u", "GOGC", "CGO_ENABLED=0",
		"go", command, "-C", filepath.Join(Root(t), folder), "-buildmode=default", "-ldflags=-s",
	}, args)...)
}

// Build compiles the program in a folder of the checkout, such as "host/cmd/vc4", to path.
func Build(t testing.TB, folder, path string) {
	t.Helper()
	goTool(t, folder, "build", "-o", path, ".")
}

// VendorCodec builds the plugin of examples/vendor-codec. It returns the plugin's folder,
// and a transport stream of its codecs: video with two layers, and sound.
func VendorCodec(t testing.TB) (folder, clip string) {
	t.Helper()
	const module = "examples/vendor-codec"
	folder = t.TempDir()
	Build(t, module, filepath.Join(folder, "vc4-plugin-acme"))
	Run(t, "chmod", "-R", "go-w", folder)
	return folder, TempFile(t, "clip.ts", goTool(t, module, "run", "./makeclip"))
}
