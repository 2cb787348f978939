package extract_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// vc4Media has filler in two layers, with a random access point in every five.
func vc4Media() (m testkit.Media) {
	for id, codec := range []sdk.Codec{sdk.MPEG2Video, sdk.VC4, sdk.VC4} {
		s := sdk.Stream{ID: id, Kind: sdk.KindVideo, Codec: codec, Timescale: 90000}
		if id > 0 {
			s.Layer = sdk.Layer{ID: id, Ref: id - 1, Scalability: sdk.ScalabilitySNR, MaxQuality: 1}
		}
		m.Streams = append(m.Streams, s)
	}
	for n := range int64(15) {
		for id := range m.Streams {
			s := sdk.Sample{Stream: id, DTS: n * tick, PTS: n * tick, Duration: tick, Data: []byte("lowHIGHuser")}
			if id > 0 {
				s.Parts = []sdk.Part{{Size: 3}, {Size: 4, Quality: 1}, {Size: 4, Kind: sdk.PartUserData}}
			}
			if n%5 == 0 {
				s.Flags = sdk.RandomAccess
			}
			m.Samples = append(m.Samples, s)
		}
	}
	return m
}

func TestVC4QualityCutsTheTopLayerOnly(t *testing.T) {
	m := vc4Media()
	out := thin(t, m, sdk.Target{Quality: sdk.UpTo(0)}, nil)
	testkit.Equal(t, "lower layer", out.Of(1), m.Of(1))
	testkit.Equal(t, "data", string(out.Bytes(2)), strings.Repeat("lowuser", 15))
	testkit.Equal(t, "parts", out.Of(2)[0].Parts, []sdk.Part{{Size: 3}, {Size: 4, Kind: sdk.PartUserData}})
	testkit.Equal(t, "highest ids", []int{out.Streams[1].Layer.MaxQuality, out.Streams[2].Layer.MaxQuality}, []int{1, 0})
}

func TestVC4QualityNeedsLabels(t *testing.T) {
	e, err := extract.New(t.Context(), vc4Media().Streams, sdk.Target{Quality: sdk.UpTo(0)}, sdk.Options{})
	testkit.Must(t, err)
	_, err = e.Extract(&sdk.Sample{Stream: 2, Data: []byte("filler")})
	if !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), "subs") {
		t.Error(err)
	}
}

func TestVC4LayersGoAtOnceAndReturnAtRandomAccess(t *testing.T) {
	m := vc4Media()
	out := thin(t, m, sdk.Target{}, map[int64]sdk.Target{2: {Layer: sdk.UpTo(0)}, 6: {Layer: sdk.UpTo(1)}})
	testkit.Equal(t, "base", out.Of(0), m.Of(0))
	testkit.Equal(t, "layer 1", accessUnits(out, 1), slices.Concat(span(0, 2), span(10, 15)))
	testkit.Equal(t, "layer 2", accessUnits(out, 2), span(0, 2))
}

func TestVC4Survey(t *testing.T) {
	_, tiers := surveyed(vc4Media())
	var rates []int64
	for _, tier := range tiers {
		rates = append(rates, tier.AvgBitrate/(8*25))
	}
	testkit.Equal(t, "bytes a picture", rates, []int64{11, 18, 22, 29, 33})
}
