package keep

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestTagsCoverAndChapters(t *testing.T) {
	in := made(t, "tags.mp4")
	cover := func(path string) []byte {
		return testkit.Run(t, "ffmpeg", "-v", "fatal", "-i", path, "-map", "0:v:1", "-c", "copy", "-f", "rawvideo", "-")
	}
	for name, opts := range map[string]host.Options{"out.mp4": {}, "out.mov": {FastStart: true}, "fragments.mp4": {Fragment: time.Second}} {
		out := copied(t, in, name, opts)
		wantSame(t, out, in, "format_tags=title,artist,creation_time:chapter=start_time:chapter_tags", "tag:title=Two")
		if got := cover(out); len(got) == 0 || !bytes.Equal(got, cover(in)) {
			t.Errorf("%s: the cover differs", name)
		}
	}
}

func TestChaptersOfATextTrackAlone(t *testing.T) {
	in := rewritten(t, made(t, "tags.mp4"), "in.mp4", "-map", "0:a", "-movflags", "disable_chpl")
	wantParts(t, fmt.Sprint(summary(t, in).Metadata.Chapters), "[{0s One} {1s Two}]")
}

func TestTimecode(t *testing.T) {
	in := made(t, "timecode.mov")
	wantSame(t, copied(t, in, "out.mov", host.Options{}), in, "stream_tags=timecode", "01:00:00:00")
}

func TestEveryFormOfTag(t *testing.T) {
	const entries = "format_tags=title,artist,album,date,comment,track,disc,compilation,location,com.apple.quicktime.make"
	var tags []string
	for _, tag := range []string{
		"title=Größe 日本", "artist=A", "album=B", "date=2020", "comment=two\nlines", "track=3/12", "disc=1", "compilation=1",
		"location=+48.8500+002.3500/", "com.apple.quicktime.make=Acme",
	} {
		tags = append(tags, "-metadata", tag)
	}
	for name, flags := range map[string]string{"itunes.mp4": "0", "text.mov": "0", "keys.mov": "use_metadata_tags", "assets.3gp": "0"} {
		in := rewritten(t, made(t, "roll.m4a"), name, append(tags, "-movflags", flags)...)
		out := copied(t, in, "out.mp4", host.Options{})
		want := sortedTags(t, in)
		wantParts(t, want, "title Größe 日本", "album B", "date 2020", "location +48.8500+002.3500/")
		if got := sortedTags(t, out); got != want {
			t.Errorf("%s: the tags are %v, not %v", name, got, want)
		}
		if name != "assets.3gp" { // FFmpeg does not read these.
			said := strings.Split(strings.TrimSpace(ffprobe(t, in, entries)), "|")
			wantParts(t, ffprobe(t, out, entries), append(said, "title=Größe 日本")...)
		}
	}
}

// sortedTags shows a file's tags with their stored forms.
func sortedTags(t *testing.T, path string) string {
	byName := func(a, b sdk.Tag) int { return strings.Compare(a.Name+a.Stored.Type, b.Name+b.Stored.Type) }
	return fmt.Sprint(slices.SortedStableFunc(slices.Values(summary(t, path).Metadata.Tags), byName))
}

// trackHeaders returns each track's alternate group, with a + if it is enabled.
func trackHeaders(t *testing.T, path string) (headers string) {
	const flagsEnd, groupAt = 3, 34
	file := testkit.ReadFile(t, path)
	for _, body := range bytes.Split(file[bytes.LastIndex(file, []byte("moov")):], []byte("tkhd"))[1:] {
		headers += fmt.Sprintf("%d%s ", binary.BigEndian.Uint16(body[groupAt:]), strings.Repeat("+", int(body[flagsEnd]&1)))
	}
	return headers
}

func TestAlternativesShareAGroup(t *testing.T) {
	languages := made(t, "three_languages.mp4")
	out := copied(t, languages, "out.mp4", host.Options{})
	wantSame(t, out, languages, "stream_disposition=default:stream_tags=language", "default=1|tag:language=ger")
	wantParts(t, ffprobe(t, out, "stream_tags=handler_name"), "Commentary")
	described := copied(t, made(t, "service_and_description.ts"), "out.mp4", host.Options{})
	wantParts(t, ffprobe(t, described, "stream=index:stream_disposition=visual_impaired"), "index=1|disposition:visual_impaired=1")
	for path, want := range map[string]string{
		out:       "0+ 1 1+ 1 ",
		described: "0+ 1 1+ ",
		copied(t, languages, "out.mp4", host.Options{Drop: []string{"lang:ger"}}): "0+ 1+ 1 ",
	} {
		if got := trackHeaders(t, path); got != want {
			t.Errorf("the tracks are %q, not %q", got, want)
		}
	}
}

func TestCropAndMatrix(t *testing.T) {
	in := made(t, "container_crop.mp4")
	wantSame(t, copied(t, in, "out.mp4", host.Options{}), in, "stream=width,height,sample_aspect_ratio", "width=320|height=180")
	in = made(t, "movie_matrix.mp4")
	wantSame(t, copied(t, in, "out.mp4", host.Options{}), in, "stream_side_data", "131072")
}

func TestUnknownBoxesSurvive(t *testing.T) {
	const full = "\x00\x00\x00\x00"
	spherical := box("st3d", full, "\x01") + box("sv3d", box("svhd", full, "test\x00"),
		box("proj", box("prhd", full, full, full, full), box("equi", full, full, full, full, full)))
	boxes := map[string][]string{
		spherical:                             {"moov", "trak", "mdia", "minf", "stbl", "stsd", "avc1"},
		box("uuid", "0123456789abcdef track"): {"moov", "trak"},
		box("uuid", "0123456789abcdef movie"): {"moov"},
		box("elng", full, "de-CH\x00"):        {"moov", "trak", "mdia"},
		box("Xtra", "anything"):               {"moov", "udta"},
	}
	file := testkit.ReadFile(t, made(t, "movie_matrix.mp4"))
	for added, path := range boxes {
		file = withBoxes(file, added, path...)
	}
	in := testkit.TempFile(t, "in.mp4", file)
	out := copied(t, in, "out.mp4", host.Options{})
	wantSame(t, out, in, "stream_side_data", "equirectangular")
	for added := range boxes {
		if n := bytes.Count(testkit.ReadFile(t, out), []byte(added)); n != 1 {
			t.Errorf("the output has %q %d times", added, n)
		}
	}
	_, warnings := remux(t, in, "out.ts", host.Options{})
	wantParts(t, strings.Join(warnings, "\n"), "the movie's matrix; the boxes moov/uuid, udta/Xtra; of stream 0 the boxes mdia/elng, st3d, sv3d, trak/uuid")
}
