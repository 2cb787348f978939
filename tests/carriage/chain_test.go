package carriage

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/testkit/property"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// wrap is where PTS and DTS begin again.
	wrap = 1 << 33

	roomyRate = 8_000_000
)

var (
	otherCodes = []testkit.FillerCodes{
		{Sequence: 0x41, Frame: 0x42, Field: 0x43, Slice: 0x44, UserData: 0x45},
		// These are VC-1's suffixes with other meanings.
		{Sequence: 0x0D, Frame: 0x0B, Field: 0x1D, Slice: 0x0F, UserData: 0x0C},
	}

	// anyForm gives the systems streams as much weight as the many forms of MP4.
	anyForm = rapid.OneOf(
		rapid.SampledFrom([]form{
			ts, m2ts, ps, {ending: ts.ending, muxRate: roomyRate}, {ending: ps.ending, muxRate: roomyRate},
			{ending: ts.ending, pipe: true}, {ending: ps.ending, pipe: true},
		}),
		rapid.SampledFrom(mp4Forms(false)),
	)
)

func TestEveryChainKeepsEveryLayer(t *testing.T) {
	for _, base := range bases {
		t.Run(base, func(t *testing.T) {
			t.Parallel()
			property.Check(t, func(r *rapid.T) {
				codes := rapid.SampledFrom(slices.Concat([]testkit.FillerCodes{{}}, otherCodes)).Draw(r, "codes")
				p := drawProgramme(r, base, codes)
				opts := drawKnowledge(r, codes)
				followChain(trial{t, r}, p, rapid.SliceOfN(anyForm, 1, 4).Draw(r, "chain"), opts)
			})
		})
	}
}

func followChain(t testing.TB, p programme, chain []form, opts host.Options) {
	want := p.media(t)
	// One picture with many slices reads like several pictures, if nothing tells the start codes.
	for _, s := range want.Streams {
		if s.Codec == sdk.VC4 && len(want.Of(s.ID)) == 1 && opts.HeaderParser == nil {
			opts.Layers = &sdk.LayerDescription{StartCodes: p.Layers[0].Codes.Table()}
		}
	}
	var f file
	// Only subs boxes and a header parser know the qualities of a sample's parts.
	labelled := true
	for i, to := range chain {
		if to.uneven = p.uneven(); i == 0 {
			f = to.mux(t, want, opts)
		} else {
			f = f.remux(t, to)
		}
		got := f.wantSame(t, want)
		if labelled = labelled && to.isMP4() || opts.HeaderParser != nil; labelled {
			same(t, fmt.Sprint("bytes of each quality in ", f), qualities(got), qualities(want))
		}
	}
}

// qualities returns the bytes of each quality id above 0 in each VC-4 layer.
func qualities(m testkit.Media) map[[2]int]int {
	sizes := make(map[[2]int]int)
	for _, s := range m.Samples {
		for _, part := range s.Parts {
			if part.Quality > 0 {
				sizes[[2]int{sdk.FindStream(m.Streams, s.Stream).Layer.ID, int(part.Quality)}] += part.Size
			}
		}
	}
	return sizes
}

func drawProgramme(r *rapid.T, base string, codes testkit.FillerCodes) programme {
	p := programme{
		Base:  base,
		Audio: rapid.SampledFrom(slices.Concat([]string{""}, audios)).Draw(r, "audio"),
		Start: rapid.OneOf(
			rapid.Int64Range(0, 2*mpegRate), rapid.Int64Range(wrap-2*mpegRate, wrap+mpegRate), rapid.Int64Range(0, wrap),
		).Draw(r, "start"),
		AudioDelay: rapid.Int64Range(-mpegRate/2, mpegRate/2).Draw(r, "audio delay"),
	}
	ids := rapid.SliceOfNDistinct(rapid.IntRange(1, 15), 1, 4, rapid.ID).Draw(r, "layer ids")
	slices.Sort(ids)
	uneven := rapid.Bool().Draw(r, "uneven")
	for i, id := range ids {
		p.Layers = append(p.Layers, anyLayer(id, append([]int{0}, ids[:i]...), codes, uneven).Draw(r, "layer"))
	}
	return p
}

func anyLayer(id int, below []int, codes testkit.FillerCodes, uneven bool) *rapid.Generator[layer] {
	return rapid.Custom(func(r *rapid.T) layer {
		oneOf := func(name string, values ...int) int { return rapid.SampledFrom(values).Draw(r, name) }
		l := layer{
			Filler: testkit.Filler{
				Layer: id, Codes: codes, Seed: rapid.IntRange(0, 999).Draw(r, "seed"), Size: oneOf("size", 1, 40, 200, 1500),
				Slices: oneOf("slices", 0, 1, 2), Qualities: oneOf("qualities", 1, 2, 3), UserData: rapid.Bool().Draw(r, "user data"),
				Fields: sdk.FieldMode(rapid.IntRange(0, int(sdk.MixedFields)).Draw(r, "fields")),
			},
			Ref: oneOf("ref", below...), Spatial: rapid.Bool().Draw(r, "spatial"),
			Profile: oneOf("profile", 1, 2, 3), Level: rapid.IntRange(0, 15).Draw(r, "level"),
		}
		if uneven {
			l.Refresh, l.Late, l.Short = oneOf("refresh", 0, 4), oneOf("late", 0, 1), oneOf("short", 0, 7)
		}
		return l
	})
}

// drawKnowledge chooses what the caller can tell of the layers' syntax.
func drawKnowledge(r *rapid.T, codes testkit.FillerCodes) host.Options {
	switch rapid.SampledFrom([]string{"nothing", "table", "parser"}).Draw(r, "knowledge") {
	case "table":
		return host.Options{Layers: &sdk.LayerDescription{StartCodes: codes.Table()}}
	case "parser":
		return host.Options{HeaderParser: segmentParser{testkit.FillerParser{Codes: codes}}}
	}
	return host.Options{}
}

// trial lets the helpers of a test fail one case of a property.
type trial struct {
	testing.TB
	r *rapid.T
}

func (t trial) Fatal(args ...any)                 { t.r.Fatal(args...) }
func (t trial) Fatalf(format string, args ...any) { t.r.Fatalf(format, args...) }
func (t trial) Errorf(format string, args ...any) { t.r.Fatalf(format, args...) }

func (t trial) TempDir() string {
	dir, err := os.MkdirTemp(scratch, "trial")
	testkit.Must(t, err)
	t.r.Cleanup(func() { testkit.Must(t, os.RemoveAll(dir)) })
	return dir
}
