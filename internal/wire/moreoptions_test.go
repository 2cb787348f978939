package wire

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestANewOptionIsCarried(t *testing.T) {
	type later struct {
		MuxRate     int64 // has a key of its own
		KeepPIDs    bool
		PCRInterval time.Duration
		Layout      sdk.TrackLayout
		Names       []string
		Speed       sdk.Ratio
	}
	want := filled[later]()
	packed := overTheWire(t, Open{More: packOptions(want)}).More
	want.MuxRate = 0
	same(t, []string{"keep_pids", "layout", "names", "pcr_interval", "speed"}, slices.Sorted(maps.Keys(packed)))
	packed["unknown"] = 1
	same(t, want, withOptions(later{}, packed))
	same(t, later{}, withOptions(later{}, map[string]any{"keep_pids": "yes", "names": 1, "speed": nil}))
}
