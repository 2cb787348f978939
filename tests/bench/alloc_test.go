//go:build unix

package bench

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestSteadyStateAllocatesNothingForASample(t *testing.T) {
	// AllocsPerRun warms up with as many samples again, which fills the TS muxer's queue.
	// An MP4 file's tables grow now and then.
	const samples, allowed = 12000, 50
	clip := testkit.Encode(t, "clip.mp4", "-f lavfi -i testsrc2=s=128x96 -f lavfi -i sine=r=48000 -t 2 -c:v libx264 -preset superfast -g 25 -c:a aac")
	for from, to := range map[string]string{"ts": "mp4", "mp4": "ts"} {
		t.Run(from+" to "+to, func(t *testing.T) {
			source, err := host.Open(t.Context(), host.Input{Path: testkit.Encode(t, "in."+from, "-stream_loop 180 -i "+clip+" -c copy")}, host.Options{})
			testkit.Must(t, err)
			sink, err := host.Create(t.Context(), host.Output{Path: filepath.Join(t.TempDir(), "out."+to)}, host.Options{})
			testkit.Must(t, err)
			for _, s := range source.Streams() {
				testkit.Must(t, sink.AddStream(s))
			}
			var s sdk.Sample
			allocations := testing.AllocsPerRun(1, func() {
				for i := 0; i < samples && err == nil; i++ {
					if err = source.ReadSample(&s); err == nil {
						err = sink.WriteSample(&s)
					}
				}
			})
			testkit.Must(t, errors.Join(err, sink.Close(), source.Close()))
			if allocations > allowed {
				t.Errorf("%v allocations for %d samples", allocations, samples)
			}
		})
	}
}
