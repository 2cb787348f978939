package editing

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

func list(text string) []string { return strings.Fields(text) }

func TestStreamsAreChosen(t *testing.T) {
	in := clip(t, "in.ts", 0.5, "-map 0 -map 1 -map 1 "+x264+" -c:a:0 aac -c:a:1 mp2 -metadata:s:a:0 language=ger -metadata:s:a:1 language=eng")
	for _, c := range []struct{ streams, drop, want string }{
		{"video lang:ger", "", "h264 aac"},
		{"lang:DEU", "", "aac"},
		{"0 2", "", "h264 mp2"},
		{"", "video subtitles", "aac mp2"},
		{"audio", "lang:ger 7", "mp2"},
	} {
		out, warnings, err := tryRemux(t, files(in), "out.ts", host.Options{Streams: list(c.streams), Drop: list(c.drop), KeepAll: true})
		testkit.Must(t, err)
		var got []string
		for _, s := range probe(t, out).Streams {
			got = append(got, s.Codec)
		}
		testkit.Equal(t, fmt.Sprint(c), got, list(c.want))
		testkit.Equal(t, "warnings", warnings, "")
	}
	for _, inputs := range [][]host.Input{files(in), piped(t, in)} {
		_, _, err := tryRemux(t, inputs, "out.ts", host.Options{Streams: list("video lang:fra")})
		wantError(t, err, `"lang:fra"`, "0 (video, h264), 1 (audio, aac, lang:ger), 2 (audio, mpeg-audio, lang:eng)")
	}
	_, _, err := tryRemux(t, files(in), "out.ts", host.Options{Drop: list("video audio")})
	wantError(t, err, "every stream is left out")
	_, _, err = tryRemux(t, files(in), "out.ts", host.Options{Drop: list("sound")})
	wantError(t, err, `"sound" names no streams`)
}

func TestLayersGoWithTheirVideo(t *testing.T) {
	in := remux(t, files(testkit.Made(t, "svc_spatial3.264"), testkit.Made(t, "remux/stereo_to_51.aac")), "in.mp4", host.Options{MetadataTrack: true})
	for _, c := range []struct{ streams, drop, want string }{
		{"0", "", "h264 h264-svc h264-svc"},
		{"1", "", "h264 h264-svc h264-svc"},
		{"", "0", "aac"},
		{"", "1", "h264 aac"},
	} {
		var got []string
		for _, s := range read(t, remux(t, files(in), "out.mp4", host.Options{Streams: list(c.streams), Drop: list(c.drop)})).Streams {
			got = append(got, string(s.Codec))
		}
		testkit.Equal(t, fmt.Sprint(c), got, list(c.want))
	}
}

// The cut counts from the start of the input, not from that of the streams which are left.
func TestCutOfChosenStreams(t *testing.T) {
	in := testkit.Encode(t, "in.ts", fmt.Sprintf(sound, 4)+"-itsoffset 1 "+fmt.Sprintf(pictures, 3)+x264+" -fps_mode passthrough -c:a aac")
	opts := between(2.41, 3.01)
	want := testkit.Pictures(t, remux(t, files(in), "all.mp4", opts))
	opts.Drop = list("audio")
	testkit.Equal(t, "pictures", testkit.Pictures(t, remux(t, files(in), "out.mp4", opts)), want)
	testkit.Equal(t, "the first", want[0], testkit.Pictures(t, in)[35])
}
