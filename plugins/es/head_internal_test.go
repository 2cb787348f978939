package es

import (
	"strings"
	"testing"
)

func FuzzInfoFrame(f *testing.F) {
	f.Add([]byte("\xff\xfb\x90\xc0" + strings.Repeat("\x00", 17) + "Info\x00\x00\x00\x01\x00\x00\x00\x4eLAME" + strings.Repeat("\x24", 20)))
	f.Fuzz(func(t *testing.T, frame []byte) {
		if info, ok := parseInfoFrame(frame); ok && (info.presentedSamples(1152) < 0 || info.presentedSamples(1152) > info.frames*1152) {
			t.Fatalf("%+v presents %d audio samples", info, info.presentedSamples(1152))
		}
	})
}
