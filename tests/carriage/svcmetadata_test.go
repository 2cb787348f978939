package carriage

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func metadataOf(t testing.TB, m testkit.Media) sdk.Stream {
	t.Helper()
	i := slices.IndexFunc(m.Streams, func(s sdk.Stream) bool { return s.Codec == sdk.SVCMetadata })
	if i < 0 {
		t.Fatalf("there is no metadata among %v", m.Streams)
	}
	return m.Streams[i]
}

// statements counts those of a file by name, but none that only give structure.
func (b blob) statements(t testing.TB) map[string]int {
	t.Helper()
	summary, err := host.Probe(t.Context(), b.input(), host.Options{})
	testkit.Must(t, err)
	counts := map[string]int{}
	for _, s := range summary.Streams {
		for _, c := range s.Statements {
			if c.Type > 3 && c.Type < 192 {
				counts[c.Name] = c.Count
			}
		}
	}
	return counts
}

var metadataForms = slices.DeleteFunc(slices.Clone(svcForms), func(f form) bool { return !f.isMP4() || f.fastStart })

func TestStatementsFollowTheLayout(t *testing.T) {
	t.Parallel()
	for name, units := range map[string]int{"meta_on_base_track.mp4": 2 * 17, "meta_overall.mp4": 4 * 17} {
		source := svcCase(t, name)
		// Their avcC boxes have a PPS too many.
		isOfAvcC := func(breach string) bool { return strings.HasPrefix(breach, "base-configuration") }
		same(t, name+": other breaches", len(slices.DeleteFunc(source.breaches(t), isOfAvcC)), 0)
		for i, to := range metadataForms {
			written, warnings := source.convert(t, to, sdk.Target{}, host.Options{})
			again := written.as(t, metadataForms[(i+7)%len(metadataForms)])
			for _, file := range []blob{written, again} {
				same(t, name+" as "+to.String(), []any{file.breaches(t), warnings, file.statements(t)["scalability-info"]}, []any{[]string(nil), "", units})
			}
		}
	}
}

func TestStatementsOfTheBaseTrackInOneTrack(t *testing.T) {
	t.Parallel()
	m := svcCase(t, "meta_on_base_track.mp4").as(t, mp4).media(t, host.Options{})
	// The two units of the upper layer get empty statements.
	same(t, "first sample", m.Of(metadataOf(t, m).ID)[0].Data, testkit.Hex("0804 65408017  0804 74400117  00 00"))
}

func TestMetadataSurvivesWholeInItsOwnLayout(t *testing.T) {
	t.Parallel()
	source := svcCase(t, "meta_overall.mp4")
	want, got := source.media(t, host.Options{}), source.as(t, mp4).media(t, host.Options{})
	s := metadataOf(t, got)
	same(t, "entry", s.Config, metadataOf(t, want).Config)
	same(t, "samples", got.Bytes(s.ID), want.Bytes(s.ID))
	var boxes []string
	for _, e := range s.Extensions {
		boxes = append(boxes, e.Type)
	}
	same(t, "boxes shown", boxes, []string{"svmC", "svcP", "qlif"})
}

func TestMetadataMayComeBeforeOrAfterItsVideo(t *testing.T) {
	t.Parallel()
	m := svcCase(t, "meta_overall.mp4").media(t, host.Options{})
	id := metadataOf(t, m).ID
	metadata := m.Of(id)
	video := slices.DeleteFunc(slices.Clone(m.Samples), func(s sdk.Sample) bool { return s.Stream == id })
	for _, samples := range [][]sdk.Sample{slices.Concat(metadata, video), slices.Concat(video, metadata)} {
		m.Samples = samples
		written := form{ending: ".mp4", tracks: sdk.TracksExtractors, aggregate: true}.mux(t, m, host.Options{})
		same(t, "statements", blob(testkit.ReadFile(t, written.path)).statements(t)["priority-layer"], 4*17)
	}
}

func TestStatementsFollowExtraction(t *testing.T) {
	t.Parallel()
	source := svcCase(t, "meta_overall.mp4")
	for _, c := range []struct {
		target         sdk.Target
		samples, units int
	}{
		{sdk.Target{Layer: sdk.UpTo(0)}, 17, 2},
		{sdk.Target{Layer: sdk.UpTo(0), Quality: sdk.UpTo(0)}, 17, 1},
		{sdk.Target{Temporal: sdk.UpTo(0), Quality: sdk.UpTo(0)}, 5, 3},
	} {
		for _, to := range plainLayouts {
			written, warnings := source.convert(t, to, c.target, host.Options{})
			n := c.samples * c.units
			// What the entry said of every sample is now said of each, as it has become.
			want := map[string]int{"scalability-info": n, "priority-override": n, "priority-layer": n, "priority-range": c.samples, "dtq-range": c.samples}
			same(t, to.String(), []any{written.breaches(t), warnings, written.statements(t)}, []any{[]string(nil), "", want})
		}
	}
}

func TestExtractionByMetadata(t *testing.T) {
	t.Parallel()
	// Its priority layers, and its priorities by method 1, count through D0Q0, D0Q1, D1Q0 and D1Q1.
	source := svcCase(t, "meta_overall.mp4")
	aggregated := source.as(t, form{ending: ".mp4", tracks: sdk.TracksExtractors, aggregate: true})
	for n := range 4 {
		want, _ := source.convert(t, annexB, sdk.Target{Layer: sdk.UpTo(n / 2), Quality: sdk.UpTo(n % 2)}, host.Options{})
		for _, from := range []blob{source, aggregated} {
			byLayer, _ := from.convert(t, annexB, sdk.Target{PriorityLayer: sdk.UpTo(n)}, host.Options{})
			byOverride, _ := from.convert(t, annexB, sdk.Target{Priority: sdk.UpTo(n)}, host.Options{PriorityMethod: 1})
			same(t, "slices", []sliceDigest{byLayer.digest(), byOverride.digest()}, []sliceDigest{want.digest(), want.digest()})
			thinned, _ := from.convert(t, mp4, sdk.Target{PriorityLayer: sdk.UpTo(n)}, host.Options{})
			same(t, "in MP4", []any{thinned.breaches(t), thinned.as(t, annexB).digest()}, []any{[]string(nil), want.digest()})
		}
	}
	byHeaders, _ := source.convert(t, annexB, sdk.Target{Priority: sdk.UpTo(0)}, host.Options{PriorityMethod: 2})
	same(t, "slices by a method without overrides", byHeaders.digest().Count, 4*17)

	extract := func(from blob, target sdk.Target, opts host.Options) error {
		return host.Extract(t.Context(), []host.Input{from.input()}, host.Output{Format: "h264", Writer: new(seekableBuffer)}, target, opts)
	}
	for _, err := range []error{
		extract(source, sdk.Target{Priority: sdk.UpTo(0)}, host.Options{PriorityMethod: 3}),
		extract(svcCase(t, "jsvm_keypics.264"), sdk.Target{PriorityLayer: sdk.UpTo(0)}, host.Options{}),
	} {
		same(t, "a choice that the file cannot serve is invalid", errors.Is(err, sdk.ErrInvalid), true)
	}
}

func TestDerivedMetadataTrack(t *testing.T) {
	t.Parallel()
	all := morePoints(t)
	for _, name := range []string{"jsvm_keypics.264", "jsvm_rates_paff.264"} {
		raw := svcCase(t, name)
		for _, to := range metadataForms {
			written, _ := raw.convert(t, to, sdk.Target{}, host.Options{MetadataTrack: true})
			same(t, to.String(), []any{written.breaches(t), written.statements(t)["priority-layer"]}, []any{[]string(nil), raw.digest().Count})
			for _, p := range all[name] {
				if p.temporal == 1 {
					target := sdk.Target{PriorityLayer: sdk.UpTo(16*p.layer + p.quality), Temporal: sdk.UpTo(p.temporal)}
					got, _ := written.convert(t, annexB, target, host.Options{})
					same(t, p.String(), got.digest(), p.slices)
				}
			}
		}
	}
}

func TestDerivedMetadataBytes(t *testing.T) {
	t.Parallel()
	raw := svcCase(t, "libavc_s2t1.264")
	written, _ := raw.convert(t, mp4, sdk.Target{}, host.Options{MetadataTrack: true})
	m := written.media(t, host.Options{})
	base, upper := m.Of(0)[0].Data, m.Of(1)[0].Data
	length := func(n int) []byte { return []byte{1, 2, byte(n >> 8), byte(n)} }
	unit := func(header []byte, size int, layer byte) []byte {
		return slices.Concat(testkit.Hex("c0 0000000d 0804"), header, length(size), []byte{10, 1, layer})
	}
	want := slices.Concat(length(len(base)+len(upper)), testkit.Hex("0502 0000  0604 0000 2000  c1 00000024"),
		unit(append([]byte{0x65}, base[5:8]...), len(base), 0), unit(upper[4:8], len(upper), 16))
	same(t, "first sample", m.Of(metadataOf(t, m).ID)[0].Data, want)

	// qlif has the two layers, with the profiles of their SPS and their rates in kbit/s.
	qlif, frames := written.boxAfter("qlif", 0), len(m.Of(0))
	kilobits := func(bytes int) int { return (8*bytes*25/frames + 999) / 1000 }
	average := func(at int) int { return int(qlif[at+10])<<8 | int(qlif[at+11]) }
	same(t, "layers", [][]byte{qlif[:5], qlif[13:17]}, [][]byte{{2, 0, 0x42, 0xc0, 0x29}, {16, 0x53, 0, 0x29}})
	same(t, "rates", []int{average(1), average(13)}, []int{kilobits(len(m.Bytes(0))), kilobits(len(m.Bytes(0)) + len(m.Bytes(1)))})
}
