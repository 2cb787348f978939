package faults

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var seeds = flag.Int("seeds", 60, "how many seeds TestBitErrorsCostLittle tries on each input")

// stored are recordings of four seconds, with video as stream 0 and audio as stream 1.
var stored = []string{
	"remux/bit_errors_clean.ts", "time/open_ac3.ts", "time/ordered_aac.ts", "time/h262_ac3.m2ts", "time/h262_ac3.vob", "time/h264_mp2.mpg",
}

// seedsFor returns the first seeds, and those beyond that have found a fault: a wrong
// frame rate, sample rate or packet length.
func seedsFor(name string) []int {
	list := map[string][]int{
		"time/ordered_aac.ts": {332, 443},
		"time/h262_ac3.vob":   {1221, 1490},
		"time/h264_mp2.mpg":   {442, 455, 1433},
	}[name]
	list = slices.DeleteFunc(list, func(seed int) bool { return seed < *seeds })
	for seed := range *seeds {
		list = append(list, seed)
	}
	return list
}

// Whatever one wrong bit does to a header, the rest of the file must keep its
// place in time, and writing must not fail.
func TestBitErrorsCostLittle(t *testing.T) {
	t.Parallel()
	for _, name := range stored {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			data := testkit.ReadFile(t, testkit.Made(t, name))
			want, err := read(t, data)
			testkit.Must(t, err)
			for _, seed := range seedsFor(name) {
				to := []output{toMP4, toTS, toFragments}[seed%3]
				var said warnings
				var out bytes.Buffer
				to.opts.Warn = func(w sdk.Warning) { said = append(said, w) }
				in, sink := host.Input{Reader: bytes.NewReader(flipped(data, seed))}, host.Output{Path: to.name, Writer: &out}
				if seed%3 == 0 { // Only a file gives MP4 without fragments.
					sink = host.Output{Path: filepath.Join(t.TempDir(), to.name)}
				}
				if err := host.Remux(t.Context(), []host.Input{in}, sink, to.opts); err != nil {
					t.Errorf("seed %d to %s: %v", seed, to.name, err)
					continue
				}
				if sink.Writer == nil {
					out.Write(testkit.ReadFile(t, sink.Path))
				}
				got, err := read(t, out.Bytes())
				testkit.Must(t, err)
				if off := (lastOffset(got) - lastOffset(want)).Abs(); off > time.Millisecond || len(got.Samples) < len(want.Samples)*8/10 {
					t.Errorf("seed %d to %s: %d of %d samples, %v out of sync at the end\n%v", seed, to.name, len(got.Samples), len(want.Samples), off, said)
				}
			}
		})
	}
}

// flipped returns data with four wrong bits in its second quarter, each just after
// a start code or in the packet header before one.
func flipped(data []byte, seed int) []byte {
	data = bytes.Clone(data)
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	for range 4 {
		at := len(data)/4 + random.IntN(len(data)/4)
		at += bytes.Index(data[at:], []byte{0, 0, 1}) + random.IntN(32) - 12
		data[at] ^= 1 << random.IntN(8)
	}
	return data
}

// lastOffset returns how much later the last audio frame is than the last picture.
func lastOffset(m testkit.Media) (offset time.Duration) {
	for _, s := range m.Streams[:2] {
		samples := m.Of(s.ID)
		at := time.Duration(sdk.Rescale(samples[len(samples)-1].PTS, int64(s.Timescale), int64(time.Second)))
		if s.Kind == sdk.KindVideo {
			at = -at
		}
		offset += at
	}
	return offset
}
