package demux_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestCarriageChecks(t *testing.T) {
	const lastSCR = start - st.Second/2 + 1 + 2*st.PictureTime
	ending := func(parts ...[]byte) []byte {
		data, _ := layered(3, both)
		return slices.Concat(data, slices.Concat(parts...))
	}
	withLast := func(b []byte, from int, values ...byte) []byte {
		copy(b[len(b)-from:], values)
		return b
	}
	buffer := func(field string) []byte {
		return testkit.Hex("000001fd 0009 800105 1f" + field + "8160 55")
	}
	videoMap := streamMap(entry(2, 0xE0, nil))
	for want, data := range map[string][]byte{
		"":             ending(buffer("6040"), pack(lastSCR+st.Second*7/10)),
		"scr-spacing":  ending(pack(lastSCR + st.Second*7/10 + 1)),
		"mux-rate":     ending(withLast(pack(lastSCR), 6, 0, 0, 3)),
		"sync":         ending([]byte("junk"), pack(lastSCR)),
		"pes-header":   ending(testkit.Hex("000001e0 0004 808001 21")),
		"crc":          ending(withLast(bytes.Clone(videoMap), 4, 0, 0, 0, 0)),
		"stream-map":   ending(withLast(bytes.Clone(videoMap), 5, 9)),
		"buffer-scale": ending(buffer("4040")),
	} {
		var rules []string
		testkit.Demux(t, handler, data, sdk.DemuxOptions{Violate: func(v sdk.Violation) { rules = append(rules, v.Rule) }})
		if got := strings.Join(rules, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestLostPacketOfALowerLayerIsTold(t *testing.T) {
	for name, c := range map[string]struct {
		lacks    func(n int) bool
		warnings int
	}{
		"one unit":    {func(n int) bool { return n == 5 }, 1},
		"half rate":   {func(n int) bool { return n%2 == 1 }, 0},
		"ends early":  {func(n int) bool { return n >= 5 }, 0},
		"starts late": {func(n int) bool { return n < 10 }, 0},
	} {
		// A reader cannot tell which of the two layers a lone packet is of.
		data, _ := layered(20, func(n int) []int { return map[bool][]int{true: {1}, false: both(n)}[c.lacks(n)] })
		got := testkit.Demux(t, handler, data, sdk.DemuxOptions{}).Warnings
		if len(got) != c.warnings || len(got) > 0 && !strings.Contains(got[0].Message, "layer 2 has skipped a unit") {
			t.Errorf("%s: got %v, want %d warnings", name, got, c.warnings)
		}
	}
}
