package acme

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk/sdktest"
)

func TestConformance(t *testing.T) {
	var raw []byte
	for i := range uint16(20) {
		raw = append(raw, Picture(Config(64, 48, 25), i%5 == 0, 100+i)...)
	}
	for _, result := range sdktest.Check(t.Context(), Handler(), sdktest.Options{Files: [][]byte{raw}}) {
		if result.Err != nil || result.Skipped != "" {
			t.Errorf("%+v", result)
		}
	}
}
