package extract_test

import (
	"slices"
	"sync"
	"testing"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// The bundled streams have IDR pictures in the access units 0, 9 and 25.

func TestLayersSwitchAtIDRPictures(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	out := thin(t, m, sdk.Target{}, map[int64]sdk.Target{3: {Layer: sdk.UpTo(0)}, 12: {}, 30: {Layer: sdk.UpTo(1)}})
	testkit.Equal(t, "layer 0", accessUnits(out, 0), span(0, 48))
	testkit.Equal(t, "layer 1", accessUnits(out, 1), slices.Concat(span(0, 9), span(25, 48)))
	testkit.Equal(t, "layer 2", accessUnits(out, 2), slices.Concat(span(0, 9), span(25, 48)))
	for layer := 1; layer <= 2; layer++ {
		resumed := out.Of(layer)[9]
		testkit.Equal(t, "flags", resumed.Flags, sdk.RandomAccess|sdk.Discontinuity)
		testkit.Equal(t, "configuration", resumed.Config, m.Streams[layer].Config)
	}
	for _, n := range []int{8, 9, 25} {
		hasPrefix := false
		for nal := range avc.NALs(out.Of(0)[n].Data) {
			hasPrefix = hasPrefix || avc.TypeOf(nal) == avc.TypePrefix
		}
		testkit.Equal(t, "prefix unit", hasPrefix, n != 9)
	}
}

func TestTemporalIDsGoAtOnceAndReturnAtAnIDRPicture(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	out := thin(t, m, sdk.Target{}, map[int64]sdk.Target{4: {Temporal: sdk.UpTo(0)}, 12: {}})
	testkit.Equal(t, "access units", accessUnits(out, 2), slices.Concat(span(0, 4), []int64{9, 17}, span(25, 48)))

	source := testkit.Pictures(t, testkit.TempFile(t, "source.264", join(t, thin(t, m, sdk.Target{Layer: sdk.UpTo(0)}, nil))))
	pictures := testkit.Pictures(t, testkit.TempFile(t, "thinned.264", join(t, thin(t, out, sdk.Target{Layer: sdk.UpTo(0)}, nil))))
	testkit.Equal(t, "pictures", len(pictures), 29)
	for i, sum := range pictures {
		if !slices.Contains(source, sum) {
			t.Errorf("picture %d is none of the source's", i)
		}
	}
}

func TestNestedTemporalIDsReturnAtID0(t *testing.T) {
	m := made(t, "svc_dual_rate_slices.264")
	avcsyntax.ScalabilityInfo(m.Samples[0].Data)[3] |= 0x80
	out := thin(t, m, sdk.Target{Temporal: sdk.UpTo(0)}, map[int64]sdk.Target{12: {}})
	testkit.Equal(t, "access units", accessUnits(out, 1), slices.Concat([]int64{0, 1, 9}, span(17, 48)))
}

func TestQualityReturnsWithItsParameterSets(t *testing.T) {
	m := made(t, "svc_spatial2_quality3.264")
	top := thin(t, m, sdk.Target{Quality: sdk.UpTo(0)}, map[int64]sdk.Target{12: {}}).Of(1)
	testkit.Equal(t, "parts", []int{len(top[16].Parts), len(top[17].Parts)}, []int{1, 3})
	testkit.Equal(t, "configuration", top[17].Config, m.Streams[1].Config)
}

func TestSetTargetFromAnotherGoroutine(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	e, err := extract.New(t.Context(), m.Streams, sdk.Target{}, sdk.Options{})
	testkit.Must(t, err)
	var group sync.WaitGroup
	group.Go(func() {
		for layer := range 5 {
			if err := e.SetTarget(sdk.Target{Layer: sdk.UpTo(layer)}); (err == nil) != (layer < 3) {
				t.Errorf("layer %d: %v", layer, err)
			}
		}
	})
	for _, s := range m.Samples {
		_, err := e.Extract(&s)
		testkit.Must(t, err)
	}
	group.Wait()
	testkit.Equal(t, "layers of the last good target", len(e.Streams()), 3)
}

func TestTargetHoldsFromAKeyFrameThatIsReadAgain(t *testing.T) {
	m := made(t, "svc_spatial3.264")
	e, err := extract.New(t.Context(), m.Streams, sdk.Target{Layer: sdk.UpTo(0)}, sdk.Options{})
	testkit.Must(t, err)
	// A paused player shows one picture, asks for all layers, and seeks back to that picture.
	first := m.Samples[0]
	_, err = e.Extract(&first)
	testkit.Must(t, err)
	testkit.Must(t, e.SetTarget(sdk.Target{}))
	counts := make([]int, len(m.Streams))
	for _, s := range m.Samples {
		keep, err := e.Extract(&s)
		if testkit.Must(t, err); keep {
			counts[s.Stream]++
		}
	}
	testkit.Equal(t, "samples of each layer", counts, []int{48, 48, 48})
}
