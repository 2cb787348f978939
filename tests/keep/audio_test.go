package keep

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// FFmpeg decodes the last frame of an MP4 file whole, so the end is judged by the edit's length.
func TestGaplessDataBecomesAnEdit(t *testing.T) {
	const heard = 88200
	for _, name := range []string{"itunsmpb.m4a", "xing.mp3"} {
		in := made(t, name)
		out := copied(t, in, "out.mp4", host.Options{})
		wantParts(t, ffprobe(t, out, "stream=start_pts,duration_ts"), fmt.Sprintf("start_pts=0|duration_ts=%d", heard))
		if got, want := decoded(t, out), decoded(t, in); len(got) < 2*heard || !bytes.Equal(got[:2*heard], want[:2*heard]) {
			t.Errorf("%s: the sound does not start where it did", name)
		}
	}
}

func TestInfoFrameStaysInAnMP3File(t *testing.T) {
	out, _ := remux(t, made(t, "xing.mp3"), "out.mp3", host.Options{})
	if got := len(decoded(t, out)) / 2; got != 88200 {
		t.Errorf("%d audio samples decode", got)
	}
}

func TestInfoFrameDoesNotCutAFileThatHasGrown(t *testing.T) {
	file := testkit.ReadFile(t, made(t, "xing.mp3"))
	if edits := summary(t, testkit.TempFile(t, "twice.mp3", slices.Concat(file, file))).Streams[0].Edits; !slices.Equal(edits, []sdk.Edit{{}}) {
		t.Errorf("the edits are %+v", edits)
	}
}

func TestID3BecomesMetadata(t *testing.T) {
	for _, version := range []string{"3", "4"} {
		in := rewritten(t, made(t, "xing.mp3"), "in.mp3", "-i", made(t, "tags.mp4"), "-map", "0", "-map_chapters", "1",
			"-id3v2_version", version, "-metadata", "title=Größe 日本", "-metadata", "track=3/12", "-metadata", "own=value")
		wantParts(t, ffprobe(t, copied(t, in, "out.mp4", host.Options{}), "format_tags:chapter_tags:stream=codec_name"),
			"title=Größe 日本", "track=3/12", "own=value", "tag:title=Two", "mjpeg")
	}
}

func TestAACHasItsRollGroup(t *testing.T) {
	description := box("sgpd", "\x01\x00\x00\x00roll\x00\x00\x00\x02\x00\x00\x00\x01\xff\xff")
	members := func(count string) string {
		return box("sbgp", "\x00\x00\x00\x00roll\x00\x00\x00\x01\x00\x00\x00", count, "\x00\x00\x00\x01")
	}
	longer := description[:len(description)-1] + "\xfd"
	file := testkit.ReadFile(t, made(t, "roll.m4a"))
	for in, want := range map[string]string{
		made(t, "roll.m4a"):           description + members("\x58"),
		made(t, "he_aac_implicit.ts"): description + members("\x2f"),
		testkit.TempFile(t, "in.m4a", bytes.Replace(file, []byte(description), []byte(longer), 1)): longer + members("\x58"),
	} {
		if !bytes.Contains(testkit.ReadFile(t, copied(t, in, "out.m4a", host.Options{})), []byte(want)) {
			t.Errorf("%s: the output lacks %q", in, want)
		}
	}
}

func TestImplicitHEAACReportsItsOutputRate(t *testing.T) {
	in := made(t, "he_aac_implicit.ts")
	for _, name := range []string{"out.ts", "out.mp4", "out.aac"} {
		out := copied(t, in, name, host.Options{})
		if s := summary(t, out).Streams[0]; s.Audio.SampleRate != 48000 || s.Samples != 47 || !bytes.Equal(decoded(t, out), decoded(t, in)) {
			t.Errorf("%s has %d frames at %d Hz, or decodes differently", name, s.Samples, s.Audio.SampleRate)
		}
	}
	plain := testkit.Encode(t, "plain.aac", "-f lavfi -i anoisesrc=r=24000:d=1:seed=1 -c:a aac")
	if rate := summary(t, plain).Streams[0].Audio.SampleRate; rate != 24000 {
		t.Errorf("plain AAC at 24 kHz is said to have %d Hz", rate)
	}
}
