package compat

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

var fixtures = flag.String("fixtures", "", "write the files of this `release` to testdata/files")

var frameRate = sdk.Ratio{Num: 25, Den: 1}

// writeFixtures writes one tiny file of each format and layout. The VC-4 layers
// are filler.
func writeFixtures(t *testing.T, folder string) {
	t.Helper()
	testkit.Must(t, os.RemoveAll(folder))
	testkit.Must(t, os.MkdirAll(folder, 0o755))
	write := func(name string, opts host.Options, paths ...string) string {
		var inputs []host.Input
		for _, path := range paths {
			inputs = append(inputs, host.Input{Path: path})
		}
		opts.FrameRate = frameRate
		out := host.Output{Path: filepath.Join(folder, name)}
		testkit.Must(t, host.Remux(t.Context(), inputs, out, opts))
		return out.Path
	}

	raw := make(map[string]string)
	for name, path := range rawStreams(t) {
		raw[name] = write(name, host.Options{}, path)
	}
	layers, err := vc4.ParseDescription([]byte(`{"layers": [
		{"id": 1, "ref": 0, "scalability": "snr", "profile": 1, "level": 2, "gop": 3},
		{"id": 2, "ref": 1, "scalability": "spatial", "profile": 1, "level": 2, "gop": 3, "width": 64, "height": 64}]}`))
	testkit.Must(t, err)
	text, err := vc4.MarshalDescription(layers)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(filepath.Join(folder, "layers.json"), text, 0o644))

	for suffix, opts := range map[string]host.Options{
		".ts": {}, ".m2ts": {}, ".mpg": {}, ".lvf": {},
		"-per-layer.mp4":  {Tracks: sdk.TracksPerLayer},
		"-single.mp4":     {Tracks: sdk.TracksSingle, FastStart: true},
		"-extractors.mp4": {Tracks: sdk.TracksExtractors},
		"-fragments.mp4":  {Fragment: 100 * time.Millisecond},
	} {
		if suffix != ".m2ts" && suffix != ".lvf" {
			write("svc"+suffix, opts, raw["raw-svc.264"])
		}
		opts.Layers = layers
		write("vc4"+suffix, opts, raw["raw.264"], raw["raw1.vc4"], raw["raw2.vc4"], raw["raw.aac"])
	}
	write("svc-aggregators.mp4", host.Options{Aggregate: true}, raw["raw-svc.264"])
	write("svc-metadata.mp4", host.Options{MetadataTrack: true}, raw["raw-svc.264"])
	write("svc-sidx.mp4", host.Options{SegmentIndex: true}, raw["raw-svc.264"])
	for _, c := range otherFixtures(t, raw) {
		for _, name := range strings.Fields(c.names) {
			write(name, c.opts, c.source)
		}
	}
	testkit.Must(t, os.WriteFile(filepath.Join(folder, contentFile), []byte(contentOf(t, folder)), 0o644))
}

// fixtureSet is the files that are written from one source.
type fixtureSet struct {
	names, source string
	opts          host.Options
}

// otherFixtures are those of codecs other than VC-4 and SVC, and of metadata. The LCEVC
// layer is filler.
func otherFixtures(t *testing.T, raw map[string]string) []fixtureSet {
	t.Helper()
	const tone = "-f lavfi -i sine=r=48000:d=0.02 -bitexact "
	start := host.Options{End: 120 * time.Millisecond}
	about := testkit.TempFile(t, "about.txt", []byte(";FFMETADATA1\ntitle=Fixture\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=20\ntitle=One\n"))
	return []fixtureSet{
		{names: "hevc.ts hevc.mp4 hevc.mov", source: raw["raw.265"]},
		{names: "shvc.ts shvc.mp4", source: testkit.Made(t, "shvc_spatial2.265"), opts: start},
		{names: "mvc.ts mvc.mp4", source: testkit.Made(t, "mvc_repeated_views.264"), opts: start},
		{names: "lcevc.ts lcevc.mp4", source: testkit.Made(t, "lcevc_filler.mp4"), opts: start},
		{names: "opus.ts opus.mp4", source: testkit.Encode(t, "opus.mp4", tone+"-c:a libopus")},
		{names: "lpcm.m2ts lpcm.mov lpcm.mp4", source: testkit.Encode(t, "lpcm.m2ts", tone+"-ac 2 -c:a pcm_bluray")},
		{names: "unparsed.mp4", source: testkit.Encode(t, "alac.mp4", tone+"-c:a alac")},
		{names: "tagged.mp4 tagged.ts", source: testkit.Encode(t, "tagged.mp4", "-i "+about+" "+tone+"-metadata:s:a language=deu -c:a aac")},
	}
}

// rawStreams returns the path of the source of each raw fixture.
func rawStreams(t *testing.T) map[string]string {
	t.Helper()
	const (
		video = "-f lavfi -i testsrc2=s=32x32:r=25 -frames:v 6 -g 3 -bf 1 -bitexact "
		audio = "-f lavfi -i sine=r=48000:d=0.1 -b:a 32k -bitexact "
	)
	paths := map[string]string{
		"raw.vc1":     testkit.TempFile(t, "raw.vc1", testkit.VC1(1)),
		"raw-svc.264": shortSVC(t),
	}
	for name, args := range map[string]string{
		"raw.264": video + "-c:v libx264 -crf 40 -bsf:v filter_units=remove_types=6",
		"raw.265": video + "-c:v libx265 -crf 40 -x265-params log-level=error:info=0",
		"raw.m2v": video + "-q:v 31 -maxrate 1M -bufsize 500k",
		"raw.m4v": video + "-q:v 31 -c:v mpeg4 -f m4v",
		"raw.aac": audio, "raw.mp2": audio, "raw.ac3": audio,
	} {
		paths[name] = testkit.Encode(t, name, args)
	}
	for layer := 1; layer <= 2; layer++ {
		name := fmt.Sprintf("raw%d.vc4", layer)
		filler := testkit.Media{Samples: testkit.Filler{Layer: layer, Frames: 6, GOP: 3, Size: 24}.Samples()}
		paths[name] = testkit.TempFile(t, name, filler.Bytes(0))
	}
	return paths
}

// shortSVC returns the first three access units of a bundled stream.
func shortSVC(t *testing.T) string {
	t.Helper()
	source, err := host.Open(t.Context(), host.Input{Path: testkit.Made(t, "svc_spatial2_quality3.264")}, host.Options{FrameRate: frameRate})
	testkit.Must(t, err)
	testkit.Must(t, source.SetTarget(sdk.Target{Quality: sdk.UpTo(0)}))
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	end := media.Of(0)[3].DTS

	path := filepath.Join(t.TempDir(), "short.264")
	sink, err := host.Create(t.Context(), host.Output{Path: path}, host.Options{})
	testkit.Must(t, err)
	for _, s := range media.Streams {
		testkit.Must(t, sink.AddStream(s))
	}
	for _, s := range slices.DeleteFunc(media.Samples, func(s sdk.Sample) bool { return s.DTS >= end }) {
		testkit.Must(t, sink.WriteSample(&s))
	}
	testkit.Must(t, sink.Close())
	return path
}
