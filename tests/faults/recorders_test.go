package faults

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
)

// samePictures fails the test unless FFmpeg decodes from got the pictures of want,
// of which there are count.
func samePictures(t *testing.T, got, want string, count int) {
	t.Helper()
	every := player{audio: "none"}
	if filepath.Ext(want) == ".mp4" {
		// An edit's rounding can cost the last picture, and each sample without slices is an error.
		every.options = "-ignore_editlist 1 -max_error_rate 1"
	}
	pictures := every.play(t, want).pictures
	if len(pictures) != count {
		t.Fatalf("%s has %d pictures, want %d", want, len(pictures), count)
	}
	equalFrames(t, "pictures in "+filepath.Base(got), player{audio: "none"}.play(t, got).pictures, pictures)
}

func TestStartCodesInsideANALUnit(t *testing.T) {
	t.Parallel()
	in := testkit.Made(t, "remux/startcodes_in_sample.mp4")
	for _, to := range []output{toMP4, toTS} {
		out, said := remux(t, in, to)
		if samePictures(t, out, in, 50); len(said) > 0 {
			t.Errorf("to %s: %v", to.name, said)
		}
	}
}

func TestRecordersFilesPlayWhole(t *testing.T) {
	t.Parallel()
	for name, count := range map[string]int{"start_codes_in_sample.mp4": 64, "parameter_sets_alone.mp4": 163} {
		in := testkit.Public(t, "../public_more/mp4/"+name)
		out, _ := remux(t, in, toMP4)
		samePictures(t, out, in, count)
	}
}

func TestNewParameterSetsSurviveACopy(t *testing.T) {
	t.Parallel()
	small := encoded(t, "small.264", picturesIn+"-t 1 "+h264+"-bf 0")
	large := encoded(t, "large.264", "-f lavfi -i testsrc2=s=128x96:r=25 -t 1 "+h264+"-bf 0 -profile:v baseline")
	for in, count := range map[string]int{testkit.Made(t, "remux/pps_change.ts"): 125, joined(t, small, large, small): 75} {
		for _, to := range []output{toMP4, toFragments} {
			out, _ := remux(t, in, to)
			for _, name := range []string{"copy.mp4", "copy.ts"} {
				samePictures(t, testkit.Encode(t, name, "-i "+out+" -c copy"), in, count)
			}
		}
	}
}

func TestPicturesBeforeTheFirstKeyFrameAreStoredButNotShown(t *testing.T) {
	t.Parallel()
	small := encoded(t, "small.264", picturesIn+"-t 1 "+h264+"-bf 0")
	other := encoded(t, "other.264", picturesIn+"-t 0.4 "+h264+"-bf 0 -level 4")
	m, err := read(t, testkit.ReadFile(t, joined(t, small, other)))
	testkit.Must(t, err)
	m.Samples = slices.Delete(m.Samples, 24, 25)[20:] // Four P pictures are left of the first part.
	out := testkit.Mux(t, mp4.Handler(), m, sdk.MuxOptions{})
	samePictures(t, out, other, 10)
	stored, err := read(t, testkit.ReadFile(t, out))
	if testkit.Must(t, err); len(stored.Samples) != 14 || stored.Samples[4].PTS != 0 {
		t.Errorf("%d samples, and the key frame is shown at %d; want 14, and 0", len(stored.Samples), stored.Samples[4].PTS)
	}
}

// fromSecondKeyFrame returns a transport stream of video that starts at the
// second key frame of an encoding.
func fromSecondKeyFrame(t *testing.T, codec string) string {
	whole := encoded(t, "whole.ts", picturesIn+"-t 1.4 "+codec)
	return testkit.Encode(t, "cut.ts", "-i "+whole+" -ss 0.2 -c copy")
}

func TestOpenGOPAtTheStart(t *testing.T) {
	t.Parallel()
	for _, in := range []string{
		testkit.Made(t, "remux/open_gop_start.ts"),
		fromSecondKeyFrame(t, h264+"-x264-params open-gop=1:b-adapt=0:scenecut=0"),
		fromSecondKeyFrame(t, "-c:v mpeg4 -g 12 -bf 2"),
	} {
		source, err := read(t, testkit.ReadFile(t, in))
		testkit.Must(t, err)
		if source.Samples[1].PTS > source.Samples[0].PTS {
			t.Fatalf("the %s input has no leading picture", source.Streams[0].Codec)
		}
		for _, to := range []output{toMP4, toFragments} {
			out, _ := remux(t, in, to)
			said, err := exec.Command("ffmpeg", "-v", "warning", "-nostdin", "-i", out, "-f", "null", "-").CombinedOutput()
			if err != nil || bytes.Contains(said, []byte("edit list")) {
				t.Errorf("%s to %s: %v\n%s", source.Streams[0].Codec, to.name, err, said)
			}
			inSync(t, player{}.play(t, out), player{}.play(t, in))
			stored, err := read(t, testkit.ReadFile(t, out))
			if err != nil || !bytes.Equal(stored.Bytes(0), source.Bytes(0)) {
				t.Errorf("%s to %s: the samples differ; error: %v", source.Streams[0].Codec, to.name, err)
			}
		}
	}
}

func TestLeadingPicturesOfAClosedGOPAreShown(t *testing.T) {
	t.Parallel()
	data := testkit.ReadFile(t, testkit.Made(t, "remux/open_gop_start.ts"))
	data[bytes.Index(data, []byte{0, 0, 1, 0xB8})+7] |= 0x40 // closed_gop
	out, _ := remux(t, testkit.TempFile(t, "closed.ts", data), toMP4)
	stored, err := read(t, testkit.ReadFile(t, out))
	if testkit.Must(t, err); len(stored.Streams[0].Edits) > 0 || stored.Samples[1].PTS != 0 {
		t.Errorf("the first B picture is at %d, under the edits %v", stored.Samples[1].PTS, stored.Streams[0].Edits)
	}
}
