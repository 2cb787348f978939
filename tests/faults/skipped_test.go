package faults

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// keepTheirTimes checks that data, which is whole with some units spoilt or cut off,
// has fewer samples of a kind, and each at the time that it has in whole.
func keepTheirTimes(t *testing.T, data, whole []byte, kind sdk.Kind) {
	t.Helper()
	all, _ := demuxed(t, whole, false, host.Options{})
	got, said := demuxed(t, data, false, host.Options{})
	id := slices.IndexFunc(all.Streams, func(s sdk.Stream) bool { return s.Kind == kind })
	var want []time.Duration
	times, samples := shownAt(t, all, kind), all.Of(id)
	for _, s := range got.Of(id) {
		i := slices.IndexFunc(samples, func(w sdk.Sample) bool { return bytes.Equal(w.Data, s.Data) })
		if i < 0 {
			t.Fatalf("the sample at byte %d is not one of the input's", s.Offset)
		}
		want = append(want, times[i])
	}
	if moved := misplaced(t, shownAt(t, got, kind), want); len(moved) > 0 || len(want) >= len(samples) {
		t.Errorf("of %d samples %d are left, and %v have moved\n%v", len(samples), len(want), moved, said)
	}
}

func TestLATMBeforeItsFirstConfiguration(t *testing.T) {
	t.Parallel()
	keepTheirTimes(t, testkit.ReadFile(t, testkit.Made(t, "remux/latm_midstart.ts")), testkit.ReadFile(t, testkit.Made(t, "remux/latm_whole.ts")), sdk.KindAudio)
}

// The first frame of the first, a middle and the last PES packet loses its sync word.
func TestAudioAfterASkippedFrameKeepsItsTime(t *testing.T) {
	t.Parallel()
	for _, codec := range []string{"mp2", "libmp3lame", "ac3", "eac3", "aac", "aac -mpegts_flags latm"} {
		t.Run(codec, func(t *testing.T) {
			t.Parallel()
			whole := testkit.ReadFile(t, testkit.Encode(t, "in.ts", "-f lavfi -i anoisesrc=r=48000:seed=1 -t 2 -b:a 64k -c:a "+codec))
			packets := timesIn(whole)["audio"]
			for _, i := range []int{0, 2, len(packets) - 1} {
				data, pts := bytes.Clone(whole), packets[i][0].at/8
				data[pts+int(data[pts-1])] ^= 0x55
				keepTheirTimes(t, data, whole, sdk.KindAudio)
			}
		})
	}
}

// A program stream has several small pictures in a packet, and stamps the first.
func TestPicturesAfterSkippedOnesKeepTheirTimes(t *testing.T) {
	t.Parallel()
	for name, packSize := range map[string]int{"time/h264_mp2.mpg": 1024, "time/h262_ac3.vob": 2048} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			whole := testkit.ReadFile(t, testkit.Made(t, name))
			all, _ := demuxed(t, whole, false, host.Options{})
			want := shownAt(t, all, sdk.KindVideo)
			for from := 2 * packSize; from < len(whole)/2; from += packSize {
				m, said := demuxed(t, whole[from:], false, host.Options{})
				got := shownAt(t, m, sdk.KindVideo)
				if moved := misplaced(t, got, want[len(want)-len(got):]); len(moved) > 0 {
					t.Errorf("from byte %d, pictures %v have moved\n%v", from, moved, said)
				}
			}
		})
	}
}

func TestID3AfterTheFirstFrame(t *testing.T) {
	t.Parallel()
	m, _ := demuxed(t, testkit.ReadFile(t, testkit.Made(t, "remux/id3_after_first_frame.aac")), false, host.Options{})
	testkit.Equal(t, "frames", len(m.Samples), 48)

	// MPEG audio, with a tag after every frame.
	plain, _ := demuxed(t, testkit.ReadFile(t, testkit.Made(t, "time/h264_mp2.mpg")), false, host.Options{})
	var tagged []byte
	for _, s := range plain.Of(1) {
		tagged = slices.Concat(tagged, s.Data, []byte("ID3\x03\x00\x00\x00\x00\x00\x04\x00\x00\x00\x00"))
	}
	source, err := host.Open(t.Context(), host.Input{Path: testkit.TempFile(t, "in.mp2", tagged)}, host.Options{Strict: true})
	testkit.Must(t, err)
	m, err = testkit.Drain(source)
	testkit.Must(t, err)
	testkit.Equal(t, "frames between tags", m.Bytes(0), plain.Bytes(1))
}
