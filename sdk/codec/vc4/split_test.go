package vc4_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

var twoLayers = []sdk.Stream{{Layer: sdk.Layer{ID: 1}}, {Layer: sdk.Layer{ID: 3}}}

// interleave lays samples out as RP 2058-4 §8.2.1 does: headers, then pictures.
func interleave(samples ...sdk.Sample) []byte {
	var headers, pictures []byte
	for _, s := range samples {
		n := 0
		for _, p := range s.Parts[:slices.IndexFunc(s.Parts, func(p sdk.Part) bool { return p.Kind == sdk.PartPicture })] {
			n += p.Size
		}
		headers, pictures = append(headers, s.Data[:n]...), append(pictures, s.Data[n:]...)
	}
	return append(headers, pictures...)
}

func checkSplit(t *testing.T, filler testkit.Filler, opts sdk.Options) {
	t.Helper()
	lower := filler.Samples()
	filler.Layer = 3
	upper, splitter := filler.Samples(), vc4.NewSplitter(twoLayers, opts)
	for i := range lower {
		randomAccess := lower[i].Flags.Has(sdk.RandomAccess)
		units, err := splitter.Split(interleave(lower[i], upper[i]), randomAccess)
		if err != nil || len(units) != 2 {
			t.Fatalf("%+v, sample %d: %d units, error %v", filler, i, len(units), err)
		}
		for j, want := range []sdk.Sample{lower[i], upper[i]} {
			u := units[j]
			if u.Layer != twoLayers[j].Layer.ID || !bytes.Equal(u.Data, want.Data) || u.Flags.Has(sdk.RandomAccess) != randomAccess ||
				randomAccess && !bytes.Equal(u.Config, vc4.SequenceHeader(want.Data)) {
				t.Fatalf("%+v, sample %d, layer %d: got %+v, want %+v", filler, i, j, u, want)
			}
			if opts.HeaderParser != nil && !slices.Equal(u.Parts, want.Parts) {
				t.Fatalf("parts %v, want %v", u.Parts, want.Parts)
			}
		}
	}
}

func TestSplit(t *testing.T) {
	for _, filler := range shapes(testkit.FillerCodes{}) {
		checkSplit(t, filler, sdk.Options{})
	}
	for _, filler := range shapes(foreignCodes) {
		checkSplit(t, filler, sdk.Options{Layers: &sdk.LayerDescription{StartCodes: foreignCodes.Table()}})
		filler.Qualities = 2
		checkSplit(t, filler, sdk.Options{HeaderParser: testkit.FillerParser{Codes: foreignCodes}})
	}
}

func TestSplitWithoutATableThatFits(t *testing.T) {
	for _, codes := range append(permutations(), foreignCodes) {
		for _, filler := range shapes(codes) {
			// Pictures under the suffix of user data cannot be told from that.
			if filler.Fields != sdk.MixedFields && codes.Frame != 0x1D && codes.Field != 0x1D {
				checkSplit(t, filler, sdk.Options{})
			}
		}
	}
}

func TestSplitRefusesTooFewPictures(t *testing.T) {
	_, err := vc4.NewSplitter(twoLayers, sdk.Options{}).Split(testkit.Hex("000001 0d 11  000001 0b 22"), false)
	if !errors.Is(err, sdk.ErrMalformed) {
		t.Errorf("got %v, want ErrMalformed", err)
	}
}
