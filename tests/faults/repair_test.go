package faults

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestStillPictureKeepsItsLength(t *testing.T) {
	t.Parallel()
	out, said := remux(t, testkit.Made(t, "remux/still_ffmpeg.ts"), toMP4)
	got := player{}.play(t, out)
	if at := got.pictures[25].time - got.sound[0].time; (at-13060*time.Millisecond).Abs() > 2*time.Millisecond || len(said) > 0 {
		t.Errorf("picture 26 is at %v\n%v", at, said)
	}
}

func TestPausesAreKept(t *testing.T) {
	t.Parallel()
	const sources = "-f lavfi -i testsrc2=s=32x32:r=5 -f lavfi -i anoisesrc=r=16000:seed=1 -c:a mp2 -b:a 16k -fps_mode passthrough "
	for _, pause := range []int{2, 14, 75} {
		for stream, filter := range map[string]string{"video": "-vf select", "audio": "-af aselect"} {
			for name, codec := range map[string]string{"in.ts": h264, "in.vob": "-c:v mpeg2video -bf 0 -packetsize 256 -f vob "} {
				t.Run(fmt.Sprint(name, " ", stream, " ", pause), func(t *testing.T) {
					t.Parallel()
					in := testkit.Encode(t, name, fmt.Sprintf(`%s%s-t %d %s=not(between(t\,3\,%d))`, sources, codec, pause+7, filter, pause+3))
					data := testkit.ReadFile(t, in)
					want, _ := demuxed(t, data, false, host.Options{KeepTimes: true})
					for _, pipe := range []bool{false, true} {
						got, said := demuxed(t, data, pipe, host.Options{})
						if !slices.EqualFunc(got.Samples, want.Samples, sameSample) || len(said) > 0 {
							t.Errorf("pipe %t: the times are not those coded\n%v", pipe, said)
						}
						if off := lastOffset(got).Abs(); off > time.Second {
							t.Errorf("pipe %t: the streams end %v apart", pipe, off)
						}
					}
				})
			}
		}
	}
}

func TestFourWrongBits(t *testing.T) {
	t.Parallel()
	out, said := remux(t, testkit.Made(t, "remux/bit_errors.ts"), toMP4)
	got, want := player{}.play(t, out), player{}.play(t, testkit.Made(t, "remux/bit_errors_clean.ts"))
	inSync(t, playback{ends(t, got).pictures, got.sound}, playback{ends(t, want).pictures, want.sound})
	if said.has("shifted") || said.has("kept") {
		t.Errorf("warnings:\n%v", said)
	}
}

// noise stands for an offset that is different in each packet.
const noise = 0

// Each case moves the times of a run of packets of one witness. The samples of those
// packets may then be anywhere, and all others must be where they were.
func TestWrongTimesCostOnlyTheirSamples(t *testing.T) {
	t.Parallel()
	for _, name := range stored {
		t.Run(filepath.Base(name), func(t *testing.T) {
			t.Parallel()
			clean := shifted100(testkit.ReadFile(t, testkit.Made(t, name)))
			want, _ := demuxed(t, clean, false, host.Options{})
			for witness, packets := range timesIn(clean) {
				n := len(packets)
				for _, run := range [][2]int{{0, 1}, {0, n / 3}, {1, 2}, {n / 2, n/2 + 1}, {n / 2, n/2 + 2}, {n / 4, 2 * n / 3}, {n - 1, n}, {n - 3, n}} {
					for i, offset := range []int64{1 << 15, -1 << 15, 1 << 17, -5 * second, 1 << 22, 1 << 32, noise} {
						got, said := demuxed(t, withTimesMoved(clean, packets[run[0]:run[1]], offset), i%4 == 3, host.Options{})
						if faults := beyond(t, got, want, witness, packets, run, spreadOf(name, witness, run, offset)); faults != "" {
							t.Errorf("%s packets %v of %d, off by %d: %s\n%v", witness, run, n, offset, faults, said)
						}
					}
				}
			}
		})
	}
}

// spreadOf returns how far from its own samples an error may move others. Where packets
// hold many pictures, or at the start of audio of varying rate, one of under 2 s looks
// like a packet of another length.
func spreadOf(name, witness string, run [2]int, offset int64) time.Duration {
	size, ext := max(offset, -offset), filepath.Ext(name)
	packed := witness == "video" && (ext == ".vob" || ext == ".mpg") || witness == "audio" && name == "time/ordered_aac.ts" && run[0] == 0
	if !packed || offset == noise || size >= 2*second {
		return 0
	}
	return time.Duration(size+second) * time.Second / second
}

func withTimesMoved(data []byte, packets [][]field, offset int64) []byte {
	data = bytes.Clone(data)
	random := rand.New(rand.NewPCG(1, 3))
	for _, fields := range packets {
		by := offset
		if by == noise {
			by = random.Int64N(wrap)
		}
		for _, f := range fields {
			f.add(data, by)
		}
	}
	return data
}

// Where only the PTS or only the DTS is wrong, the picture's times are derived.
func TestHalfOfAStampIsWrong(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"time/open_ac3.ts", "time/h262_ac3.vob", "time/h264_mp2.mpg"} {
		clean := shifted100(testkit.ReadFile(t, testkit.Made(t, name)))
		want, _ := demuxed(t, clean, false, host.Options{})
		packets := slices.DeleteFunc(timesIn(clean)["video"], func(fields []field) bool { return len(fields) < 2 })
		for half, f := range packets[len(packets)/2] {
			for _, offset := range []int64{3 * second, -3 * second, 8 * second, 1 << 22, -1 << 22, 1 << 31} {
				got, said := demuxed(t, withTimesMoved(clean, [][]field{{f}}, offset), false, host.Options{})
				if moved := misplaced(t, shownAt(t, got, sdk.KindVideo), shownAt(t, want, sdk.KindVideo)); len(moved) > 0 || !said.has("ignored a timestamp") {
					t.Errorf("%s, time %d off by %d: pictures %v have moved\n%v", name, half, offset, moved, said)
				}
			}
		}
	}
}

// shifted100 returns a stream that starts 100 s later.
func shifted100(data []byte) []byte {
	data = bytes.Clone(data)
	for _, packets := range timesIn(data) {
		for _, f := range slices.Concat(packets...) {
			f.add(data, 100*second)
		}
	}
	return data
}

// beyond describes the samples that have moved though they are not in the run of a
// witness's packets, nor within spread of it.
func beyond(t *testing.T, got, want testkit.Media, witness string, packets [][]field, run [2]int, spread time.Duration) (faults string) {
	t.Helper()
	// A sample has the offset of its packet, which starts a little before the times.
	const header = packetSize
	from, to := int64(packets[run[0]][0].at/8-header), int64(1<<62)
	if run[1] < len(packets) {
		to = int64(packets[run[1]][0].at/8 - header)
	}
	for _, stream := range want.Streams[:2] {
		samples := want.Of(stream.ID)
		times := shownAt(t, want, stream.Kind)
		var inRun []time.Duration
		for i, s := range samples {
			if stream.Kind.String() == witness && s.Offset >= from && s.Offset < to {
				inRun = append(inRun, times[i])
			}
		}
		moved := slices.DeleteFunc(misplaced(t, shownAt(t, got, stream.Kind), times), func(i int) bool {
			return slices.ContainsFunc(inRun, func(at time.Duration) bool { return (at - times[i]).Abs() <= spread })
		})
		if len(moved) > 0 {
			faults += fmt.Sprintf("%d samples of %v from %d on have moved; ", len(moved), stream.Kind, moved[0])
		}
	}
	return faults
}

func TestKeepTimes(t *testing.T) {
	t.Parallel()
	first := testkit.ReadFile(t, testkit.Made(t, "time/open_ac3.ts"))
	in := testkit.TempFile(t, "in.ts", slices.Concat(first, shifted(first, 100*second, false)))
	for want, flags := range map[time.Duration][]string{4: nil, 100: {"--keep-times"}} {
		for _, isolate := range []string{"--isolate=false", "--isolate"} {
			out := filepath.Join(t.TempDir(), "out.mp4")
			testkit.Run(t, command(t), append([]string{"remux", isolate, in, out}, flags...)...)
			m, _ := demuxed(t, testkit.ReadFile(t, out), false, host.Options{})
			pictures := shownAt(t, m, sdk.KindVideo)
			if got := pictures[100] - pictures[0]; got.Round(time.Second) != want*time.Second {
				t.Errorf("%v %s: the second part starts at %v", flags, isolate, got)
			}
		}
	}
}
