package multiplex_test

import (
	"io"
	"runtime"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestSmallSamplesOfALargeConfigurationWaitInLittleMemory(t *testing.T) {
	// Room for twice this configuration is just about one block of the store.
	const configSize, samples, mostBytes = 32_630, 1000, 8 << 20
	m := tone(1, 0, 0) // The video waits for this silent stream.
	m.Streams = append(m.Streams, sdk.Stream{Kind: sdk.KindVideo, Codec: sdk.MPEG2Video, Timescale: 1000, Config: make([]byte, configSize)})
	picture := append([]byte{0, 0, 1, 0}, make([]byte, 16)...)
	for i := range int64(samples) {
		m.Samples = append(m.Samples, sdk.Sample{DTS: i, PTS: i, Data: picture})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	testkit.Must(t, testkit.TryMux(t, ts.Handler(), io.Discard, m, sdk.MuxOptions{}))
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > mostBytes {
		t.Errorf("%d samples of %d bytes took %d bytes", samples, len(picture), allocated)
	}
}
