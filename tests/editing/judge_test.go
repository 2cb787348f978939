package editing

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	frameRate = 25
	pictures  = "-f lavfi -i testsrc2=s=64x48:r=25:d=%v "
	// The pitch of the sound rises, so no stretch of it is like another.
	sound = "-f lavfi -i aevalsrc=sin(2*PI*(200+40*t)*t)/2:s=48000:d=%v "
	x264  = "-c:v libx264 -preset ultrafast -g 25 -sc_threshold 0 -bf 3 -x264-params b-adapt=0:b-pyramid=normal"
)

// clip encodes pictures and sound of the given length.
func clip(t *testing.T, name string, length float64, codecs string) string {
	t.Helper()
	return testkit.Encode(t, name, fmt.Sprintf(pictures+sound, length, length)+codecs)
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

func files(paths ...string) (inputs []host.Input) {
	for _, path := range paths {
		inputs = append(inputs, host.Input{Path: path})
	}
	return inputs
}

// piped returns an input that cannot seek.
func piped(t *testing.T, path string) []host.Input {
	return []host.Input{{Path: path, Reader: struct{ io.Reader }{bytes.NewReader(testkit.ReadFile(t, path))}}}
}

// tryRemux returns the path of the output, and the warnings.
func tryRemux(t *testing.T, inputs []host.Input, name string, opts host.Options) (path, warnings string, err error) {
	path = filepath.Join(t.TempDir(), name)
	opts.Warn = func(w sdk.Warning) { warnings += w.Message + "\n" }
	err = host.Remux(t.Context(), inputs, host.Output{Path: path}, opts)
	return path, warnings, err
}

func remux(t *testing.T, inputs []host.Input, name string, opts host.Options) string {
	t.Helper()
	path, _, err := tryRemux(t, inputs, name, opts)
	testkit.Must(t, err)
	return path
}

func read(t *testing.T, path string) testkit.Media {
	t.Helper()
	source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{})
	testkit.Must(t, err)
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	return media
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error is %v, want one with %q", err, part)
		}
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance {
		t.Errorf("%s is %.5f, want %.5f", what, got, want)
	}
}

// probed is what ffprobe says of a file.
type probed struct {
	Streams []struct {
		Codec    string  `json:"codec_name"`
		Start    float64 `json:"start_time,string"`
		Duration float64 `json:"duration,string"`
		Tags     struct{ Language string }
	}
	Packets []struct {
		Stream int     `json:"stream_index"`
		Time   float64 `json:"pts_time,string"`
		Hash   string  `json:"data_hash"`
	}
	Chapters []struct {
		Start float64 `json:"start_time,string"`
		Tags  struct{ Title string }
	}
}

func probe(t *testing.T, path string) (p probed) {
	t.Helper()
	testkit.Must(t, json.Unmarshal(testkit.Run(t, "ffprobe", "-v", "error", "-of", "json", "-show_data_hash", "crc32",
		"-show_streams", "-show_chapters", "-show_entries", "packet=stream_index,pts_time,data_hash", path), &p))
	return p
}

// times returns the presentation times of a stream, in decoding order.
func (p probed) times(stream int) (times []float64) {
	for _, packet := range p.Packets {
		if packet.Stream == stream {
			times = append(times, packet.Time)
		}
	}
	return times
}

// pcm returns the decoded sound, in bytes of one sample each.
func pcm(t *testing.T, path string) []byte {
	t.Helper()
	return testkit.Run(t, "ffmpeg", "-v", "error", "-i", path, "-map", "0:a:0", "-f", "u8", "-")
}
