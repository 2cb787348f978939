package passing

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestSpliceTimesFollowEachOfSeveralInputs(t *testing.T) {
	const pictures = 50
	starts := []int64{10 * second, 500 * second}
	for name, c := range map[string]struct {
		opts host.Options
		// later is how long after the first input the second one starts in the output.
		later int64
	}{"joined": {host.Options{Join: true}, pictures * frame}, "side by side": {}} {
		t.Run(name, func(t *testing.T) {
			var inputs []host.Input
			for _, start := range starts {
				b := new(builder)
				b.play(start, pictures, func(n int, _ int64) {
					if n == 10 {
						b.send(scte, append([]byte{0}, timeSignal(7)...))
					}
				})
				inputs = append(inputs, host.Input{Reader: bytes.NewReader(b.data)})
			}
			var file bytes.Buffer
			testkit.Must(t, host.Remux(t.Context(), inputs, host.Output{Writer: &file, Path: "out.ts"}, c.opts))
			out := demuxTS(t, file.Bytes())
			first := out.Streams[slices.IndexFunc(out.Streams, func(s sdk.Stream) bool { return s.Kind == sdk.KindVideo })].Start
			var got [][]byte
			for _, s := range samplesOf(out, scte) {
				got = append(got, s.Data)
			}
			want := [][]byte{timeSignal(1<<33 + 7 + first - starts[0]), timeSignal(1<<33 + 7 + first + c.later - starts[1])}
			slices.SortFunc(got, bytes.Compare)
			slices.SortFunc(want, bytes.Compare)
			testkit.Equal(t, "the sections", got, want)
		})
	}
}
