package elementary_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// A muxer whose times start at zero leaves out the DTS that would be negative.
func TestFirstDTSAreFilledInQuietly(t *testing.T) {
	packets := encode(t, "h264", "-c:v libx264 -preset veryfast -x264-params bframes=3:b-adapt=0")
	var want []times
	for i := range packets {
		want = append(want, times{packets[i].PTS, packets[i].DTS})
		if i < 2 {
			packets[i].DTS = packets[i].PTS
		}
	}
	r := newRig(t, elementary.Config{Codec: sdk.H264}).write(packets...).end()
	testkit.Equal(t, "times", r.times(), want)
	testkit.Equal(t, "warnings", r.warnings, nil)
}
