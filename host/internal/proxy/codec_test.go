//go:build unix

package proxy_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// vendorCodec is MPEG audio under another name, with a fault or without.
func vendorCodec(fault string) sdk.Handler {
	d := &codec.Definition{Mapping: codec.Mapping{
		Name: "vendor", Kind: sdk.KindAudio,
		MPEG2: codec.MPEG2{StreamType: codec.PrivatePES, Registration: "VEND", StreamID: codec.PrivateStream1},
		MP4:   codec.MP4{Entries: []string{"vend"}, ConfigBox: "venC"},
	}}
	d.NewFramer = func(opts codec.FramerOptions) codec.Framer {
		return vendorFramer{codecs.BuiltIn().Find(sdk.MPEGAudio).NewFramer(opts), fault}
	}
	d.WriteBox = func(*sdk.Stream) []byte {
		if fault == "crash-in-box" {
			panic("in box")
		}
		return []byte{1}
	}
	if fault == "bad-mapping" {
		d.MP4.Entries[0] = "too long"
	}
	return sdk.Handler{Name: "vendor", Codecs: []sdk.CodecDefinition{d}}
}

type vendorFramer struct {
	codec.Framer
	fault string
}

func (f vendorFramer) Describe(layer int, s *sdk.Stream) bool {
	known := f.Framer.Describe(layer, s)
	if s.Codec = "vendor"; f.fault == "bad-description" {
		s.Audio.Channels = -1
	}
	return known
}

func (f vendorFramer) Next(u *codec.Unit) (bool, error) {
	ok, err := f.Framer.Next(u)
	switch f.fault {
	case "crash":
		panic("in framer")
	case "hang":
		time.Sleep(time.Hour)
	case "endless":
		*u, ok = codec.Unit{}, true
	case "too-long":
		u.Size += 1 << 20
	case "noisy": // More than a pipe or a line reader holds, and no newline.
		for _, fd := range []int{1, 2} {
			_, _ = syscall.Write(fd, bytes.Repeat([]byte("frame 1234\r"), 10_000))
		}
	}
	return ok, err
}

// vendorFile returns a transport stream of the vendor's codec, and its samples.
func vendorFile(t *testing.T) (file, samples []byte) {
	frame := append([]byte{0xFF, 0xFD, 0x14, 0x00}, make([]byte, 92)...) // Layer II, 32 kbit/s, 48 kHz
	var out bytes.Buffer
	sink, err := host.Create(t.Context(), host.Output{Writer: &out, Format: "ts"}, host.Options{Codecs: vendorCodec("").Codecs})
	testkit.Must(t, err)
	testkit.Must(t, sink.AddStream(sdk.Stream{Kind: sdk.KindAudio, Codec: "vendor", Timescale: 48000, Audio: sdk.Audio{SampleRate: 48000, Channels: 2}}))
	const frames, length = 20, 1152
	for n := range int64(frames) {
		testkit.Must(t, sink.WriteSample(&sdk.Sample{DTS: n * length, PTS: n * length, Duration: length, Flags: sdk.RandomAccess, Data: frame}))
	}
	testkit.Must(t, sink.Close())
	return out.Bytes(), bytes.Repeat(frame, frames)
}

func TestCodecFaultsFailTheJob(t *testing.T) {
	file, samples := vendorFile(t)
	for fault, want := range map[string]error{
		"none": nil, "noisy": nil,
		"crash": host.ErrPluginCrashed, "crash-in-box": host.ErrPluginCrashed, "hang": host.ErrPluginTimeout,
		"endless": host.ErrPluginProtocol, "too-long": host.ErrPluginProtocol, "bad-description": host.ErrPluginProtocol,
	} {
		t.Run(fault, func(t *testing.T) {
			var plugins host.PluginOptions
			if fault == "hang" {
				plugins.CallTimeout = time.Second
			}
			out := filepath.Join(t.TempDir(), "out.mp4")
			opts := host.Options{Registry: newRegistry(t, "codec-"+fault, plugins)}
			err := host.Remux(t.Context(), []host.Input{{Reader: bytes.NewReader(file)}}, host.Output{Path: out}, opts)
			if _, blamed := errors.AsType[*host.PluginError](err); !errors.Is(err, want) || blamed != (want != nil) {
				t.Fatalf("got %v, want %v", err, want)
			}
			if written, err := os.ReadFile(out); (err == nil) != (want == nil) || want == nil && !bytes.Contains(written, samples) {
				t.Errorf("the output has %d bytes: %v", len(written), err)
			}
		})
	}
}

// A plugin that cannot start shows, by its warning, whether it was tried.
func TestPluginsAreAskedOnlyForUnknownStreams(t *testing.T) {
	warnings := func(role string, in host.Input, format string) (all string) {
		opts := host.Options{Registry: newRegistry(t, role, host.PluginOptions{}), Warn: func(w sdk.Warning) { all += w.String() + "\n" }}
		err := host.Remux(t.Context(), []host.Input{in}, host.Output{Path: filepath.Join(t.TempDir(), "out"), Format: format}, opts)
		if err != nil && !errors.Is(err, sdk.ErrUnsupported) {
			t.Error(err)
		}
		return all
	}
	const sources = "-f lavfi -i testsrc=s=64x48:d=0.2 -f lavfi -i sine=d=0.2:r=48000 "
	for _, path := range []string{
		testkit.Made(t, "vc4_filler.ts"),
		testkit.Encode(t, "unparsed.ts", sources+"-c:a s302m -ac 2 -strict -2"),
		testkit.Encode(t, "unparsed.mov", sources+"-c:v mpeg4 -c:a alac -timecode 01:00:00:00"),
	} {
		for _, format := range []string{"ts", "mp4"} {
			if got := warnings("exit-at-start", host.Input{Path: path}, format); strings.Contains(got, "plugin") {
				t.Errorf("%s to %s starts a plugin: %s", path, format, got)
			}
		}
	}
	file, _ := vendorFile(t)
	for role, want := range map[string]string{"exit-at-start": "no licence", "codec-bad-mapping": "four characters"} {
		if got := warnings(role, host.Input{Reader: bytes.NewReader(file)}, "ts"); strings.Count(got, want) != 1 {
			t.Errorf("%s: the warnings are: %s", role, got)
		}
	}
}
