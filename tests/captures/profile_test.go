package captures

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestCutsSetNoIndicator(t *testing.T) {
	t.Parallel()
	random, opts := rand.New(rand.NewPCG(4, 4)), host.Options{Registry: host.NewRegistry(), Profile: sdk.ProfileDVB}
	for _, name := range whole {
		data := load(t, name)
		for range 100 {
			from, to := cutOf(random, data)
			r := verify(t, data[from:to], opts)
			if wantConforming(t, fmt.Sprintf("%s, bytes %d to %d", name, from, to), r); len(r.Report.Indicators) == 0 {
				t.Fatal("there are no indicators")
			}
		}
	}
}
