package avc

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func longAnnexB(nals ...[]byte) []byte {
	return bytes.Join(slices.Concat([][]byte{nil}, nals), []byte{0, 0, 0, 1})
}

func TestWriterRepeatsTheConfigWhereNeeded(t *testing.T) {
	sps, pps, changed, p := plainSPS(0, 1), ppsOf(0, 0, 0), ppsOf(0, 0, 1), pFrame(0, 1)
	w := NewWriter(sdk.Stream{Codec: sdk.H264, Config: lengths(sps, pps)}, sdk.Options{})
	var out []byte
	for _, s := range []sdk.Sample{{}, {}, {Config: lengths(sps, changed)}, {Flags: sdk.RandomAccess}} {
		s.Data = lengths(p)
		var err error
		out, err = w.AppendSample(out, &s)
		testkit.Must(t, err)
	}
	testkit.Equal(t, "stream", out, longAnnexB(aud, sps, pps, p, aud, p, aud, sps, changed, p, aud, sps, changed, p))
}

func TestJoinerKeepsClashingIDsApart(t *testing.T) {
	sps, subset, lower, upper := plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0), ppsOf(0, 0, 1)
	base, top := idr(0, 0), enhancement(1, 0, 0, 0)
	j := NewJoiner([]sdk.Stream{{ID: 4, Config: lengths(sps, lower)}, {ID: 2, Config: lengths(subset, upper)}})
	var out []byte
	for range 2 {
		var err error
		out, err = j.AppendAccessUnit(out, []sdk.Sample{{Stream: 4, Data: lengths(base)}, {Stream: 2, Data: lengths(top)}})
		testkit.Must(t, err)
	}
	testkit.Equal(t, "stream", out, longAnnexB(aud, sps, subset, lower, base, upper, top, aud, lower, base, upper, top))
}
