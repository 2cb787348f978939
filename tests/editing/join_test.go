package editing

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

var joined = host.Options{Join: true}

func picturesOf(t *testing.T, paths ...string) (all []string) {
	for _, path := range paths {
		all = append(all, testkit.Pictures(t, path)...)
	}
	return all
}

func TestPartsOfARecordingMeetExactly(t *testing.T) {
	parts := []string{testkit.Made(t, "parts/part0.ts"), testkit.Made(t, "parts/part1.ts")}
	whole := testkit.TempFile(t, "whole.ts", slices.Concat(testkit.ReadFile(t, parts[0]), testkit.ReadFile(t, parts[1])))
	want := probe(t, whole)
	for _, name := range []string{"out.mp4", "out.ts"} {
		out, warnings, err := tryRemux(t, append(files(parts[0]), piped(t, parts[1])...), name, joined)
		testkit.Must(t, err)
		testkit.Equal(t, "warnings", warnings, "")
		testkit.Equal(t, "pictures", testkit.Pictures(t, out), testkit.Pictures(t, whole))
		testkit.Equal(t, "sound", pcm(t, out), pcm(t, whole))
		got := probe(t, out)
		for stream := range want.Streams {
			for i, time := range want.times(stream) {
				near(t, fmt.Sprint(name, ": time ", i), got.times(stream)[i]-got.Streams[1].Start, time-want.Streams[1].Start, 0.0001)
			}
		}
	}
}

func TestPartsWithoutJoinGetAHint(t *testing.T) {
	first := testkit.Made(t, "parts/part0.ts")
	for second, want := range map[string]bool{"parts/part1.ts": true, "remux/stereo_to_51.aac": false} {
		_, warnings, err := tryRemux(t, files(first, testkit.Made(t, second)), "out.mp4", host.Options{})
		testkit.Must(t, err)
		testkit.Equal(t, "the hint beside "+second, strings.Contains(warnings, "--join"), want)
	}
}

// The parts differ in format, timescale, picture size, reordering, and in the length of their sound.
func TestUnlikePartsStayInSync(t *testing.T) {
	parts := []string{
		testkit.Encode(t, "a.mp4", fmt.Sprintf(pictures+sound, 1, 1.3)+"-c:v libx264 -preset ultrafast -video_track_timescale 25 -c:a aac"),
		testkit.Encode(t, "b.ts", fmt.Sprintf(pictures+sound, 1, 0.6)+x264+" -s 96x64 -r 30000/1001 -c:a aac -output_ts_offset 500"),
		testkit.Encode(t, "c.mov", fmt.Sprintf(pictures+sound, 1, 1)+x264+" -c:a aac -ac 2"),
	}
	want := picturesOf(t, parts...)
	for _, name := range []string{"out.mp4", "out.ts"} {
		out := remux(t, files(parts...), name, joined)
		testkit.Equal(t, name+": pictures", testkit.Pictures(t, out), want)
		got := probe(t, out)
		video, audio := got.times(0), got.times(1)
		for _, part := range parts {
			own := probe(t, part)
			shift := video[0] - own.times(0)[0]
			for stream, rest := range []*[]float64{&video, &audio} {
				for i, time := range own.times(stream) {
					near(t, fmt.Sprint(name, ": stream ", stream, ", sample ", i), (*rest)[i], time+shift, 0.0002)
				}
				*rest = (*rest)[len(own.times(stream)):]
			}
		}
		testkit.Equal(t, "samples too many", len(video)+len(audio), 0)
		// The sound of the first part, with its priming, and the pictures of the others.
		near(t, name+": the last picture", slices.Max(got.times(0))-got.times(0)[0], 1.3+1+0.96, 0.1)
	}
}

func TestJoinedClipsHideWhatTheyHid(t *testing.T) {
	in := clip(t, "closed.mp4", 6, x264+" -c:a aac")
	all := testkit.Pictures(t, in)
	out := remux(t, files(remux(t, files(in), "a.mp4", between(3.4, 4.2)), remux(t, files(in), "b.mp4", between(0.6, 1.6))), "out.mp4", joined)
	testkit.Equal(t, "pictures", testkit.Pictures(t, out), slices.Concat(all[85:105], all[15:40]))
	for _, s := range probe(t, out).Streams {
		near(t, "the length of "+s.Codec, s.Duration, 1.8, 0.001)
	}
	again := remux(t, files(out), "again.mp4", between(1, 1.4))
	testkit.Equal(t, "a cut of two spans", testkit.Pictures(t, again), all[20:30])
}

func TestJoinAndCutAcrossASeam(t *testing.T) {
	in := testkit.Encode(t, "in.mp4", fmt.Sprintf(pictures, 2)+x264)
	opts := between(1.4, 2.6)
	opts.Join = true
	testkit.Equal(t, "pictures", testkit.Pictures(t, remux(t, files(in, in), "out.mp4", opts)), picturesOf(t, in, in)[35:65])
}

func TestJoinLeavesOutPicturesThatLackTheirReference(t *testing.T) {
	in := testkit.Encode(t, "in.ts", fmt.Sprintf(pictures, 2)+"-c:v mpeg2video -g 12 -bf 2")
	tail := remux(t, files(in), "tail.ts", between(1.1, 0))
	out, warnings, err := tryRemux(t, files(in, tail), "out.ts", joined)
	testkit.Must(t, err)
	testkit.Equal(t, "pictures", testkit.Pictures(t, out), picturesOf(t, in, tail))
	testkit.Equal(t, "the warning", strings.Contains(warnings, "left out the pictures"), true)
}

func TestJoinKeepsLayers(t *testing.T) {
	for _, name := range []string{"vc4_filler.ts", "svc_spatial3_gpac_split.mp4"} {
		in := testkit.Made(t, name)
		want := read(t, in)
		got := read(t, remux(t, files(in, remux(t, files(in), "second.mp4", host.Options{})), "out.mp4", joined))
		testkit.Equal(t, "streams", len(got.Streams), len(want.Streams))
		for _, s := range want.Streams {
			testkit.Equal(t, s.String(), got.Bytes(s.ID), bytes.Repeat(want.Bytes(s.ID), 2))
		}
	}
}

func TestMismatchesAreNamed(t *testing.T) {
	first := testkit.Made(t, "parts/part0.ts")
	other := clip(t, "other.ts", 1, x264+" -c:a mp2")
	_, _, err := tryRemux(t, files(first, other), "out.mp4", joined)
	wantError(t, err, "other.ts cannot be joined", "1 (audio, mpeg-audio) continues none", "nothing continues stream 1 (audio, aac)")
	out := remux(t, files(first, other), "out.ts", host.Options{Join: true, Drop: []string{"audio"}})
	testkit.Equal(t, "pictures without the sound", testkit.Pictures(t, out), picturesOf(t, first, other))

	wave := fmt.Sprintf(sound, 0.2) + "-c:a pcm_s16le"
	_, _, err = tryRemux(t, files(testkit.Encode(t, "a.mov", wave), testkit.Encode(t, "b.mov", wave+" -ac 2")), "out.mov", joined)
	wantError(t, err, "2 channels at 48000 Hz, not 1")
}
