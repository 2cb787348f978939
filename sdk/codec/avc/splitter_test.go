package avc

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestSplitBorrowsWhereItCan(t *testing.T) {
	s := NewSplitter(sdk.Options{})
	testkit.Must(t, s.Configure(lengths(plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0), ppsOf(1, 0, 0))))
	var base sdk.Stream
	if !s.Describe(0, &base) || base.Video.Width != 16 {
		t.Errorf("before any slice: %+v", base)
	}
	lead, lower, upper := lengths(aud, nil), lengths(idr(0, 0)), lengths(enhancement(1, 0, 1, 0))
	data := bytes.Join([][]byte{lead, lower, upper}, nil)
	units, err := s.Split(data)
	testkit.Must(t, err)
	testkit.Equal(t, "data", column(units, dataOf), [][]byte{lower, upper})
	if &units[0].Data[0] != &data[len(lead)] || &units[1].Data[0] != &data[len(lead)+len(lower)] {
		t.Error("the units are copies")
	}
	testkit.Equal(t, "allocations", testing.AllocsPerRun(5, func() { _, _ = s.Split(data) }), 0)
}

func TestSplitMovesParameterSetsToConfig(t *testing.T) {
	sei, s := []byte{6, 5, 1, 7, 0x80}, NewSplitter(sdk.Options{})
	data := lengths(sei, plainSPS(0, 1), ppsOf(0, 0, 0), idr(0, 0))
	original := bytes.Clone(data)
	units, err := s.Split(data)
	testkit.Must(t, err)
	testkit.Equal(t, "data", units[0].Data, lengths(sei, idr(0, 0)))
	testkit.Equal(t, "configuration", units[0].Config, lengths(plainSPS(0, 1), ppsOf(0, 0, 0)))
	testkit.Equal(t, "input", data, original)
	if _, err := s.Split(data[:len(data)-1]); !errors.Is(err, sdk.ErrMalformed) {
		t.Errorf("a cut sample: %v", err)
	}
}

func TestPartsJoinAPrefixToItsSlice(t *testing.T) {
	data := testkit.Hex(`00000002 0680
		00000004 6e858047 00000002 6188  00000002 0c80
		00000005 7486014f88  00000005 7486014f44`)
	testkit.Equal(t, "parts", AppendParts(nil, data), []sdk.Part{
		{Size: 6, Kind: sdk.PartUserData},
		{Size: 20, Temporal: 2, Priority: 5},
		{Size: 18, Temporal: 2, Quality: 1, Priority: 6, Discardable: true},
	})
}

func FuzzSplitter(f *testing.F) {
	f.Add(lengths(plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0)), lengths(aud, idr(0, 0), enhancement(1, 0, 0, 0)))
	f.Fuzz(func(t *testing.T, config, data []byte) {
		s := NewSplitter(sdk.Options{})
		_ = s.Configure(config)
		_ = Describe(&sdk.Stream{Config: config})
		_, _ = NewJoiner([]sdk.Stream{{Config: config}}).AppendAccessUnit(nil, []sdk.Sample{{Data: data}})
		_, _ = s.Split(data)
		for layer := range maxLayers {
			s.Describe(layer, new(sdk.Stream))
		}
		for nal := range NALs(data) {
			_, _ = ReferencedID(nal)
		}
		size := 0
		for _, p := range AppendParts(nil, data) {
			size += p.Size
		}
		testkit.Equal(t, "labelled bytes", size, len(data))
	})
}

func TestCutSecondField(t *testing.T) {
	const top, bottom = "10", "11"
	sei := []byte{6, 5, 1, 0, 0x80}
	intra := unit(0x65, ue(0), ue(7), ue(0), u(4, 0), top, ue(0), u(4, 0), "00")
	field := func(n int, parity string) []byte { return inter(0, n, parity+u(4, 2*n+1), "0") }
	s := NewSplitter(sdk.Options{})
	testkit.Must(t, s.Configure(lengths(mainSPS(0, 1, order0, "00", "0"), ppsOf(0, 0, 0))))
	for i, c := range []struct {
		first, second []byte
		picture       sdk.PictureType
	}{
		{lengths(sei, intra), lengths(sei, sei, field(0, bottom)), sdk.PictureI},
		{lengths(field(1, bottom), field(1, bottom)), lengths(field(1, top), field(1, top)), sdk.PictureP},
		{lengths(sei, field(2, top)), nil, sdk.PictureP},
	} {
		units, err := s.Split(slices.Concat(c.first, c.second))
		testkit.Must(t, err)
		second, ok := s.CutSecondField(&units[0])
		if first := units[0]; !bytes.Equal(first.Data, c.first) || !bytes.Equal(second.Data, c.second) ||
			first.Picture != c.picture || !first.Flags.Has(sdk.FirstField) || second.Flags.Has(sdk.SecondField) != ok {
			t.Errorf("sample %d: %+v and %+v", i, first, second)
		}
	}
}
