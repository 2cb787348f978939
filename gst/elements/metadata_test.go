package elements_test

import (
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// described returns what ffprobe says of a file's tags, chapters and streams.
func described(t *testing.T, path string) []string {
	const entries = "format_tags:chapter=start_time:chapter_tags:program_tags:stream=codec_name:stream_tags=handler_name"
	return []string{string(testkit.Run(t, "ffprobe", "-v", "fatal", "-show_entries", entries, "-of", "compact", path))}
}

func TestMetadataPassesBetweenElements(t *testing.T) {
	t.Parallel()
	const both = "filesrc location=%s ! %s name=d d.video_0 ! queue ! video/x-h264 ! m. d.audio_0 ! queue ! audio/mpeg ! m. %s name=m"
	tags := []string{"title=Test title", "artist=Nobody", "creation_time=2020-01-02T03:04:05", "codec_name=mjpeg"}
	for _, c := range []struct {
		demuxer, muxer, ending string
		want                   []string
	}{
		{"vc4mp4demux", "vc4mp4mux", "mp4", append(tags, "start_time=1.000000|tag:title=Two")},
		{"qtdemux", "vc4mp4mux", "mp4", tags},
		{"vc4mp4demux", "matroskamux", "mkv", []string{"TITLE=", "ARTIST=Nobody", "tag:title=Two"}},
		{"vc4mp4demux", "vc4tsmux", "ts", []string{"service_name=Test title"}},
	} {
		got, _ := output(t, "out."+c.ending, both, testkit.Made(t, "keep/tags.mp4"), c.demuxer, c.muxer)
		said := described(t, got)
		for _, part := range c.want {
			wantMention(t, said, part)
		}
	}
}

func TestInjectedTagsAreWritten(t *testing.T) {
	t.Parallel()
	const inject = `taginject tags="title=Injected,track-number=(uint)3,track-count=(uint)12"`
	for _, demuxer := range []string{"qtdemux", "vc4mp4demux"} {
		got, _ := output(t, "out.mp4", "filesrc location=%s ! %s ! %s ! vc4mp4mux", testkit.Made(t, "keep/roll.m4a"), demuxer, inject)
		wantMention(t, described(t, got), "title=Injected")
		wantMention(t, described(t, got), "track=3/12")
	}
}

func TestAStreamsNameIsNotTheFilesTitle(t *testing.T) {
	t.Parallel()
	got, _ := output(t, "out.mp4", "filesrc location=%s ! vc4mp4demux name=d d.audio_2 ! vc4mp4mux", testkit.Made(t, "keep/three_languages.mp4"))
	said := described(t, got)
	if wantMention(t, said, "handler_name=Commentary"); strings.Contains(said[0], "title=") {
		t.Errorf("the file has a title: %s", said[0])
	}
}

// The packet is the last of the input, long after the first metadata has been sent.
func TestWhatIsNotReadIsNamedAtTheEnd(t *testing.T) {
	t.Parallel()
	unlisted := append([]byte{0x47, 0x03, 0x00, 0x10}, testkit.Noise(184)...)
	input := testkit.TempFile(t, "in.ts", append(testkit.ReadFile(t, movie(t, "ts")), unlisted...))
	_, p := output(t, "out.ts", "filesrc location=%s ! vc4tsdemux : vc4tsmux", input)
	wantMention(t, p.warnings, "the unlisted PID 0x300")
}
