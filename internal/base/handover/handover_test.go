package handover_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/handover"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestCopyEqualsTheBuiltIn(t *testing.T) {
	src := testkit.Noise(5000)
	got, want := make([]byte, 6000), make([]byte, 6000)
	for at := range 130 {
		for _, size := range []int{0, 1, 1023, 1024, 1025, 1087, 1088, 4096, 5500} {
			clear(got)
			clear(want)
			n, m := handover.Copy(got[at:at+size], src[at%7:]), copy(want[at:at+size], src[at%7:])
			if n != m || !bytes.Equal(got, want) {
				t.Fatalf("%d bytes at %d: it copies %d, not %d, or others", size, at, n, m)
			}
		}
	}
}
