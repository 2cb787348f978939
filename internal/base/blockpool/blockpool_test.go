package blockpool_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/blockpool"
)

func TestSizesArePowersOfTwo(t *testing.T) {
	for range 2 { // The second round gets blocks that the first has released.
		for asked, want := range map[int]int{0: 32 << 10, 64 << 10: 64 << 10, 64<<10 + 1: 128 << 10, 3 << 20: 4 << 20} {
			b := blockpool.Get(asked)
			if len(b.Bytes) != want {
				t.Errorf("Get(%d) gives %d bytes, want %d", asked, len(b.Bytes), want)
			}
			b.Release()
		}
	}
}
