package foreign

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

var seeds = flag.Int("seeds", 150, "how many files of each format the writer makes")

// chooseSeeds adds some whose start codes look like VC-1's in rare ways.
func chooseSeeds() []int {
	list := []int{264, 304, 323, 389, 445, 460, 1416, 4613}
	for seed := range *seeds {
		list = append(list, seed)
	}
	return list
}

// written is a legal file, and what is in it.
type written struct {
	*video
	file  []byte
	shape string
	// plain says that nothing but the start codes is needed to read it exactly.
	plain bool
}

func writeTS(d dice) written {
	p := newProgram(newVideo(d, 1+d.below(3), true))
	return written{p.video, newTransport(p).bytes(), p.shape(), p.stampsEveryUnit()}
}

func writePS(d dice) written {
	p := newProgram(newVideo(d, 1+d.below(3), true))
	p.orderLayers()
	return written{p.video, newPacks(p).bytes(), p.shape(), p.stampsEveryUnit() && len(p.layers) == 2}
}

func writeMP4(d dice) written {
	v, l := newVideo(d, 1+d.below(3), false), perLayer
	if v.inStep {
		l = pick(d, perLayer, oneTrack, extractors)
	}
	m := newMovie(v, l)
	return written{v, m.file(m.boxes()), fmt.Sprintf("layout %d, subs %v", l, m.hasSubs), true}
}

func (p *program) stampsEveryUnit() bool { return !p.sparse && p.packing <= perSegment }

func (p *program) shape() string {
	return fmt.Sprintf("packing %d, sparse %v, indicated %v, mode given %v", p.packing, p.sparse, p.indicated, p.elements[len(p.elements)-1].subs[5] != nil)
}

func (w written) String() string {
	return fmt.Sprintf("%d layers, codes %x, %v, GOP %d, reordered %v, %d slices, user data %d, top step %d, %s",
		len(w.layers)-1, w.codes, w.mode, w.gop, w.reordered, w.slices, w.userData, w.top().step, w.shape)
}

func guesses(warnings []sdk.Warning) []sdk.Warning {
	return slices.DeleteFunc(slices.Clone(warnings), func(w sdk.Warning) bool { return !w.Guess })
}

// difference says how m is not the video, or is empty.
func (v *video) difference(m testkit.Media) string {
	if len(m.Streams) != len(v.layers) || len(m.Of(0)) == 0 {
		return fmt.Sprintf("the streams are %v", m.Streams)
	}
	origin := m.Of(0)[0]
	for i, l := range v.layers[1:] {
		stream := m.Streams[i+1]
		got, first := m.Of(stream.ID), &v.layers[0].units[0]
		if len(got) != len(l.units) || stream.Layer.ID != l.id {
			return fmt.Sprintf("%v has %d samples, want %d of layer %d", stream, len(got), len(l.units), l.id)
		}
		since := func(time, from int64) int64 { return sdk.Rescale(time-from, int64(stream.Timescale), 90_000) }
		for n, u := range l.units {
			s := &got[n]
			if !bytes.Equal(s.Data, u.bytes()) || s.Flags.Has(sdk.RandomAccess) != u.entry {
				return fmt.Sprintf("layer %d, sample %d has %d bytes and flags %b, want %d and entry %v", l.id, n, len(s.Data), s.Flags, len(u.bytes()), u.entry)
			}
			if dts, pts := since(s.DTS, origin.DTS), since(s.PTS, origin.PTS); dts != u.dts-first.dts || pts != u.pts-first.pts {
				return fmt.Sprintf("layer %d, sample %d is at %d and %d, want %d and %d", l.id, n, dts, pts, u.dts-first.dts, u.pts-first.pts)
			}
		}
	}
	return ""
}

// judge reads the file, and reports whether that was exact with no guess.
func (w written) judge(t *testing.T, name string, h sdk.Handler, opts sdk.Options) (sure bool) {
	t.Helper()
	m, err := testkit.TryDemux(t, h, bytes.NewReader(w.file), sdk.DemuxOptions{Options: opts})
	told := opts.HeaderParser != nil || len(opts.Layers.StartCodes) > 0
	switch doubts := guesses(m.Warnings); {
	case len(doubts) > 0 && told && w.plain:
		t.Errorf("%s (%v): a needless warning: %v", name, w, doubts)
	case len(doubts) > 0:
	case err != nil:
		t.Errorf("%s (%v): %v", name, w, err)
	case w.difference(m) != "":
		t.Errorf("%s (%v): in silence, %s; warnings %v", name, w, w.difference(m), m.Warnings)
	default:
		return true
	}
	return false
}

func verify(t *testing.T, file []byte, format string, opts host.Options) sdk.Report {
	t.Helper()
	result, err := host.Verify(t.Context(), host.Input{Reader: bytes.NewReader(file), Format: format}, opts)
	if err != nil {
		t.Error(err)
	}
	return result.Report
}

// wantNoBreach verifies the file. A wrong guess must not convict it either.
func (w written) wantNoBreach(t *testing.T, seed int, format string, withCodes, complete bool) {
	t.Helper()
	r := verify(t, w.file, format, host.Options{Layers: w.description(withCodes)})
	if len(r.Violations) > 0 || complete && r.Verdict() != sdk.Conforms {
		t.Errorf("seed %d (%v), start codes %v: violations %v, not checked %v", seed, w, withCodes, r.Violations, r.Unchecked)
	}
}

func TestLegalFilesAreReadExactlyOrWithAWarning(t *testing.T) {
	t.Parallel()
	for _, format := range []struct {
		handler sdk.Handler
		write   func(dice) written
		// leastSure is the percentage that must be read with no help and no warning.
		leastSure int
	}{{ts.Handler(), writeTS, 50}, {ps.Handler(), writePS, 15}, {mp4.Handler(), writeMP4, 85}} {
		t.Run(format.handler.Name, func(t *testing.T) {
			t.Parallel()
			h, sure := format.handler, 0
			for _, seed := range chooseSeeds() {
				w := format.write(dice{rand.New(rand.NewPCG(uint64(seed), 2058))})
				unaided := w.judge(t, fmt.Sprint("seed ", seed), h, sdk.Options{Layers: w.description(false)})
				if unaided {
					sure++
				}
				w.judge(t, fmt.Sprint("seed ", seed, " with start codes"), h, sdk.Options{Layers: w.description(true)})
				w.judge(t, fmt.Sprint("seed ", seed, " with a parser"), h, sdk.Options{HeaderParser: testkit.FillerParser{Codes: w.codes}})
				w.wantNoBreach(t, seed, h.Name, false, unaided && w.codes == vc1Codes)
				w.wantNoBreach(t, seed, h.Name, true, w.plain)
			}
			t.Logf("%d of %d files are read with no help and no warning", sure, len(chooseSeeds()))
			if 100*sure < format.leastSure**seeds {
				t.Errorf("that is less than %d%%", format.leastSure)
			}
		})
	}
}
