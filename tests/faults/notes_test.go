package faults

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// GStreamer leaves out the first two decoding times, which would be negative.
func TestMissingFirstDTSNeedNoNote(t *testing.T) {
	t.Parallel()
	source, path := encoded(t, "in.mp4", bothIn+"-t 1.6 "+h264+aac), filepath.Join(t.TempDir(), "in.mpg")
	testkit.Run(t, "gst-launch-1.0", strings.Fields("-q filesrc location="+source+" ! qtdemux ! h264parse ! mpegpsmux ! filesink location="+path)...)
	_, said := remux(t, path, toMP4)
	testkit.Equal(t, "warnings", said.String(), "")
}
