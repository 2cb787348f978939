package faults

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// conformsWhole fails the test unless a multiplex passes its model, which has judged
// every stream, and holds the bytes of the file source.
func conformsWhole(t *testing.T, what string, multiplex []byte, source string) {
	t.Helper()
	result, err := host.Verify(t.Context(), host.Input{Reader: bytes.NewReader(multiplex)}, host.Options{})
	testkit.Must(t, err)
	if r := &result.Report; r.Verdict() != sdk.Conforms {
		t.Errorf("%s: violations %v, unchecked %v", what, r.Violations, r.Unchecked)
	}
	want, err := read(t, testkit.ReadFile(t, source))
	testkit.Must(t, err)
	got, err := read(t, multiplex)
	testkit.Must(t, err)
	for _, s := range want.Streams {
		i := slices.IndexFunc(got.Streams, func(o sdk.Stream) bool { return o.Kind == s.Kind })
		if i < 0 || !bytes.Equal(got.Bytes(i), want.Bytes(s.ID)) {
			t.Errorf("%s: %v differs", what, s)
		}
		if !slices.ContainsFunc(result.Report.Buffers, func(b sdk.BufferUse) bool { return b.Stream == i && b.Peak > 0 }) {
			t.Errorf("%s: no buffer of %v was checked", what, s)
		}
	}
}

// deliversInTime remuxes a file to TS and PS: from a file and from a pipe to a file,
// and with toPipe from a file to a pipe.
func deliversInTime(t *testing.T, in string, toPipe bool) {
	t.Helper()
	for format, to := range map[string]output{"ts": toTS, "ps": toPS} {
		path, said := remux(t, in, to)
		conformsWhole(t, to.name, testkit.ReadFile(t, path), in)
		opts := host.Options{Warn: func(w sdk.Warning) { said = append(said, w) }}

		piped := host.Input{Reader: struct{ io.Reader }{bytes.NewReader(testkit.ReadFile(t, in))}}
		path += "." + to.name
		testkit.Must(t, host.Remux(t.Context(), []host.Input{piped}, host.Output{Path: path}, opts))
		conformsWhole(t, to.name+" from a pipe", testkit.ReadFile(t, path), in)

		if toPipe {
			var out bytes.Buffer
			testkit.Must(t, host.Remux(t.Context(), []host.Input{{Path: in}}, host.Output{Writer: &out, Format: format}, opts))
			conformsWhole(t, format+" to a pipe", out.Bytes(), in)
		}
		if said.damage() || said.has("decoding time") || said.has("buffer model") {
			t.Errorf("%s: %v", to.name, said)
		}
	}
}

func TestStillPicturesAreSentInTime(t *testing.T) {
	t.Parallel()
	const slides = "-f lavfi -i testsrc2=s=96x64:r=25 -f lavfi -i anoisesrc=r=48000:seed=1 -t 14 -vf select=not(mod(n\\,150)) -fps_mode passthrough "
	deliversInTime(t, testkit.Made(t, "remux/still_picture.mpg"), true)
	deliversInTime(t, encoded(t, "slides.ts", slides+h264+"-g 1 "+mp2), true)
	deliversInTime(t, encoded(t, "slides.mpg", slides+h262+"-g 1 -bf 0 "+mp2), true)
}

func TestChannelCountChanges(t *testing.T) {
	t.Parallel()
	const noise = "-f lavfi -i anoisesrc=r=48000:seed=1 -t 0.7 -c:a aac -aac_coder fast "
	mono, surround := encoded(t, "mono.aac", noise+"-b:a 96k"), encoded(t, "surround.aac", noise+"-ac 6 -b:a 640k")
	deliversInTime(t, testkit.Made(t, "remux/stereo_to_51.aac"), true)
	deliversInTime(t, joined(t, surround, mono, surround, mono), true)
}

func TestLevelChanges(t *testing.T) {
	t.Parallel()
	low := encoded(t, "low.264", picturesIn+"-t 2 "+h264+"-level 1.1 -profile:v main -b:v 100k -maxrate 100k -bufsize 100k")
	high := encoded(t, "high.264", picturesIn+"-t 1 "+h264+"-level 3 -profile:v main -qp 2")
	deliversInTime(t, joined(t, low, high, low), true)
}

func TestVideoSentFarAhead(t *testing.T) {
	t.Parallel()
	deliversInTime(t, testkit.Made(t, "remux/video_sent_ahead.mpg"), true)

	// All the packs of seven seconds of video, and only then those of its audio.
	const packSize = 2048
	var video, audio []byte
	for pack := range slices.Chunk(testkit.ReadFile(t, encoded(t, "both.mpg", bothIn+"-t 7 "+h262+mp2+"-f vob")), packSize) {
		if bytes.Contains(pack[:64], []byte{0, 0, 1, 0xC0}) {
			audio = append(audio, pack...)
		} else {
			video = append(video, pack...)
		}
	}
	deliversInTime(t, testkit.TempFile(t, "apart.mpg", append(video, audio...)), false)
}

func TestVerifyDoesNotPassAStreamThatItMissed(t *testing.T) {
	t.Parallel()
	// One picture, long after the streams have been listed, and at the very end.
	in := encoded(t, "late.ts", "-itsoffset 14 "+bothIn+"-t 14.03 "+h262+"-fps_mode passthrough "+mp2)
	path, _ := remux(t, in, toTS)
	result, err := host.Verify(t.Context(), host.Input{Path: path}, host.Options{})
	testkit.Must(t, err)
	video := result.Streams[slices.IndexFunc(result.Streams, func(s sdk.Stream) bool { return s.Kind == sdk.KindVideo })]
	modelled := slices.ContainsFunc(result.Report.Buffers, func(b sdk.BufferUse) bool { return b.Stream == video.ID })
	if !modelled && result.Report.Verdict() != sdk.Incomplete {
		t.Error("the video has met no buffer, and the report does not say so")
	}
}

func TestAPauseInsideAPictureDoesNotCutIt(t *testing.T) {
	t.Parallel()
	// The first picture takes two packs, and 4 s of audio is moved between them.
	in := encoded(t, "both.mpg", bothIn+"-t 7 "+h262+mp2+"-f vob")
	var audio, rest [][]byte
	for pack := range slices.Chunk(testkit.ReadFile(t, in), 2048) {
		if bytes.Contains(pack[:64], []byte{0, 0, 1, 0xC0}) && len(audio) < 17 {
			audio = append(audio, pack)
		} else {
			rest = append(rest, pack)
		}
	}
	want, err := read(t, testkit.ReadFile(t, in))
	testkit.Must(t, err)
	got, err := read(t, bytes.Join(slices.Insert(rest, 1, audio...), nil))
	testkit.Must(t, err)
	if len(want.Of(0)[0].Data) < 2048 || !bytes.Equal(got.Bytes(0), want.Bytes(0)) {
		t.Errorf("the first picture has %d bytes, want %d", len(got.Of(0)[0].Data), len(want.Of(0)[0].Data))
	}
}
