package faults

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/sdk"
)

// Small reordered pictures share PES packets, in numbers that vary, so the timestamps come at
// uneven steps though none is wrong.
func TestUnevenStepsOfPackedPicturesAreNotRepaired(t *testing.T) {
	for _, size := range []string{"96x64", "64x48", "128x72"} {
		data := testkit.ReadFile(t, testkit.Encode(t, "packed.mpg", "-f lavfi -i testsrc2=r=25:d=4:s="+size+" -f lavfi -i sine=r=48000:d=4 "+
			"-c:a mp2 -c:v libx264 -preset veryfast -bf 2 -g 25 -sc_threshold 0 -threads 1 -f vob"))
		repaired := testkit.Demux(t, ps.Handler(), data, sdk.DemuxOptions{})
		kept, err := testkit.TryDemux(t, ps.Handler(), bytes.NewReader(data), sdk.DemuxOptions{KeepTimes: true})
		testkit.Must(t, err)
		testkit.Equal(t, size+": warnings", len(repaired.Warnings), 0)
		testkit.Equal(t, size+": samples", repaired.Samples, kept.Samples)
	}
}
