package faults

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// GStreamer leaves out the first two decoding times, which would be negative.
func TestNoteOfAMissingDTSNamesTheCodedTime(t *testing.T) {
	t.Parallel()
	source, path := encoded(t, "in.mp4", bothIn+"-t 1.6 "+h264+aac), filepath.Join(t.TempDir(), "in.mpg")
	testkit.Run(t, "gst-launch-1.0", strings.Fields("-q filesrc location="+source+" ! qtdemux ! h264parse ! mpegpsmux ! filesink location="+path)...)
	_, said := remux(t, path, toMP4)
	repairs := regexp.MustCompile(`DTS (\S+) and PTS (\S+) became (\S+) and (\d+)`).FindAllStringSubmatch(said.String(), -1)
	if len(repairs) == 0 || said.damage() {
		t.Errorf("want notes of the repairs, and no damage:\n%v", said)
	}
	for _, times := range repairs {
		if times[1] == times[3] || times[2] != times[4] {
			t.Errorf("%s: want another DTS and the same PTS", times[0])
		}
	}
}
