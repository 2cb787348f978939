package host_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// liveLink is the input and output of a live remux. Its time is the last PCR that has been
// read, so no real clock is involved.
type liveLink struct {
	input []byte
	// now counts from the first PCR.
	first, now time.Duration
	// firstMedia is when the first bytes of a stream were written, or negative.
	firstMedia time.Duration
	output     bytes.Buffer
}

func pcrOf(packet []byte) (time.Duration, bool) {
	has := packet[3]&0x20 != 0 && packet[4] > 0 && packet[5]&0x10 != 0
	return time.Duration(binary.BigEndian.Uint32(packet[6:])) * 2 * time.Second / 90000, has
}

func (l *liveLink) Read(p []byte) (int, error) {
	if len(l.input) == 0 {
		return 0, io.EOF
	}
	if len(l.input)%188 == 0 {
		if pcr, ok := pcrOf(l.input); ok {
			if l.first == 0 {
				l.first = pcr
			}
			l.now = pcr - l.first
		}
	}
	n := copy(p, l.input[:(len(l.input)-1)%188+1])
	l.input = l.input[n:]
	return n, nil
}

func (l *liveLink) Write(p []byte) (int, error) {
	for packet := range slices.Chunk(p, 188) {
		if pid := binary.BigEndian.Uint16(packet[1:]) & 0x1FFF; l.firstMedia < 0 && pid >= 0x100 && pid < 0x1000 {
			l.firstMedia = l.now
		}
	}
	return l.output.Write(p)
}

func remuxLive(t *testing.T, input []byte, opts host.Options) (link *liveLink, warnings string, verdict sdk.Verdict) {
	link = &liveLink{input: input, firstMedia: -1}
	opts.Warn = func(w sdk.Warning) { warnings += w.String() + "\n" }
	testkit.Must(t, host.Remux(t.Context(), []host.Input{{Reader: link}}, host.Output{Writer: link, Format: "ts"}, opts))
	result, err := host.Verify(t.Context(), host.Input{Reader: bytes.NewReader(link.output.Bytes())}, host.Options{})
	testkit.Must(t, err)
	return link, warnings, result.Report.Verdict()
}

func TestLowDelayInputLeavesWithinASecond(t *testing.T) {
	for _, size := range []string{"160x120", "640x360"} {
		input := testkit.ReadFile(t, testkit.Encode(t, "live.ts", "-f lavfi -i testsrc=s="+size+":r=25:d=4 -f lavfi -i sine=r=48000:d=4 "+
			"-c:v libx264 -preset ultrafast -tune zerolatency -pix_fmt yuv420p -g 25 -crf 30 -c:a aac -pcr_period 20"))
		for maxDelay, within := range map[time.Duration]time.Duration{0: time.Second, 400 * time.Millisecond: 800 * time.Millisecond} {
			t.Run(fmt.Sprint(size, " ", maxDelay), func(t *testing.T) {
				link, warnings, verdict := remuxLive(t, input, host.Options{MaxDelay: maxDelay})
				if link.firstMedia < 0 || link.firstMedia > within {
					t.Errorf("the first media bytes leave after %v, want at most %v", link.firstMedia, within)
				}
				testkit.Equal(t, "warnings", warnings, "")
				testkit.Equal(t, "verdict", verdict, sdk.Conforms)
			})
		}
	}
}

// At level 1.1 a key frame of this size takes most of a second to arrive.
func TestTooShortADelayIsWarnedOf(t *testing.T) {
	input := testkit.ReadFile(t, testkit.Encode(t, "peaks.ts", "-f lavfi -i testsrc2=s=176x144:r=5:d=12,noise=alls=12 "+
		"-c:v libx264 -preset ultrafast -level 1.1 -g 20 -qp 22 -frames:v 41"))
	_, warnings, verdict := remuxLive(t, input, host.Options{MaxDelay: 150 * time.Millisecond})
	if !strings.Contains(warnings, "a longer max-delay") || verdict != sdk.Violates {
		t.Errorf("the verdict is %q, with the warnings %q", verdict, warnings)
	}
	_, warnings, verdict = remuxLive(t, input, host.Options{})
	testkit.Equal(t, "warnings without the bound", warnings, "")
	testkit.Equal(t, "verdict without the bound", verdict, sdk.Conforms)
}
