package faults

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// presentationTimes returns when the samples of a file's first stream are presented, from the first on.
func presentationTimes(t *testing.T, path string) (times []time.Duration) {
	t.Helper()
	m, err := read(t, testkit.ReadFile(t, path))
	testkit.Must(t, err)
	samples := m.Of(0)
	for _, s := range samples {
		times = append(times, time.Duration(sdk.Rescale(s.PTS-samples[0].PTS, int64(m.Streams[0].Timescale), int64(time.Second))))
	}
	slices.Sort(times)
	return times
}

// fixedGOP has three B pictures between all others, whatever they show.
const fixedGOP = "-c:v libx264 -preset veryfast -threads 1 -x264-params bframes=3:b-adapt=0:scenecut=0 "

func TestSlowVideoKeepsItsTimes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		args string
		step time.Duration
	}{
		"the last pictures are shown long after their decoding": {"r=1/3 -frames 9 " + fixedGOP, 3 * time.Second},
		"slide show":           {"r=1/15 -frames 9 -c:v libx264 -bf 0", 15 * time.Second},
		"reordered slide show": {"r=1/15 -frames 9 " + fixedGOP, 15 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			out, said := remux(t, encoded(t, "slow.ts", "-f lavfi -i testsrc2=s=32x32:"+c.args), toMP4)
			var want []time.Duration
			for i := range time.Duration(9) {
				want = append(want, i*c.step)
			}
			testkit.Equal(t, "times", presentationTimes(t, out), want)
			testkit.Equal(t, "warnings", said.String(), "")
		})
	}
}

// The cut keeps the picture after the pause, from which those before it are predicted.
func TestLastPictureMayBeShownAfterAPause(t *testing.T) {
	t.Parallel()
	in := encoded(t, "pause.mp4", "-f lavfi -i testsrc2=s=32x32:r=25 -frames 13 -vf setpts=PTS+gte(N\\,12)*15/TB -vsync vfr "+fixedGOP)
	ts, _ := remux(t, in, output{"out.ts", host.Options{End: time.Second}})
	out, said := remux(t, ts, toMP4)
	testkit.Equal(t, "times", presentationTimes(t, out), presentationTimes(t, in))
	testkit.Equal(t, "warnings", said.String(), "")

	// A wrong bit in the PTS of the P picture before it is still found.
	data := testkit.ReadFile(t, ts)
	const videoPES, ptsBits15To21 = "\x00\x00\x01\xE0", 11
	packets := strings.SplitAfter(string(data), videoPES)
	at := len(strings.Join(packets[:6], "")) - len(videoPES) + ptsBits15To21
	data[at] ^= 0x40 // 2^20 ticks, or 11.65 s
	if _, said = remux(t, testkit.TempFile(t, "wrong.ts", data), toMP4); !said.has("ignored a timestamp") {
		t.Errorf("the warnings are: %v", said)
	}
}

// The first PES packets hold one Opus packet and the later ones five. The short one at the
// seam must not pass for the end of a run of wrong timestamps.
func TestOpusPacketsOfChangingLengthAreNoDamage(t *testing.T) {
	t.Parallel()
	var data []byte
	at, counter := int64(90_000), byte(0)
	data = append(data, testkit.ReadFile(t, encoded(t, "opus.ts", "-f lavfi -i sine=r=48000 -t 0.1 -c:a libopus"))[:3*188]...) // its tables
	for _, units := range []int{1, 1, 5, 5, 5, 5, 5, 5, 5, 5, 1, 5, 5} {
		const silence = "\x7F\xE0\x03\xF8\xFF\xFE" // 20 ms, behind its control header
		pes := append([]byte{0, 0, 1, 0xBD, 0, byte(8 + units*len(silence)), 0x84, 0x80, 5,
			0x21, byte(at >> 22), byte(at>>14) | 1, byte(at >> 7), byte(at<<1) | 1}, strings.Repeat(silence, units)...)
		stuffing := 188 - 6 - len(pes)
		data = slices.Concat(data, []byte{0x47, 0x41, 0x00, 0x30 | counter, byte(stuffing + 1), 0}, bytes.Repeat([]byte{0xFF}, stuffing), pes)
		at, counter = at+int64(units)*1800, counter+1
	}
	out, said := remux(t, testkit.TempFile(t, "in.ts", data), toMP4)
	times := presentationTimes(t, out)
	testkit.Equal(t, "warnings, packets, the last one's time", []any{said.String(), len(times), times[len(times)-1]}, []any{"", 53, 52 * 20 * time.Millisecond})
}

func TestSteadyStampsOverruleTheHeadersRate(t *testing.T) {
	t.Parallel()
	ts, _ := remux(t, testkit.Made(t, "svc_dual_rate_slices.264"), output{"out.ts", host.Options{FrameRate: sdk.Ratio{Num: 10, Den: 1}}})
	if _, said := remux(t, ts, toMP4); said.damage() {
		t.Errorf("the warnings are: %v", said)
	}
}
