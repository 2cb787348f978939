package bitrate_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestCadenceOfFramesThatAreDecodedInBursts(t *testing.T) {
	var c bitrate.Cadence
	for _, s := range []sdk.Sample{
		{DTS: 0, PTS: 40}, {DTS: 0, PTS: 40}, // two layers
		{DTS: 10, PTS: 120}, {DTS: 15, PTS: 125, Flags: sdk.SecondField},
		{DTS: 20, PTS: 80}, {DTS: 90, PTS: 160},
	} {
		c.Add(&s)
	}
	if length, rate := c.Length(-1), c.Rate(1000); length != 160 || rate != sdk.NewRatio(25, 1) || !c.Varies() {
		t.Errorf("length %d, rate %v, varies %v; want 160, 25, true", length, rate, c.Varies())
	}
	if c.Add(&sdk.Sample{DTS: 100, PTS: 201}); c.Length(-1) != -1 {
		t.Errorf("uneven frames have the length %d", c.Length(-1))
	}
}
