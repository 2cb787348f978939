package avc

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

func TestUnitsDoNotDependOnWrites(t *testing.T) {
	stream := testkit.ReadFile(t, testkit.Made(t, "svc_dual_rate_slices.264"))
	want := frame(t, NewFramer(sdk.Options{}), stream)
	for _, piece := range []int{1, 3, 4096, len(stream)} {
		got, err := tryFrame(NewFramer(sdk.Options{}), stream, piece)
		testkit.Must(t, err)
		if !slices.EqualFunc(got, want, func(a, b codec.Unit) bool {
			return bytes.Equal(a.Data, b.Data) && a.Start == b.Start && a.Anchor == b.Anchor && a.Flags == b.Flags
		}) {
			t.Errorf("pieces of %d bytes give other units", piece)
		}
	}
}

func TestFramingIsDropped(t *testing.T) {
	sei, filler, end := []byte{6, 5, 1, 7, 0x80}, []byte{12, 0xff, 0x80}, []byte{10}
	padded := append(idr(0, 0), 0, 0, 0, 0, 0)
	units := frameNALs(t, aud, sei, plainSPS(0, 1), nil, ppsOf(0, 0, 0), padded, filler, aud, pFrame(0, 1), end, idr(0, 0))
	testkit.Equal(t, "data", column(units, dataOf), [][]byte{
		lengths(sei, idr(0, 0), filler), lengths(pFrame(0, 1), end), lengths(idr(0, 0)),
	})
}

func TestWhatPrecedesTheParameterSetsIsSkipped(t *testing.T) {
	lost := slices.Concat([]byte("junk"), annexB(aud, pFrame(0, 5), []byte{12, 0xff, 0x80}))
	stream := slices.Concat(lost, annexB(aud, plainSPS(0, 1), ppsOf(0, 0, 0), idr(0, 0)))
	units := frame(t, NewFramer(sdk.Options{}), stream)
	testkit.Equal(t, "data", column(units, dataOf), [][]byte{lengths(idr(0, 0))})
	testkit.Equal(t, "skipped", units[0].Skipped, len(lost))
	testkit.Equal(t, "anchor", units[0].Anchor, int64(len(lost)))
}

func TestEndlessJunkIsNotHeld(t *testing.T) {
	f := NewFramer(sdk.Options{})
	junk := bytes.Repeat([]byte{0xaa}, 3<<20)
	units := frame(t, f, junk)
	if held := f.(*nal.Framer).Held(); len(units) < 3 || held > 64<<10 {
		t.Errorf("%d units, and a buffer of %d bytes", len(units), held)
	}
}

func TestASliceWithoutItsPPSIsReported(t *testing.T) {
	var warnings []sdk.Warning
	f := NewFramer(sdk.Options{Warn: func(w sdk.Warning) { warnings = append(warnings, w) }})
	stray := unit(0x65, ue(1), ue(7), ue(9), u(4, 0), ue(0), u(4, 0))
	units := frame(t, f, annexB(plainSPS(0, 2), ppsOf(0, 0, 0), idr(0, 0), stray, stray, pFrame(0, 1)))
	testkit.Equal(t, "flags", column(units, flagsOf), []sdk.Flags{sdk.RandomAccess | sdk.Damaged, 0})
	if len(warnings) != 1 || !warnings[0].Damage {
		t.Errorf("warnings: %v", warnings)
	}
}

func TestEntryPoints(t *testing.T) {
	sps, pps := plainSPS(0, 1), ppsOf(0, 0, 0)
	intra := func(n int) []byte { return unit(0x41, ue(0), ue(7), ue(0), u(4, n), u(4, 2*n), "0") }
	recovery := []byte{6, 5, 1, 0xaa, 6, 1, 0xc4, 0x80}
	units := frameNALs(t, sps, pps, intra(1), intra(2), sps, pps, pFrame(0, 3), recovery, pFrame(0, 4), idr(0, 0))
	const recovers = sdk.RandomAccess | sdk.Recovery
	testkit.Equal(t, "flags", column(units, flagsOf), []sdk.Flags{recovers, 0, 0, recovers, sdk.RandomAccess})
}

func TestFieldsAndRepeats(t *testing.T) {
	const top, bottom, wholeFrame = "10", "11", "0"
	vuiWithPicStruct := "1" + "0000" + "000" + "1" + "0"
	topBottomTop := []byte{6, 1, 1, 0x52, 0x80}
	units := frameNALs(t, mainSPS(0, 1, order0, "00", vuiWithPicStruct), ppsOf(0, 0, 0),
		unit(0x65, ue(0), ue(7), ue(0), u(4, 0), top, ue(0), u(4, 0), "00"),
		inter(0, 0, bottom+u(4, 1), "0"),
		inter(0, 1, bottom+u(4, 2), "0"), // It has no partner.
		inter(0, 2, top+u(4, 4), "0"),
		inter(0, 2, bottom+u(4, 5), "0"),
		topBottomTop, inter(0, 3, wholeFrame+u(4, 6), "0"))
	testkit.Equal(t, "flags", column(units, flagsOf), []sdk.Flags{
		sdk.RandomAccess | sdk.FirstField, sdk.SecondField, sdk.FirstField, sdk.FirstField, sdk.SecondField, 0,
	})
	testkit.Equal(t, "lengths", column(units, lengthOf), []int{1, 1, 1, 1, 1, 3})
	testkit.Equal(t, "order", column(units, orderOf), []int64{0, 1, 2, 4, 5, 6})
}

func TestALoneDisposableFieldIsNoPartOfTheNextFrame(t *testing.T) {
	const top, bottom = "10", "11"
	units := frameNALs(t, mainSPS(0, 1, order0, "00", "0"), ppsOf(0, 0, 0),
		unit(0x65, ue(0), ue(7), ue(0), u(4, 0), "0", ue(0), u(4, 0), "00"),
		unit(0x01, ue(0), ue(5), ue(0), u(4, 1), top, u(4, 2)),
		inter(0, 1, bottom+u(4, 3), "0"), inter(0, 1, top+u(4, 4), "0"))
	testkit.Equal(t, "flags", column(units, flagsOf), []sdk.Flags{sdk.RandomAccess, sdk.FirstField, sdk.FirstField, sdk.SecondField})
}

func TestOrderCounts(t *testing.T) {
	reset := "1" + ue(1) + ue(0) + ue(5) + ue(0)
	bareIDR := unit(0x65, ue(0), ue(7), ue(0), u(4, 0), ue(0), "00")
	p := func(n int) []byte { return inter(0, n, "", "0") }
	disposable := func(n int) []byte { return unit(0x01, ue(0), ue(6), ue(0), u(4, n)) }
	for _, c := range []struct {
		name, order string
		slices      [][]byte
		want        []int64
	}{
		{"type 0 wraps and resets", order0, [][]byte{
			idr(0, 0), pFrame(0, 3), pFrame(0, 6), pFrame(0, 9), inter(0, 10, u(4, 8), reset), pFrame(0, 1),
		}, []int64{0, 6, 12, 18, 0, 2}},
		{"type 1", ue(1) + "1" + se(-2) + se(0) + ue(2) + se(4) + se(6), [][]byte{
			bareIDR, p(1), disposable(2), p(2), p(3), p(15), p(0),
		}, []int64{0, 4, 2, 10, 14, 74, 80}},
		{"type 2", ue(2), [][]byte{
			bareIDR, p(1), disposable(2), p(2), p(15), p(0), inter(0, 1, "", reset), p(1),
		}, []int64{0, 2, 3, 4, 30, 32, 0, 2}},
	} {
		units := frameNALs(t, slices.Concat([][]byte{mainSPS(0, 1, c.order, "1", "0"), ppsOf(0, 0, 0)}, c.slices)...)
		testkit.Equal(t, c.name, column(units, orderOf), c.want)
		for i, u := range units {
			testkit.Equal(t, c.name+", restart", u.Restart, c.want[i] == 0)
		}
	}
}

func TestConfigChangesOnlyWithItsContent(t *testing.T) {
	sps, first, second := plainSPS(0, 1), ppsOf(0, 0, 0), ppsOf(1, 0, 1)
	changed, larger := ppsOf(0, 0, 5), plainSPS(0, 2)
	units := frameNALs(t, sps, second, first, idr(0, 0),
		sps, first, pFrame(0, 1),
		pFrame(1, 2),
		changed, pFrame(0, 3),
		larger, first, idr(0, 1))
	testkit.Equal(t, "configurations", column(units, configOf), [][]byte{
		lengths(sps, first, second), nil, nil, lengths(sps, changed, second), lengths(larger, first),
	})
}

func TestLayersShareIDsAndSkipALayer(t *testing.T) {
	sps, subset, basePPS, upperPPS := plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0), ppsOf(1, 0, 1)
	sei := []byte{6, 5, 1, 7, 0x80}
	f := NewFramer(sdk.Options{})
	units := frame(t, f, annexB(sps, subset, basePPS, upperPPS,
		idr(0, 0), []byte{24, 0x80}, enhancement(1, 0, 1, 0), sei, enhancement(2, 0, 1, 0)))
	testkit.Equal(t, "configurations", column(units, configOf), [][]byte{
		lengths(sps, basePPS), lengths(subset, upperPPS), lengths(subset, upperPPS),
	})
	testkit.Equal(t, "data", column(units, dataOf), [][]byte{
		lengths(idr(0, 0), sei), lengths(enhancement(1, 0, 1, 0)), lengths(enhancement(2, 0, 1, 0)),
	})
	var s sdk.Stream
	f.Describe(2, &s)
	testkit.Equal(t, "layer", s.Layer, sdk.Layer{ID: 2, Ref: 0, Scalability: sdk.ScalabilitySpatial, SVC: true})
}

func TestALayerFindsItsSetsInTheBaseStream(t *testing.T) {
	subset, upperPPS := subsetSPS(83, 0, 1), ppsOf(1, 0, 1)
	base := NewFramer(sdk.Options{})
	upper := NewLayerFramer(base, sdk.Options{})
	frame(t, base, annexB(plainSPS(0, 1), subset, ppsOf(0, 0, 0), upperPPS, idr(0, 0)))
	units := frame(t, upper, annexB(enhancement(1, 0, 1, 0), enhancement(1, 0, 1, 1)))
	testkit.Equal(t, "configurations", column(units, configOf), [][]byte{lengths(subset, upperPPS), nil})
	var s sdk.Stream
	upper.Describe(1, &s)
	testkit.Equal(t, "scalability", s.Layer.Scalability, sdk.ScalabilitySNR)
}

func TestOtherExtensionsAreRefusedByName(t *testing.T) {
	sps, pps := plainSPS(0, 1), ppsOf(0, 0, 0)
	viewSlice := []byte{0x74, 0x00, 0x00, 0x47, 0x88}
	for _, c := range []struct {
		name string
		nals [][]byte
	}{
		{"depth views", [][]byte{sps, subsetSPS(138, 0, 1), pps, idr(0, 0)}},
		{"draft-era", [][]byte{sps, subsetSPS(83, 0, 1), pps, idr(0, 0), {0x75, 0x80, 0x10, 0x0f}}},
	} {
		_, err := tryFrame(NewFramer(sdk.Options{}), annexB(c.nals...), 100)
		if !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), c.name) {
			t.Errorf("%s: %v", c.name, err)
		}
	}
	// Later on, such a header is a bit error.
	testkit.Equal(t, "units", len(frameNALs(t, sps, pps, idr(0, 0), pFrame(0, 1), viewSlice, pFrame(0, 2))), 3)
}

// One flipped bit makes Scalable High (86) a multiview profile (118).
func TestLaterMultiviewSPSIsDamage(t *testing.T) {
	var warnings []sdk.Warning
	opts := sdk.Options{Warn: func(w sdk.Warning) { warnings = append(warnings, w) }}
	accessUnit := func(profile, id int) [][]byte {
		return [][]byte{plainSPS(0, 1), subsetSPS(profile, 0, 2), ppsOf(0, 0, 0), ppsOf(1, 0, 0), idr(0, id), enhancement(1, 0, 1, id)}
	}
	stream := func(profile int) [][][]byte {
		return [][][]byte{accessUnit(86, 0), accessUnit(86, 1), accessUnit(profile, 2), accessUnit(86, 3)}
	}
	expectSame(t, frame(t, NewFramer(opts), annexB(slices.Concat(stream(118)...)...)), frameNALs(t, slices.Concat(stream(86)...)...))
	testkit.Equal(t, "the framer's warnings", len(warnings), 1)

	warnings = nil
	splitter := NewSplitter(opts)
	for _, nals := range stream(118) {
		units, err := splitter.Split(lengths(nals...))
		testkit.Must(t, err)
		testkit.Equal(t, "layers", len(units), 2)
	}
	testkit.Equal(t, "the splitter's warnings", len(warnings), 1)
}

func TestLargePicture(t *testing.T) {
	large := append(idr(0, 0), bytes.Repeat([]byte{0x55}, 9<<20)...)
	stream := annexB(plainSPS(0, 1), ppsOf(0, 0, 0), large, pFrame(0, 1))
	if units := frame(t, NewFramer(sdk.Options{}), stream); !bytes.Equal(units[0].Data, lengths(large)) {
		t.Error("the picture has changed")
	}
	_, err := tryFrame(NewFramer(sdk.Options{Limits: sdk.Limits{MaxSampleSize: 1 << 20}}), stream, 4096)
	if !errors.Is(err, sdk.ErrLimit) {
		t.Errorf("past the limit: %v", err)
	}
}

func feed(f codec.Framer, stream []byte, u *codec.Unit) {
	for p := range slices.Chunk(stream, 184) {
		f.Write(p)
		for more := true; more; {
			more, _ = f.Next(u)
		}
	}
}

func TestFramerAllocatesNothing(t *testing.T) {
	stream, f := testkit.ReadFile(t, testkit.Made(t, "svc_spatial3.264")), NewFramer(sdk.Options{})
	var u codec.Unit
	feed(f, stream, &u)
	testkit.Equal(t, "allocations", testing.AllocsPerRun(5, func() { feed(f, stream, &u) }), 0)
}

func BenchmarkFramer(b *testing.B) {
	stream, f := testkit.ReadFile(b, testkit.Made(b, "svc_spatial3.264")), NewFramer(sdk.Options{})
	var u codec.Unit
	b.SetBytes(int64(len(stream)))
	for b.Loop() {
		feed(f, stream, &u)
	}
}

func FuzzFramer(f *testing.F) {
	f.Add(testkit.ReadFile(f, testkit.Made(f, "svc_dual_rate_slices.264"))[:600], uint8(7))
	f.Add(annexB(aud, plainSPS(0, 1), subsetSPS(83, 0, 2), ppsOf(0, 0, 0), ppsOf(1, 0, 0),
		idr(0, 0), enhancement(1, 0, 1, 0), []byte{6, 6, 1, 0xc4, 0x80}, pFrame(0, 1), []byte{10}), uint8(0))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		Sniff(stream)
		framer := NewFramer(sdk.Options{})
		units, err := tryFrame(framer, stream, int(piece)+1)
		if err != nil {
			return
		}
		checkCover(t, units, len(stream))
		for _, u := range units {
			var s sdk.Stream
			if len(u.Data) == 0 {
				continue
			}
			if !framer.Describe(u.Layer, &s) {
				t.Fatalf("layer %d has a unit but no description", u.Layer)
			}
			testkit.Must(t, Describe(&s))
			for nal := range NALs(u.Data) {
				if !bytes.Contains(stream, nal) {
					t.Fatalf("%x is not in the stream", nal)
				}
			}
		}
	})
}
