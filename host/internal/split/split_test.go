package split

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestLostPacketsEndAStream(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "parts/part0.ts"))
	const seam = 30 * packetSize
	testkit.Equal(t, "as it is", IsOneStream("ts", data, seam), true)
	for _, lost := range []int{1, packetSize, 3 * packetSize} {
		testkit.Equal(t, "with a gap", IsOneStream("ts", append(data[:seam:seam], data[seam+lost:]...), seam), false)
	}
}

func FuzzIsOneStream(f *testing.F) {
	f.Add(testkit.ReadFile(f, testkit.Made(f, "parts/part0.ts"))[:12*packetSize], uint(1000))
	f.Add([]byte("\x00\x00\x01\xBA\x44\x00\x04\x00\x04\x01\x01\x89\xC3\xF8\x00\x00\x01\xE0\x00\x02ab"), uint(17))
	f.Fuzz(func(_ *testing.T, data []byte, seam uint) {
		for _, format := range []string{"ts", "ps"} {
			IsOneStream(format, data, int(seam%uint(len(data)+1)))
		}
	})
}
