package bitrate

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/internal/testkit/property"
)

func TestLayersOfOneTimeAreOneSample(t *testing.T) {
	m := NewMeter(1000)
	for dts := int64(-500); dts < 1500; dts += 40 {
		m.Add(dts, 0, 60)
		m.Add(dts, 0, 40)
	}
	if m.Count() != 50 || m.Bytes() != 5000 || m.Average() != 20_000 || m.Max() != 20_000 {
		t.Errorf("%d samples, %d bytes, average %d, maximum %d", m.Count(), m.Bytes(), m.Average(), m.Max())
	}
}

func TestMaxIsTheFullestWindow(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const timescale = 100
		m := NewMeter(timescale)
		var samples []instant
		var dts, want int64
		for _, step := range rapid.SliceOfN(rapid.Int64Range(1, 60), 1, 50).Draw(t, "steps") {
			dts += step
			size := rapid.IntRange(0, 1000).Draw(t, "size")
			m.Add(dts, timescale, size)
			samples = append(samples, instant{dts, int64(size)})
		}
		for start := range dts + 1 {
			var bits int64
			for _, s := range samples {
				if s.dts >= start && s.dts < start+timescale {
					bits += 8 * s.size
				}
			}
			want = max(want, bits)
		}
		if want = max(want, m.Average()); m.Max() != want {
			t.Fatalf("maximum %d, want %d", m.Max(), want)
		}
	})
}
