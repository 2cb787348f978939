package avc

import (
	"errors"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// viewsSPS is a subset SPS with the given view ids. refs has, for each view but the first,
// the ids in list 0 of its anchor pictures.
func viewsSPS(ids []int, refs ...[]int) []byte {
	list := ue(len(ids) - 1)
	for _, id := range ids {
		list += ue(id)
	}
	for _, own := range refs {
		list += ue(len(own))
		for _, id := range own {
			list += ue(id)
		}
		list += ue(0)
	}
	return unit(0x6f, u(8, 118), u(8, 0), u(8, 30), ue(0), ue(1), ue(0), ue(0), "00", ue(0), order0, ue(2), "0",
		ue(0), ue(0), "1100", "1", list, strings.Repeat(ue(0), 2*len(refs)))
}

// viewIDR and viewAnchor are slices that predict from another view.
func viewIDR(view int) []byte {
	return unit(0x74, "00", u(6, 0), u(10, view), u(3, 0), "111", ue(0), ue(5), ue(1), u(4, 0), ue(0), u(4, 0), "0", "1", ue(5), ue(0), ue(3), "00")
}

func viewAnchor(view, n int) []byte {
	return unit(0x74, "01", u(6, 0), u(10, view), u(3, 0), "111", ue(0), ue(5), ue(1), u(4, n), u(4, 2*n), "0", "1", ue(5), ue(0), ue(3), "0")
}

var threeViews = viewsSPS([]int{0, 700, 3}, []int{0}, []int{0})

func multiview() []byte {
	return annexB(plainSPS(0, 1), threeViews, ppsOf(0, 0, 0), ppsOf(1, 0, 0),
		idr(0, 0), []byte{0x18}, []byte{6, 37, 1, 0, 0x80}, viewIDR(700), viewIDR(3),
		pFrame(0, 1), viewAnchor(700, 1), viewAnchor(3, 1))
}

func TestMVCHeader(t *testing.T) {
	h, err := ParseHeader([]byte{0x54, 0x45, 0xaf, 0x1b})
	testkit.Must(t, err)
	testkit.Equal(t, "header", h, Header{
		Type: TypeSliceExtension, RefIDC: 2, Extended: true, Multiview: true, Priority: 5, View: 700, Temporal: 3,
		InterView: true, NoInterLayerPred: true, Output: true,
	})
}

func TestViewsAreLayers(t *testing.T) {
	f := NewFramer(sdk.Options{})
	units := frame(t, f, multiview())
	testkit.Equal(t, "layers", column(units, func(u codec.Unit) int { return u.Layer }), []int{0, 1, 2, 0, 1, 2})
	const start, anchor = sdk.RandomAccess, sdk.RandomAccess | sdk.Recovery
	testkit.Equal(t, "flags", column(units, func(u codec.Unit) sdk.Flags { return u.Flags }), []sdk.Flags{start, start, start, 0, anchor, anchor})
	testkit.Equal(t, "a view with its own SEI", units[1].Data, lengths([]byte{6, 37, 1, 0, 0x80}, viewIDR(700)))
	var s sdk.Stream
	f.Describe(2, &s)
	testkit.Equal(t, "codec", s.Codec, sdk.MVC)
	testkit.Equal(t, "layer", s.Layer, sdk.Layer{ID: 2, Ref: 0, Scalability: sdk.ScalabilityView})
}

func TestAViewBuildsOnAllThatItNeeds(t *testing.T) {
	for _, c := range []struct {
		refs [][]int
		want []int
	}{
		{[][]int{{0}, {0}, {2}}, []int{0, 0, 2}},
		{[][]int{{0}, {0, 1}, {}}, []int{0, 1, 0}},
		{[][]int{{0}, {0}, {1, 2}}, []int{0, 1, 2}}, // No branch has both.
	} {
		views := Views(lengths(viewsSPS([]int{0, 1, 2, 3}, c.refs...)))
		testkit.Equal(t, "references", []int{viewReference(views, 1), viewReference(views, 2), viewReference(views, 3)}, c.want)
	}
}

func TestTooManyViewsAreRefused(t *testing.T) {
	_, err := ParseSPS(viewsSPS(make([]int, 9), make([][]int, 8)...))
	if !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), "9 views") {
		t.Error(err)
	}
}

func FuzzViews(f *testing.F) {
	f.Add(multiview())
	f.Fuzz(func(t *testing.T, stream []byte) {
		framer := NewFramer(sdk.Options{})
		units, _ := tryFrame(framer, stream, 50)
		for _, u := range units {
			if s := new(sdk.Stream); framer.Describe(u.Layer, s) && s.Codec == sdk.MVC && s.Layer.Ref >= s.Layer.ID {
				t.Errorf("view %d builds on %d", s.Layer.ID, s.Layer.Ref)
			}
		}
	})
}
