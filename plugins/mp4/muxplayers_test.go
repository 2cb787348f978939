package mp4_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

var svcSamples = []string{"svc_spatial3.264", "svc_spatial2_quality3.264", "svc_dual_rate_slices.264"}

// wantPictures has FFmpeg choose a track itself, as it does for a user.
func wantPictures(t *testing.T, path string, want []string) {
	t.Helper()
	out := testkit.Run(t, "ffmpeg", "-v", "error", "-nostdin", "-i", path, "-an", "-fps_mode", "passthrough", "-autoscale", "0", "-f", "framemd5", "-")
	var sums, times []string
	for line := range strings.Lines(string(out)) {
		if fields := strings.Split(line, ","); line[0] != '#' {
			sums, times = append(sums, strings.TrimSpace(fields[5])), append(times, fields[2]) // padded to one width
		}
	}
	same(t, "FFmpeg's pictures", sums, want)
	if !slices.IsSorted(times) || len(slices.Compact(times)) != len(sums) {
		t.Errorf("presentation times do not rise: %v", times)
	}
}

func wantGStreamerPictures(t *testing.T, path string, want []string) {
	t.Helper()
	// With threads, the decoder stops draining at a sample that has no base picture.
	pipeline := "-q filesrc location=" + path + " ! qtdemux ! h264parse ! avdec_h264 max-threads=1 ! checksumsink hash=md5"
	var sums, times []string
	for line := range strings.Lines(string(testkit.Run(t, "gst-launch-1.0", strings.Fields(pipeline)...))) {
		at, sum, _ := strings.Cut(strings.TrimSpace(line), " ")
		sums, times = append(sums, sum), append(times, at)
	}
	same(t, "GStreamer's pictures", sums, want)
	if !slices.IsSorted(times) {
		t.Errorf("presentation times do not rise: %v", times)
	}
}

func TestPlayersDecodeTheBase(t *testing.T) {
	t.Parallel()
	const fragment = 300 * time.Millisecond
	for name, cases := range map[string][]sdk.MuxOptions{
		"vc4_filler.ts":             {{}, {Tracks: sdk.TracksSingle, FastStart: true}, {Tracks: sdk.TracksExtractors, Fragment: fragment}},
		"svc_spatial3.264":          {{Aggregate: true}, {Tracks: sdk.TracksExtractors, Fragment: fragment}},
		"svc_spatial2_quality3.264": {{NALLengthSize: 2, Aggregate: true}, {Tracks: sdk.TracksPerLayer, Aggregate: true}},
		"svc_dual_rate_slices.264":  {{}, {Tracks: sdk.TracksPerLayer}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := load(t, testkit.Made(t, name))
			base := testkit.Media{Streams: m.Streams[:1], Samples: m.Of(m.Streams[0].ID)}
			want := testkit.Pictures(t, annexB(t, base))
			for _, opts := range cases {
				path := testkit.Mux(t, mp4.Handler(), m, opts)
				wantPictures(t, path, want)
				wantGStreamerPictures(t, path, want)
			}
		})
	}
}

func TestPlayersDecodeABaseThatStartsAfterItsLayers(t *testing.T) {
	t.Parallel()
	m := load(t, testkit.Made(t, "vc4_filler.ts"))
	want, begin := testkit.Pictures(t, testkit.Made(t, "vc4_filler.ts"))[10:], m.Of(0)[10].DTS
	m.Samples = slices.DeleteFunc(m.Samples, func(s sdk.Sample) bool { return s.Stream == 0 && s.DTS < begin })
	path := testkit.Mux(t, mp4.Handler(), m, sdk.MuxOptions{})
	wantPictures(t, path, want)
	wantGStreamerPictures(t, path, want)
	wantSameSamples(t, testkit.Demux(t, mp4.Handler(), testkit.ReadFile(t, path), sdk.DemuxOptions{}), m)
}

func annexB(t *testing.T, m testkit.Media) string {
	var data []byte
	writer := avc.NewWriter(m.Streams[0], sdk.Options{})
	for i := range m.Samples {
		var err error
		data, err = writer.AppendSample(data, &m.Samples[i])
		testkit.Must(t, err)
	}
	return testkit.TempFile(t, "base.264", data)
}

const sources = "-f lavfi -i testsrc2=s=64x48:r=25:d=0.8 -itsoffset 0.1234 -f lavfi -i sine=d=0.6:r=44100 "

func TestEachCodecPlaysInSync(t *testing.T) {
	t.Parallel()
	for i, codecs := range []string{
		"-c:v libx264 -g 10 -c:a aac", "-c:v mpeg2video -bf 2 -c:a mp2", "-c:v mpeg4 -bf 2 -c:a ac3", "-c:v mpeg1video -c:a eac3",
	} {
		t.Run(codecs, func(t *testing.T) {
			t.Parallel()
			source := testkit.Encode(t, "in.ts", sources+codecs)
			m := load(t, source)
			path := testkit.Mux(t, mp4.Handler(), m, fragmentsOf(time.Duration(i%2)*200*time.Millisecond))
			wantPictures(t, path, testkit.Pictures(t, source))
			decoder := codecs[strings.LastIndexByte(codecs, ' ')+1:]
			same(t, "sound", sound(t, path, decoder), sound(t, source, decoder))
			first := func(stream sdk.Stream) float64 { return float64(m.Of(stream.ID)[0].PTS) / float64(stream.Timescale) }
			got := probeTimes(t, path, "a", "packet=pts_time")[0] - probeTimes(t, path, "v", "frame=best_effort_timestamp_time")[0]
			if want := first(m.Streams[1]) - first(m.Streams[0]); math.Abs(got-want) > 50e-6 {
				t.Errorf("the sound starts %f s after the picture, want %f", got, want)
			}
		})
	}
}

func sound(t *testing.T, path, decoder string) string {
	return string(testkit.Run(t, "ffmpeg", "-v", "error", "-nostdin", "-c:a", decoder, "-i", path, "-vn", "-f", "md5", "-"))
}

func TestVC1Plays(t *testing.T) {
	t.Parallel()
	source := testkit.TempFile(t, "in.vc1", testkit.VC1(2))
	wantPictures(t, testkit.Mux(t, mp4.Handler(), load(t, source), sdk.MuxOptions{}), testkit.Pictures(t, source))
}

func TestPictureSizeChanges(t *testing.T) {
	t.Parallel()
	var joined []byte
	for _, size := range []string{"64x48", "96x64"} {
		joined = append(joined, testkit.ReadFile(t, testkit.Encode(t, "part.264", "-f lavfi -i testsrc2=r=25:d=0.2:s="+size+" -bf 0"))...)
	}
	source := testkit.TempFile(t, "in.264", bytes.Repeat(joined, 2))
	m, want := load(t, source), testkit.Pictures(t, source)

	whole := write(t, m, sdk.MuxOptions{})
	entries := bodies(t, whole, "stbl/stsd")[0]
	wantHex(t, "entry count", entries[4:8], "00000002")
	wantHex(t, "second size", entries[bytes.LastIndex(entries, []byte("avc3"))+28:][:4], "0060 0040")
	fragmented := write(t, m, fragmentsOf(1))
	same(t, "fragmented entry", entryNames(t, fragmented), []string{"avc3"})
	for _, file := range [][]byte{whole, fragmented, pipe(t, m, fragmentsOf(1))} {
		wantPictures(t, testkit.TempFile(t, "out.mp4", file), want)
	}
}

// changingPPS gives each picture a PPS of its own, by bytes that decoders pass over.
func changingPPS(t *testing.T, count, gop int) testkit.Media {
	m := load(t, testkit.Encode(t, "in.264", fmt.Sprintf("-f lavfi -i testsrc2=s=32x32:r=25 -frames:v %d -g %d -bf 0", count, gop)))
	sets := slices.Collect(avc.NALs(m.Streams[0].Config))
	for i := 1; i < len(m.Samples); i++ {
		m.Samples[i].Config = avc.AppendNAL(avc.AppendNAL(nil, sets[0]), append(slices.Clone(sets[1]), byte(i/255+1), byte(i%255+1)))
	}
	return m
}

func TestPPSChangesOnEveryPicture(t *testing.T) {
	t.Parallel()
	m := changingPPS(t, 1200, 3)
	file := write(t, m, sdk.MuxOptions{})
	wantHex(t, "entry count", bodies(t, file, "stbl/stsd")[0][4:8], "00000100")
	if extra := len(file) - len(m.Bytes(0)); extra > 100*len(m.Samples) {
		t.Errorf("%d bytes beyond the samples", extra)
	}
	read := readBack(t, file)
	config := read.Streams[0].Config
	for i, s := range read.Samples {
		if len(s.Config) > 0 {
			config = s.Config
		}
		if i > 0 && !bytes.Equal(config, m.Samples[i].Config) {
			t.Fatalf("picture %d has the parameter sets %x, want %x", i, config, m.Samples[i].Config)
		}
	}
}

func TestFastStart(t *testing.T) {
	m := withAudio(pictures(3), 0, 1024)
	m.Samples[0].Data = bytes.Repeat([]byte("0123456"), 400_000) // several blocks
	t.Setenv("TMPDIR", t.TempDir())
	spooled := write(t, m, sdk.MuxOptions{FastStart: true})
	left, err := os.ReadDir(os.TempDir())
	testkit.Must(t, err)
	same(t, "temporary files", len(left), 0)
	moved := testkit.ReadFile(t, testkit.Mux(t, mp4.Handler(), m, sdk.MuxOptions{FastStart: true}))
	if !bytes.Equal(moved, spooled) || bytes.Index(moved, []byte("moov")) > bytes.Index(moved, []byte("mdat")) {
		t.Error("moving and spooling do not both put the moov box first")
	}
	same(t, "video", bytes.Equal(readBack(t, moved).Bytes(0), m.Bytes(0)), true)
}
