package sdk_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestRescaleIsExact(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		rate := rapid.Int64Range(1, 1<<40)
		ticks, from, to := rapid.Int64().Draw(t, "ticks"), rate.Draw(t, "from"), rate.Draw(t, "to")
		// floor((2 × ticks × to + from) / (2 × from))
		want := new(big.Int).Mul(big.NewInt(ticks), big.NewInt(2*to))
		want.Div(want.Add(want, big.NewInt(from)), big.NewInt(2*from))
		if from != to && want.CmpAbs(big.NewInt(math.MaxInt64)) > 0 {
			want.SetInt64(int64(want.Sign()) * math.MaxInt64)
		}
		if got := sdk.Rescale(ticks, from, to); got != want.Int64() {
			t.Fatalf("got %d, want %v", got, want)
		}
	})
}

func TestCompareTimesIsExact(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		a, b := rapid.Int64().Draw(t, "a"), rapid.Int64().Draw(t, "b")
		aScale, bScale := rapid.Uint32Min(1).Draw(t, "aScale"), rapid.Uint32Min(1).Draw(t, "bScale")
		want := big.NewRat(a, int64(aScale)).Cmp(big.NewRat(b, int64(bScale)))
		if got := sdk.CompareTimes(a, aScale, b, bScale); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func ExampleSample_Clone() {
	borrowed := sdk.Sample{Data: []byte{1, 2, 3}}
	kept := borrowed.Clone()
	clear(borrowed.Data) // as the next ReadSample would
	fmt.Printf("% x\n", kept.Data)
	// Output: 01 02 03
}

func ExamplePlace_Locate() {
	fromCodec := sdk.Errorf(sdk.ErrTruncated, "the SPS ends after %d bytes", 3)
	err := sdk.At(376, "PID 0x101").Locate(fromCodec)
	fmt.Println(err)
	fmt.Println(errors.Is(err, sdk.ErrTruncated))
	// Output:
	// PID 0x101, byte 376: the SPS ends after 3 bytes
	// true
}

func TestEnumerationsNameTheirLastValues(t *testing.T) {
	got := fmt.Sprint(sdk.KindAudio, sdk.Certain, sdk.EventSample, sdk.PartUserData, sdk.PictureB, sdk.SegmentEndOfSequence,
		sdk.ScalabilityUnknown, sdk.MixedFields, sdk.TracksExtractors, sdk.Kind(200))
	if want := "audio certain sample user-data B end-of-sequence unknown mixed extractors 200"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
