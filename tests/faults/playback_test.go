package faults

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// frame is a decoded picture or a coded audio frame.
type frame struct {
	sum  string
	time time.Duration
}

// playback is what FFmpeg makes of a file: the pictures from the first key frame on,
// and the frames of the first audio stream.
type playback struct{ pictures, sound []frame }

// player says how FFmpeg is to read a file.
type player struct {
	// options come before the file's name.
	options string
	// video and audio select streams. The default is the first, and "none" is none.
	video, audio string
	// adts says that the audio is AAC, whose framing is not to be compared.
	adts bool
}

func (p player) play(t testing.TB, path string) playback {
	t.Helper()
	const fromKeyFrame = `select=if(ld(0)+key\,st(0\,1))`
	args := append(strings.Fields("-v fatal -nostdin -copyts -noautorotate -threads 1 "+p.options), "-i", path)
	rest := "-fps_mode passthrough -enc_time_base -1 -autoscale 0 -c:a copy -copyinkf:a -hash adler32"
	if p.video != "none" {
		rest += " -map 0:" + cmp.Or(p.video, "v:0?") + " -vf " + fromKeyFrame
	}
	if p.audio != "none" {
		rest += " -map 0:" + cmp.Or(p.audio, "a:0?")
	}
	if p.adts {
		rest += " -bsf:a aac_adtstoasc"
	}
	return parseFrames(t, testkit.Inspect(t, path, "ffmpeg", append(args, strings.Fields(rest+" -f framehash -")...)...))
}

func parseFrames(t testing.TB, text string) (p playback) {
	t.Helper()
	ticks, lists := map[int]sdk.Ratio{}, map[int]*[]frame{}
	for line := range strings.Lines(text) {
		var (
			stream int
			tick   sdk.Ratio
			kind   string
		)
		if line[0] == '#' {
			if _, err := fmt.Sscanf(line, "#tb %d: %d/%d", &stream, &tick.Num, &tick.Den); err == nil {
				ticks[stream] = tick
			} else if _, err := fmt.Sscanf(line, "#media_type %d: %s", &stream, &kind); err == nil {
				lists[stream] = map[string]*[]frame{"video": &p.pictures, "audio": &p.sound}[kind]
			}
			continue
		}
		fields := strings.Fields(strings.ReplaceAll(line, ",", " "))
		stream = int(number(t, fields[0]))
		at := sdk.Rescale(number(t, fields[2])*ticks[stream].Num, ticks[stream].Den, int64(time.Second))
		*lists[stream] = append(*lists[stream], frame{fields[4] + " " + fields[5], time.Duration(at)})
	}
	return p
}

func number(t testing.TB, text string) int64 {
	t.Helper()
	n, err := strconv.ParseInt(text, 10, 64)
	testkit.Must(t, err)
	return n
}

func sameContent(a, b frame) bool { return a.sum == b.sum }

// equalFrames ends the test unless got has the content of want.
func equalFrames(t testing.TB, what string, got, want []frame) {
	t.Helper()
	if slices.EqualFunc(got, want, sameContent) {
		return
	}
	n := 0
	for n < min(len(got), len(want)) && sameContent(got[n], want[n]) {
		n++
	}
	t.Fatalf("%d %s, want %d; they differ from number %d on", len(got), what, len(want), n)
}

// inSync fails the test unless every picture and audio frame of want is in got,
// and all have moved by the same time, to within 1 ms.
func inSync(t testing.TB, got, want playback) {
	t.Helper()
	equalFrames(t, "pictures", got.pictures, want.pictures)
	equalFrames(t, "audio frames", got.sound, want.sound)
	moved, source := slices.Concat(got.pictures, got.sound), slices.Concat(want.pictures, want.sound)
	if len(source) == 0 {
		t.Fatal("FFmpeg finds nothing to compare")
	}
	shift := moved[0].time - source[0].time
	for i := range moved {
		if off := moved[i].time - source[i].time - shift; off.Abs() > time.Millisecond {
			what := fmt.Sprintf("picture %d of %d", i, len(want.pictures))
			if i >= len(want.pictures) {
				what = fmt.Sprintf("audio frame %d of %d", i-len(want.pictures), len(want.sound))
			}
			t.Fatalf("%s is %v out of sync", what, off)
		}
	}
}

// evenlySpaced fails the test unless the frames follow each other at one rate.
func evenlySpaced(t testing.TB, frames []frame) {
	t.Helper()
	for i := 1; i < len(frames); i++ {
		if step, first := frames[i].time-frames[i-1].time, frames[1].time-frames[0].time; step <= 0 || (step-first).Abs() > time.Millisecond {
			t.Fatalf("frame %d comes %v after the one before it, but frame 1 %v", i, step, first)
		}
	}
}

// runsForwards fails the test unless the coded decoding times of each stream rise,
// and no presentation time is before its decoding time.
func runsForwards(t testing.TB, path string) {
	t.Helper()
	last := map[string]int64{}
	out := testkit.Run(t, "ffprobe", "-v", "fatal", "-fflags", "nofillin+noparse",
		"-show_entries", "packet=stream_index,pts,dts", "-of", "csv=p=0", path)
	for line := range strings.FieldsSeq(string(out)) {
		fields := strings.Split(line, ",")
		if len(fields) < 3 || fields[2] == "N/A" {
			continue
		}
		stream, dts := fields[0], number(t, fields[2])
		if before, seen := last[stream]; seen && dts <= before {
			t.Fatalf("stream %s: DTS %d follows %d", stream, dts, before)
		}
		if fields[1] != "N/A" && number(t, fields[1]) < dts {
			t.Fatalf("stream %s: PTS %s is before DTS %d", stream, fields[1], dts)
		}
		last[stream] = dts
	}
	if len(last) == 0 {
		t.Fatal("FFmpeg finds no times")
	}
}
