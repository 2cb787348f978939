package compat

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

// A release's folder holds files that it wrote, and this account of them.
const contentFile = "content.txt"

func TestFilesOfEarlierReleasesAreRead(t *testing.T) {
	t.Setenv("VC4_PLUGIN_PATH", filepath.Dir(built(t, "plugins/vc4-plugin-lvf")))
	if *fixtures != "" {
		writeFixtures(t, filepath.Join("testdata/files", *fixtures))
	}
	releases := glob(t, "testdata/files/*")
	for _, folder := range releases {
		if diff := cmp.Diff(string(testkit.ReadFile(t, filepath.Join(folder, contentFile))), contentOf(t, folder)); diff != "" {
			t.Errorf("%s is read differently (-then +now):\n%s", folder, diff)
		}
		wantSameVideo(t, folder)
	}
}

func glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, _ := filepath.Glob(pattern)
	if len(paths) == 0 {
		t.Fatalf("there is no %s", pattern)
	}
	return paths
}

// wantSameVideo does not rest on the account, which our reader wrote: each
// container must give the raw streams that it was made from.
func wantSameVideo(t *testing.T, folder string) {
	t.Helper()
	extract := func(path, format string, layer int) []byte {
		var out bytes.Buffer
		testkit.Must(t, host.Extract(t.Context(), []host.Input{{Path: path}}, host.Output{Writer: &out, Format: format}, sdk.Target{Layer: sdk.UpTo(layer)}, host.Options{}))
		return out.Bytes()
	}
	wantSlices := func(path string, layer int, raw string) {
		_, want := testkit.SliceDigest(testkit.ReadFile(t, filepath.Join(folder, raw)))
		if _, got := testkit.SliceDigest(extract(path, "h264", layer)); got != want {
			t.Errorf("%s does not hold the slices of %s", path, raw)
		}
	}
	for _, path := range glob(t, folder+"/vc4*") {
		wantSlices(path, 0, "raw.264")
		for layer := 1; layer <= 2; layer++ {
			if !bytes.Equal(extract(path, "vc4", layer), testkit.ReadFile(t, fmt.Sprintf("%s/raw%d.vc4", folder, layer))) {
				t.Errorf("layer %d of %s differs", layer, path)
			}
		}
	}
	for _, path := range glob(t, folder+"/svc*") {
		wantSlices(path, 1, "raw-svc.264")
	}
	hevcFiles, _ := filepath.Glob(folder + "/hevc*") // The first release has none.
	for _, path := range hevcFiles {
		read := testkit.TempFile(t, "read.265", extract(path, "h265", 0))
		if !slices.Equal(testkit.Pictures(t, read), testkit.Pictures(t, folder+"/raw.265")) {
			t.Errorf("%s does not hold the pictures of raw.265", path)
		}
	}
}

func contentOf(t *testing.T, folder string) string {
	t.Helper()
	var text strings.Builder
	for _, path := range glob(t, folder+"/*") {
		switch name := filepath.Base(path); {
		case strings.HasSuffix(name, ".json"):
			fmt.Fprintf(&text, "%s\n%s", name, layersIn(t, path))
		case name != contentFile:
			fmt.Fprintf(&text, "%s %s", name, mediaIn(t, path))
		}
	}
	return text.String()
}

func layersIn(t *testing.T, path string) (text string) {
	t.Helper()
	description, err := vc4.ParseDescription(testkit.ReadFile(t, path))
	testkit.Must(t, err)
	for _, l := range description.Layers {
		text += fmt.Sprintf("  layer %d on %d, %v, profile %d, level %d, %dx%d\n", l.ID, *l.Ref, l.Scalability, *l.Profile, *l.Level, l.Width, l.Height)
	}
	return text
}

func mediaIn(t *testing.T, path string) string {
	t.Helper()
	source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{Strict: true, FrameRate: frameRate})
	testkit.Must(t, err)
	text := "is " + source.Format() + "\n"
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	if strings.HasPrefix(filepath.Base(path), "tagged") {
		about := source.Metadata()
		text += fmt.Sprintf("  language %q, chapters %v\n", media.Streams[0].Language, about.Chapters)
		for _, tag := range about.Tags {
			text += fmt.Sprintf("  tag %s=%s\n", tag.Name, tag.Value)
		}
	}
	for _, s := range media.Streams {
		text += fmt.Sprintf("  %s, profile %d, level %d, ", s.Codec, s.Profile, s.Level)
		if s.Kind == sdk.KindVideo {
			text += fmt.Sprintf("layer %d on %d, %v, %dx%d", s.Layer.ID, s.Layer.Ref, s.Layer.Scalability, s.Video.Width, s.Video.Height)
		} else {
			text += fmt.Sprintf("%d Hz, %d channels", s.Audio.SampleRate, s.Audio.Channels)
		}
		text += fmt.Sprintf(", MD5 %x\n    DTS/PTS at %d Hz, * for random access:", md5.Sum(media.Bytes(s.ID)), s.Timescale)
		for _, sample := range media.Of(s.ID) {
			text += fmt.Sprintf(" %d/%d", sample.DTS, sample.PTS)
			if sample.Flags.Has(sdk.RandomAccess) {
				text += "*"
			}
		}
		text += "\n"
		for _, tier := range s.Layer.Tiers {
			text += fmt.Sprintf("    tier %d: layer %d, temporal %d, quality %d\n", tier.ID, tier.Layer, tier.Temporal, tier.Quality)
		}
	}
	return text
}
