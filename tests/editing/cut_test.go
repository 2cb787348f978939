package editing

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func between(start, end float64) host.Options {
	return host.Options{Start: seconds(start), End: seconds(end)}
}

func TestMP4PresentsExactlyTheRange(t *testing.T) {
	for name, codecs := range map[string]string{
		"closed.mp4":  x264 + " -c:a aac",
		"closed.ts":   x264 + " -c:a aac",
		"open.ts":     x264 + ":open-gop=1 -c:a aac",
		"wrapping.ts": x264 + " -c:a aac -output_ts_offset 95440",
		"open.mpg":    "-c:v mpeg2video -g 12 -bf 2 -c:a mp2",
		"opaque.mp4":  "-c:v mjpeg -c:a aac",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := clip(t, name, 6, codecs)
			all, streams := testkit.Pictures(t, in), probe(t, in).Streams
			lead := streams[0].Start - min(streams[0].Start, streams[1].Start) // The sound may start first.
			// The ends fall on B pictures, and the second start on one that leads an open GOP.
			for _, frames := range [][2]int{{77, 111}, {48, 75}, {0, 10}, {139, 500}} {
				start, end := float64(frames[0])/frameRate+lead, float64(frames[1])/frameRate+lead
				inputs := files(in)
				if frames[0] == 48 && filepath.Ext(name) != ".mp4" {
					inputs = piped(t, in)
				}
				out := remux(t, inputs, "out.mp4", between(start, end))
				want := all[frames[0]:min(frames[1], len(all))]
				testkit.Equal(t, fmt.Sprint("pictures ", frames), testkit.Pictures(t, out), want)
				if frames[0] > 50 {
					video := probe(t, out).Streams[0]
					near(t, "the start", video.Start, 0, 0.001)
					near(t, "the length", video.Duration, float64(len(want))/frameRate, 0.001)
				}
			}
		})
	}
}

// The input's edit hides the encoder's priming, and the cut counts from there.
func TestSoundIsCutToTheSample(t *testing.T) {
	const rate = 48000
	in := testkit.Encode(t, "in.m4a", fmt.Sprintf(sound, 4)+"-c:a aac -aac_pns 0")
	out := remux(t, files(in), "out.m4a", between(2.345, 3))
	want := pcm(t, in)[2.345*rate : 3*rate]
	if got := pcm(t, out); !bytes.HasPrefix(got, want) || len(got) >= len(want)+1024 {
		t.Errorf("the %d samples do not start with the %d of the range", len(got), len(want))
	}
	near(t, "the length", probe(t, out).Streams[0].Duration, 0.655, 0.0001)
}

// The range starts just after a recovery point, while its refresh is under way.
func TestCutOfIntraRefreshIsWhole(t *testing.T) {
	in := testkit.Encode(t, "refresh.mp4", fmt.Sprintf(pictures, 4)+"-c:v libx264 -preset ultrafast -g 25 -x264-params intra-refresh=1")
	out := remux(t, files(in), "out.mp4", between(2.04, 3))
	testkit.Equal(t, "pictures", testkit.Pictures(t, out), testkit.Pictures(t, in)[51:75])
}

func TestCutOfACut(t *testing.T) {
	in := clip(t, "closed.mp4", 6, x264+" -c:a aac")
	first := remux(t, files(in), "first.mp4", between(1.4, 5))
	out := remux(t, files(first), "out.mp4", between(2, 60))
	testkit.Equal(t, "pictures", testkit.Pictures(t, out), testkit.Pictures(t, in)[85:125])
}

// FFmpeg keeps the times of a recording by an empty edit at the start of each track.
func TestRangeCountsFromTheFirstPicture(t *testing.T) {
	in := testkit.Encode(t, "late.mp4", fmt.Sprintf(pictures, 3)+x264+" -output_ts_offset 100")
	out := remux(t, files(in), "out.mp4", between(1, 2))
	testkit.Equal(t, "pictures", testkit.Pictures(t, out), testkit.Pictures(t, in)[25:50])
	_, _, err := tryRemux(t, files(in), "out.mp4", between(4, 5))
	wantError(t, err, "the end of the input, 3.000 s")
}

func TestOtherFormatsSayWhereTheyStart(t *testing.T) {
	in := clip(t, "closed.mp4", 6, x264+" -c:a aac")
	all := testkit.Pictures(t, in)
	for _, name := range []string{"out.ts", "out.264"} {
		out, warnings, err := tryRemux(t, files(in), name, between(2.5, 4))
		testkit.Must(t, err)
		if !strings.Contains(warnings, "starts at 2.000 s") {
			t.Errorf("%s: the warnings are %q", name, warnings)
		}
		testkit.Equal(t, name, testkit.Pictures(t, out), all[50:100])
	}
	out, warnings, err := tryRemux(t, files(in), "out.ts", between(2, 4))
	testkit.Must(t, err)
	testkit.Equal(t, "warnings of a cut at a key frame", warnings, "")
	p := probe(t, out)
	near(t, "the sound's lead", p.Streams[0].Start-p.Streams[1].Start, 2-93*1024.0/48000, 0.0001)
}

func TestFragmentsAreCutByAnEdit(t *testing.T) {
	in := clip(t, "closed.mp4", 6, x264+" -c:a aac")
	opts := between(2.4, 60)
	opts.Fragment = time.Second
	out := remux(t, files(in), "out.mp4", opts)
	near(t, "the key frame's time", probe(t, out).times(0)[0], -0.4, 0.001)
	video := read(t, out).Streams[0]
	testkit.Equal(t, "edits", video.Edits, []sdk.Edit{{Duration: int64(video.Timescale) * 36 / 10}})
}

func TestRangesOutsideTheInput(t *testing.T) {
	for _, name := range []string{"closed.mp4", "closed.ts"} {
		_, _, err := tryRemux(t, files(clip(t, name, 6, x264+" -c:a aac")), "out.mp4", between(90, 0))
		wantError(t, err, "90.000 s", "end of the input, 6.0")
	}
	_, _, err := tryRemux(t, files(testkit.Made(t, "parts/part0.ts")), "out.mp4", between(2, 1))
	wantError(t, err, "is not after the start")
}

// In these files one layer has more IDR pictures than the other.
func TestAllKeptLayersStartTogether(t *testing.T) {
	for _, name := range []string{"svc/jsvm_idr_base_often.264", "svc/jsvm_idr_top_often.264", "vc4_filler.ts"} {
		for _, container := range []string{"in.ts", "in.mp4"} {
			in := remux(t, files(testkit.Made(t, name)), container, host.Options{})
			whole := read(t, in)
			base := whole.Of(0)
			at := func(s sdk.Sample) float64 {
				return float64(s.PTS-whole.Streams[0].Start) / float64(whole.Streams[0].Timescale)
			}
			start := at(base[len(base)*9/10])
			var common, ofBase int
			for i, s := range base {
				if !s.Flags.Has(sdk.RandomAccess) || at(s) > start {
					continue
				}
				if ofBase = i; !slices.ContainsFunc(whole.Samples, func(o sdk.Sample) bool {
					return whole.Streams[o.Stream].Kind == sdk.KindVideo && o.DTS == s.DTS && !o.Flags.Has(sdk.RandomAccess)
				}) {
					common = i
				}
			}
			got := read(t, remux(t, files(in), "out.mp4", between(start, 0)))
			for _, s := range whole.Streams {
				if want := whole.Of(s.ID); s.Kind == sdk.KindVideo {
					want = slices.DeleteFunc(want, func(o sdk.Sample) bool { return o.DTS < base[common].DTS })
					testkit.Equal(t, fmt.Sprint(name, container, s), got.Bytes(s.ID), testkit.Media{Samples: want}.Bytes(s.ID))
				}
			}
			thin := filepath.Join(t.TempDir(), "base.mp4")
			testkit.Must(t, host.Extract(t.Context(), files(in), host.Output{Path: thin}, sdk.Target{Layer: sdk.UpTo(0)}, between(start, 0)))
			testkit.Equal(t, name+": pictures of the base alone", len(read(t, thin).Of(0)), len(base)-ofBase)
		}
	}
}

func TestCutKeepsTheSubtitleThatIsShowing(t *testing.T) {
	text := testkit.TempFile(t, "in.srt", []byte(
		"1\n00:00:00,200 --> 00:00:00,600\nearly\n\n2\n00:00:01,000 --> 00:00:04,000\nlong\n\n3\n00:00:05,000 --> 00:00:05,500\nlate\n"))
	in := testkit.Encode(t, "in.mp4", fmt.Sprintf(pictures, 6)+"-i "+text+" "+x264+" -c:s mov_text")
	got := testkit.Run(t, "ffmpeg", "-v", "error", "-i", remux(t, files(in), "out.mp4", between(3.2, 5.8)), "-f", "srt", "-")
	testkit.Equal(t, "subtitles", string(got), "1\n00:00:00,000 --> 00:00:00,800\nlong\n\n2\n00:00:01,800 --> 00:00:02,300\nlate\n\n")
}

func TestChaptersAreCutAndJoined(t *testing.T) {
	const chapter = "[CHAPTER]\nTIMEBASE=1/1\nSTART=%d\nEND=%d\ntitle=%s\n"
	text := testkit.TempFile(t, "in.txt", fmt.Appendf(nil, ";FFMETADATA1\n"+chapter+chapter+chapter, 0, 1, "A", 1, 2, "B", 2, 3, "C"))
	in := testkit.Encode(t, "in.mp4", fmt.Sprintf(pictures, 3)+"-i "+text+" "+x264)
	opts := between(1.4, 4.6)
	opts.Join = true
	var got []string
	for _, c := range probe(t, remux(t, files(in, in), "out.mp4", opts)).Chapters {
		got = append(got, fmt.Sprint(c.Tags.Title, c.Start))
	}
	testkit.Equal(t, "chapters", got, list("B0 C0.6 A1.6 B2.6"))
}

// A cut counts in the times that reading from the start gives, in which jumps are closed.
func TestCutPastAJump(t *testing.T) {
	const codecs = "-c:v mpeg2video -g 10 -c:a mp2 -muxrate 1M -output_ts_offset "
	first := testkit.ReadFile(t, clip(t, "first.ts", 4, codecs+"100"))
	for _, offset := range []string{"0", "97", "116", "5000"} {
		second := testkit.ReadFile(t, clip(t, "second.ts", 24, codecs+offset))
		in := testkit.TempFile(t, "in.ts", slices.Concat(first, second))
		for _, start := range []float64{3, 21} {
			want := read(t, remux(t, piped(t, in), "want.mp4", between(start, start+1)))
			got := read(t, remux(t, files(in), "got.mp4", between(start, start+1)))
			if !bytes.Equal(got.Bytes(0), want.Bytes(0)) || got.Samples[0].PTS != want.Samples[0].PTS {
				t.Errorf("a jump to %s s: the cut at %v s differs from that of a pipe", offset, start)
			}
		}
	}
}

// countingReader counts the bytes that are read.
type countingReader struct {
	io.ReadSeeker
	count int
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.ReadSeeker.Read(p)
	r.count += n
	return n, err
}

func TestCutSeeksAndStops(t *testing.T) {
	ts := clip(t, "long.ts", 1, "-c:v mpeg2video -g 10 -c:a mp2")
	long := remux(t, slices.Repeat(files(ts), 80), "long.ts", host.Options{Join: true, MuxRate: 6_000_000})
	data := testkit.ReadFile(t, long)
	reader := &countingReader{ReadSeeker: bytes.NewReader(data)}
	out := remux(t, []host.Input{{Reader: reader}}, "out.mp4", between(40, 41))
	near(t, "the length", probe(t, out).Streams[0].Duration, 1, 0.001)
	if reader.count > len(data)/4 {
		t.Errorf("%d of the %d bytes were read", reader.count, len(data))
	}
}

func TestFragmentsOnAPipeEndWithTheInput(t *testing.T) {
	for _, name := range []string{"closed.mp4", "closed.ts"} {
		in := clip(t, name, 6, x264+" -c:a aac")
		for end, want := range map[float64]float64{4: 2, 60: 0} { // Zero is all that follows.
			var out bytes.Buffer
			testkit.Must(t, host.Remux(t.Context(), files(in), host.Output{Writer: &out, Format: "mp4"}, between(2, end)))
			at := bytes.Index(out.Bytes(), []byte("elst")) + len("elst") + 8
			near(t, name+": the edit's length", float64(binary.BigEndian.Uint32(out.Bytes()[at:]))/movieTimescale(out.Bytes()), want, 0.001)
		}
	}
}

func movieTimescale(file []byte) float64 {
	return float64(binary.BigEndian.Uint32(file[bytes.Index(file, []byte("mvhd"))+len("mvhd")+12:]))
}

func TestOpenSaysThatItDoesNotCut(t *testing.T) {
	var warnings string
	opts := between(1, 0)
	opts.Warn = func(w sdk.Warning) { warnings += w.Message }
	_, err := host.Probe(t.Context(), host.Input{Path: testkit.Made(t, "parts/part0.ts")}, opts)
	testkit.Must(t, err)
	testkit.Equal(t, "the warning", strings.Contains(warnings, "the start and the end are ignored"), true)
}

func TestCutCountsTheTimecodeOn(t *testing.T) {
	for rate, want := range map[string]string{"25 -timecode 01:00:59:00": "01:01:00:12", "30000/1001 -timecode 01:00:59;00": "01:01:00;16"} {
		in := testkit.Encode(t, "in.mov", fmt.Sprintf(pictures, 2)+x264+" -r "+rate)
		got := testkit.Run(t, "ffprobe", "-v", "error", "-select_streams", "v", "-show_entries", "stream_tags=timecode", "-of", "csv=p=0",
			remux(t, files(in), "out.mov", between(1.5, 0)))
		testkit.Equal(t, "the timecode", strings.TrimSpace(string(got)), want)
	}
}
