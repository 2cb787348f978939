package editing

import (
	"fmt"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestCutShowsTheStillThatIsOnScreen(t *testing.T) {
	in := testkit.Made(t, "remux/still_ffmpeg.ts") // Picture 25 stays from 1 s to 13.06 s.
	all := testkit.Pictures(t, in)
	out := remux(t, files(in), "out.mp4", between(5, 8))
	testkit.Equal(t, "pictures within the pause", testkit.Pictures(t, out), all[24:25])
	near(t, "the length", probe(t, out).Streams[0].Duration, 3, 0.001)

	out = remux(t, piped(t, in), "out.mp4", between(12, 0))
	testkit.Equal(t, "pictures across its end", testkit.Pictures(t, out), all[24:])
	whole, got := probe(t, in), probe(t, out)
	near(t, "the next picture's time", got.times(0)[25], whole.times(0)[25]-whole.Streams[1].Start-12, 0.001)
}

func TestCutAfterTheLastPictureShowsIt(t *testing.T) {
	ts := testkit.Encode(t, "in.ts", fmt.Sprintf(pictures+sound, 1.6, 25)+x264+" -c:a mp2 -b:a 32k")
	all := testkit.Pictures(t, ts)
	for _, name := range []string{"in.ts", "in.mp4"} {
		in := remux(t, files(ts), name, between(0, 0))
		for _, start := range []float64{1.7, 20} {
			out := remux(t, files(in), "out.mp4", between(start, start+2))
			testkit.Equal(t, fmt.Sprint(name, " at ", start), testkit.Pictures(t, out), all[len(all)-1:])
			for _, s := range probe(t, out).Streams {
				near(t, fmt.Sprint(name, " at ", start, ": the length of ", s.Codec), s.Duration, 2, 0.001)
			}
			if lead := -probe(t, out).times(1)[0]; lead > 1 {
				t.Errorf("%.3f s of sound are stored before the range", lead)
			}
		}
		_, _, err := tryRemux(t, files(in), "out.mp4", between(30, 0))
		wantError(t, err, "is not before the end of the input")
	}
}

// The video's own edit ends before its samples do.
func TestCutAfterTheVideosEditShowsItsLastPicture(t *testing.T) {
	video := testkit.Encode(t, "video.mp4", fmt.Sprintf(pictures, 2)+x264)
	audio := testkit.Encode(t, "audio.m4a", fmt.Sprintf(sound, 4)+"-c:a aac")
	in := remux(t, files(remux(t, files(video), "clip.mp4", between(0.2, 1.2)), audio), "in.mp4", between(0, 0))
	got := testkit.Pictures(t, remux(t, files(in), "out.mp4", between(2, 3)))
	if len(got) == 0 || got[0] != testkit.Pictures(t, video)[29] {
		t.Errorf("the pictures %v do not start with the last that the input shows", got)
	}
}
