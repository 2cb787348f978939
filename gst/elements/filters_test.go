package elements_test

import (
	"path/filepath"
	"runtime"
	"testing"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestExtractAgreesWithTheLibrary(t *testing.T) {
	t.Parallel()
	input := testkit.Made(t, "svc_spatial3_gpac_one_track.mp4")
	for properties, target := range map[string]sdk.Target{
		"layer=1 temporal=1": {Layer: sdk.UpTo(1), Temporal: sdk.UpTo(1)},
		"layer=0":            {Layer: sdk.UpTo(0)},
	} {
		got, _ := output(t, "got.mp4", "filesrc location=%s ! vc4mp4demux ! vc4extract %s ! vc4mp4mux", input, properties)
		wantSameMedia(t, got, remuxed(t, input, "want.mp4", target))

		_, want := testkit.SliceDigest(testkit.ReadFile(t, remuxed(t, input, "want.264", target)))
		for _, source := range []string{input + " ! vc4mp4demux", testkit.Made(t, "svc_spatial3.264") + " ! video/x-h264,stream-format=byte-stream"} {
			got, _ = output(t, "got.264", "filesrc location=%s ! vc4extract %s", source, properties)
			_, digest := testkit.SliceDigest(testkit.ReadFile(t, got))
			wantEqual(t, properties+" of "+source, digest, want)
		}
	}
}

func TestExtractChangesWhilePlaying(t *testing.T) {
	t.Parallel()
	input, path := testkit.Made(t, "vc4_filler.ts"), filepath.Join(t.TempDir(), "out.mp4")
	whole := read(t, input)
	count := len(whole.Of(0))
	p := launch(t, "filesrc location=%s ! vc4tsdemux ! vc4extract name=x layer=1 ! vc4mp4mux ! filesink location=%s", input, path)
	extractor := p.element("x")
	p.tap("x", "sink").each = func(n int) {
		if layer, ok := map[int]int{3: 2, count - 3: 0}[n]; ok {
			extractor.SetArg("layer", string(rune('0'+layer)))
		}
	}
	p.play()
	got := read(t, path)
	wantEqual(t, "base", got.Bytes(0), whole.Bytes(0))
	middle, top := got.Of(1), got.Of(2)
	if len(middle) >= count || len(middle) < count-4 || len(top) == 0 || len(top) >= len(middle) || !top[0].Flags.Has(sdk.RandomAccess) {
		t.Errorf("of %d pictures, layer 1 has %d and layer 2 has %d", count, len(middle), len(top))
	}
}

// posted returns a field of each element message of the given name.
func (p *pipeline) posted(name, field string) (values []any) {
	for _, message := range p.messages {
		if message.Type() == gst.MessageElement && message.GetStructure().Name() == name {
			value, err := message.GetStructure().GetValue(field)
			testkit.Must(p.t, err)
			values = append(values, value)
		}
	}
	return values
}

func TestVerify(t *testing.T) {
	t.Parallel()
	late := encoded(t, "late.ts", "-i "+movie(t, "ts")+" -c copy -muxrate 1M -pcr_period 500")
	for input, verdict := range map[string]sdk.Verdict{remuxed(t, movie(t, "mp4"), "good.ts", sdk.Target{}): sdk.Conforms, late: sdk.Violates} {
		page := filepath.Join(t.TempDir(), "report.html")
		got, p := output(t, "out.ts", "filesrc location=%s ! vc4verify html=%s", input, page)
		wantEqual(t, "bytes", string(testkit.ReadFile(t, got)) == string(testkit.ReadFile(t, input)), true)
		result, err := host.Verify(t.Context(), host.Input{Path: input}, host.Options{})
		testkit.Must(t, err)
		wantEqual(t, "verdict", p.posted("vc4-verdict", "verdict"), []any{string(verdict)})
		wantEqual(t, "violations", len(p.posted("vc4-violation", "rule")), len(result.Report.Violations))
		wantMention(t, []string{string(testkit.ReadFile(t, page))}, "<svg")
	}
}

func TestPropertiesReadBack(t *testing.T) {
	t.Parallel()
	p := launch(t, "vc4extract name=x layer=2 ! vc4mux name=m format=mp4 tracks=extractors fragment-duration=20 mux-rate=5000000000 aggregate=true")
	for name, want := range map[string]any{
		"m.format": "mp4", "m.tracks": 3, "m.fragment-duration": uint(20), "m.mux-rate": uint64(5e9),
		"m.aggregate": true, "m.nal-length": uint(4), "x.layer": 2, "x.tier": -1,
	} {
		e := p.element(name[:1])
		got, err := e.GetProperty(name[2:])
		testkit.Must(t, err)
		wantEqual(t, name, got, want)
		runtime.KeepAlive(e)
	}
}
