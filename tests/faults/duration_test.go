package faults

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestDurationOfJoinedRecordingsIsUnknown(t *testing.T) {
	t.Parallel()
	// Each is of over 1 MiB, so that the end which opening reads lies within one.
	const padded = picturesIn + "-t 4 " + h264 + "-muxrate 3M "
	one := testkit.ReadFile(t, encoded(t, "padded.ts", padded))
	later := testkit.ReadFile(t, encoded(t, "padded.ts", padded+"-output_ts_offset 3600"))
	for name, c := range map[string]struct {
		data []byte
		want int64
	}{
		"one":               {one, 4 * 90_000},
		"three":             {bytes.Repeat(one, 3), 0},
		"one an hour later": {slices.Concat(one, one, later), 0},
	} {
		source, err := host.Open(t.Context(), host.Input{Reader: bytes.NewReader(c.data)}, host.Options{})
		testkit.Must(t, err)
		testkit.Equal(t, name, source.Streams()[0].Duration, c.want)
		testkit.Must(t, source.Close())
	}
}
