package hevc

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The factors are those of FFmpeg's table of profiles. Level 2 has 1500 of each.
func TestLevelLimitsByProfile(t *testing.T) {
	for name, c := range map[string]struct {
		profile           byte
		flags             [2]byte
		nalFactor, factor int64
	}{
		"Main":                           {1, [2]byte{0x90, 0x00}, 1100, 1},
		"Multiview Main":                 {6, [2]byte{0xbf, 0x80}, 1100, 1},
		"Main 4:2:2 10":                  {4, [2]byte{0x9d, 0x08}, 1833, 1},
		"Main 4:2:2 10 Intra":            {4, [2]byte{0x9d, 0x20}, 1833, 2},
		"Main 4:4:4 12":                  {4, [2]byte{0x98, 0x08}, 3300, 1},
		"High Throughput 4:4:4 10":       {5, [2]byte{0x9c, 0x0c}, 2750, 6},
		"High Throughput 4:4:4 14":       {5, [2]byte{0x90, 0x0c}, 3850, 6},
		"High Throughput 4:4:4 16 Intra": {5, [2]byte{0x90, 0x20}, 4400, 24},
	} {
		level := ProfileLevel{0: c.profile, 5: c.flags[0], 6: c.flags[1], 11: 60}
		rate, size := level.limits()
		testkit.Equal(t, name, []int64{rate, size}, []int64{1500 * c.nalFactor * c.factor, 1500 * c.nalFactor})
	}
}
