package tests

import (
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestPluginsCodecs(t *testing.T) {
	folder, clip := testkit.VendorCodec(t)
	runSanitized(t, "codecs.c", filepath.Join(folder, "vc4-plugin-acme"), clip)
}

func TestLayeredHEVCMVCAndLCEVC(t *testing.T) { runSanitized(t, "layered.c") }
