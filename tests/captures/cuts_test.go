package captures

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/sdk"
)

// whole are conforming streams, of variable and of constant rate.
var whole = []string{"h264_aac_vbr.ts", "h262_ac3_cbr.ts", "two_programs.ts", "avc_high_280k_level11.ts"}

// cutOf returns where a cut starts and ends. It keeps the middle of the input, and
// so a key frame of each video.
func cutOf(random *rand.Rand, data []byte) (from, to int) {
	return random.IntN(len(data) * 3 / 10), len(data) - random.IntN(len(data)*3/10)
}

func TestCutsConformUnlessAPacketIsLost(t *testing.T) {
	const cuts, cutsToALoss = 1000, 5
	for seed, name := range whole {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			data, random := load(t, name), rand.New(rand.NewPCG(uint64(seed), 1))
			opts := host.Options{Registry: host.NewRegistry()}
			for i := range cuts / len(whole) {
				from, to := cutOf(random, data)
				opts.Profile = []sdk.Profile{sdk.ProfileNone, sdk.ProfileDVB}[i%2]
				what := fmt.Sprintf("bytes %d to %d, profile %v", from, to, opts.Profile)
				wantConforming(t, what, verify(t, data[from:to], opts))
				if i%cutsToALoss != 0 {
					continue
				}
				lost := (len(data)*4/10 + random.IntN(len(data)/10)) / packetSize * packetSize
				for !isMedia(data[lost:]) {
					lost += packetSize
				}
				if got := broken(verify(t, slices.Concat(data[from:lost], data[lost+packetSize:to]), opts)); !strings.Contains(got, "continuity") {
					t.Errorf("%s without the packet at %d: %q", what, lost, got)
				}
			}
		})
	}
}

// A short cut may lack what a check needs, but it breaks no rule.
func TestShortCutsAreNoViolation(t *testing.T) {
	t.Parallel()
	random, opts := rand.New(rand.NewPCG(2, 2)), host.Options{Registry: host.NewRegistry(), Profile: sdk.ProfileDVB}
	judged := 0
	for _, name := range append([]string{"mpeg1_1.15rmax.ts", "mpeg4_1.15rmax.ts"}, whole...) {
		data := load(t, name)
		for range 100 {
			from := random.IntN(len(data))
			to := min(from+random.IntN(40_000), len(data))
			if r, err := tryVerify(t, data[from:to], opts); err == nil && r.Report.Verdict() == sdk.Violates {
				t.Errorf("%s, bytes %d to %d: %+v", name, from, to, r.Report.Violations)
			} else if err == nil {
				judged++
			}
		}
	}
	if judged < 500 {
		t.Errorf("only %d cuts could be read", judged)
	}
}

func TestCutsOfOtherFormsConform(t *testing.T) {
	t.Parallel()
	random, opts := rand.New(rand.NewPCG(3, 3)), host.Options{Registry: host.NewRegistry()}
	for _, format := range []string{"m2ts", "ps"} {
		data := remux(t, load(t, "h262_ac3_cbr.ts"), format, opts)
		for range 50 {
			from, to := cutOf(random, data)
			if r := verify(t, data[from:to], opts); len(r.Report.Violations) > 0 || len(r.Report.Buffers) == 0 {
				t.Errorf("%s, bytes %d to %d: %+v", format, from, to, r.Report.Violations)
			}
		}
	}
}

func TestJunkIsAViolationOnlyInTheMiddle(t *testing.T) {
	data, junk := load(t, "h262_ac3_cbr.ts"), make([]byte, 1000)
	middle := len(data) / 2 / packetSize * packetSize
	r := verify(t, slices.Concat(junk, data, junk), host.Options{})
	if wantConforming(t, "at the edges", r); !hasNote(r, "cut at its start") || !hasNote(r, "cut at its end") {
		t.Errorf("at the edges: %q", r.Report.Notes)
	}
	if got := broken(verify(t, slices.Concat(data[:middle], junk, data[middle:]), host.Options{})); !strings.Contains(got, "sync") {
		t.Errorf("in the middle: %q", got)
	}
}

func TestACutInsideAProgramStreamMapIsANote(t *testing.T) {
	data := remux(t, load(t, "h262_ac3_cbr.ts"), "ps", host.Options{})
	end := bytes.LastIndex(data, []byte{0, 0, 1, 0xBC}) + 12
	if r := verify(t, data[:end], host.Options{}); len(r.Report.Violations) > 0 || !hasNote(r, "cut at its end") {
		t.Errorf("%q, with the notes %q", broken(r), r.Report.Notes)
	}
}
