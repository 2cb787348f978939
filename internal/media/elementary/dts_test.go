package elementary_test

import (
	"fmt"
	"strings"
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

func TestNoteOfAChangedDTSNamesTheCodedTime(t *testing.T) {
	packets := encode(t, "h264", "-c:v libx264 -preset veryfast -x264-params bframes=3:b-adapt=0")
	packets[1].DTS = packets[0].DTS
	r := newRig(t, elementary.Config{Codec: sdk.H264}).write(packets...).end()
	want := fmt.Sprintf("DTS %d and PTS %d became %d and %[2]d", packets[1].DTS, packets[1].PTS, packets[1].DTS+1)
	if len(r.warnings) != 1 || r.warnings[0].Damage || !strings.Contains(r.warnings[0].Message, want) {
		t.Errorf("the warnings are %v, want %q", r.warnings, want)
	}
}
