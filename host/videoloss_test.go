package host_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
)

// withVideoPackets returns a transport stream whose video packets change has replaced.
func withVideoPackets(whole []byte, change func(packet []byte) []byte) (changed []byte) {
	for packet := range slices.Chunk(slices.Clone(whole), 188) {
		if packet[1]&0x1F == 1 && packet[2] == 0 { // PID 0x100
			packet = change(packet)
		}
		changed = append(changed, packet...)
	}
	return changed
}

func shortMovie(t *testing.T) []byte {
	return testkit.ReadFile(t, testkit.Encode(t, "in.ts", "-f lavfi -i testsrc2=size=64x48 -f lavfi -i sine -t 2 -c:v mpeg2video -c:a mp2"))
}

func TestLosingAllVideoIsAnError(t *testing.T) {
	whole := shortMovie(t)
	for kind, data := range map[string][]byte{
		"scrambled": withVideoPackets(whole, func(p []byte) []byte { p[3] |= 0x80; return p }),
		"without samples": withVideoPackets(whole, func(p []byte) []byte {
			if p[1]&0x40 != 0 { // Only the start of each PES packet stays, without its headers of video.
				start := bytes.Index(p, []byte{0, 0, 1, 0xE0})
				copy(p[start+9+int(p[start+8]):], bytes.Repeat([]byte{0x55}, 188))
				return p
			}
			return nil
		}),
	} {
		for name, opts := range map[string]host.Options{
			"out.ts": {}, "out.mpg": {}, "out.mp4": {}, "fragments.mp4": {Fragment: 200 * time.Millisecond}, "out.mp2": {}, "out.m4a": {},
		} {
			path := filepath.Join(t.TempDir(), name)
			err := host.Remux(t.Context(), []host.Input{{Reader: bytes.NewReader(data)}}, host.Output{Path: path}, opts)
			left := namesBeside(t, path)
			if name == "out.mp2" || name == "out.m4a" {
				if err != nil || len(left) != 1 {
					t.Errorf("%s to %s: got %v, and the files %v", kind, name, err, left)
				}
			} else if !errors.Is(err, host.ErrVideoLost) || !errors.Is(err, sdk.ErrUnsupported) || !strings.Contains(err.Error(), "PID 0x100") || len(left) > 0 {
				t.Errorf("%s to %s: got %v, and the files %v", kind, name, err, left)
			}
		}
	}
}

// Radio services and cuts of a multiplex announce video that they never send.
func TestVideoWithoutPacketsIsOnlyNamed(t *testing.T) {
	data := withVideoPackets(shortMovie(t), func([]byte) []byte { return nil })
	for _, keepAll := range []bool{false, true} {
		var told strings.Builder
		opts := host.Options{KeepAll: keepAll, Warn: func(w sdk.Warning) { told.WriteString(w.Message) }}
		err := host.Remux(t.Context(), []host.Input{{Reader: bytes.NewReader(data)}}, host.Output{Path: filepath.Join(t.TempDir(), "out.ts")}, opts)
		if err != nil || strings.Count(told.String(), "PID 0x100) is left out: it holds no data") != 1 {
			t.Errorf("keep all %v: got %v, and the warnings %q", keepAll, err, told.String())
		}
	}
}

// choosyMuxer refuses video, and does not say what its format holds.
type choosyMuxer struct{ sdk.Muxer }

func (m choosyMuxer) AddStream(s sdk.Stream) error {
	if s.Kind == sdk.KindVideo {
		return sdk.Errorf(sdk.ErrUnsupported, "not this codec")
	}
	return m.Muxer.AddStream(s)
}

type choosyVideoMuxer struct{ choosyMuxer }

func (choosyVideoMuxer) HoldsVideo() bool { return true }

func TestRefusedVideoIsLostOnlyInAVideoFormat(t *testing.T) {
	whole := shortMovie(t)
	for _, holdsVideo := range []bool{true, false} {
		inner, err := ts.Handler().NewMuxer(t.Context(), io.Discard, sdk.MuxOptions{})
		testkit.Must(t, err)
		var muxer sdk.Muxer = choosyMuxer{inner}
		if holdsVideo {
			muxer = choosyVideoMuxer{choosyMuxer{inner}}
		}
		err = host.Copy(muxer, open(t, host.Input{Reader: bytes.NewReader(whole)}, host.Options{}), nil)
		if holdsVideo != errors.Is(err, host.ErrVideoLost) || err != nil && !strings.Contains(err.Error(), "not this codec") {
			t.Errorf("holds video %v: got %v", holdsVideo, err)
		}
		testkit.Must(t, inner.Close())
	}
}
