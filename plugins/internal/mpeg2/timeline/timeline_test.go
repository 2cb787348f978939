package timeline

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	origin = 1000 * Second
	step   = Second / 25
)

// The streams of a test, in the order in which they send.
const (
	theClock = iota
	video
	audio
	subtitles
)

// sent is a stamp of a stream, whose right time is known.
type sent struct {
	stream       int
	right, coded int64
}

// show returns some seconds of a program. code gives the coded time of a stream at
// a time since the start, or false if it is silent then.
func show(seconds int64, code func(stream int, at int64) (int64, bool)) (input []sent) {
	for at := int64(0); at < seconds*Second; at += step {
		for stream := range subtitles + 1 {
			if coded, ok := code(stream, at); ok && (stream != subtitles || at%(7*Second) == Second) {
				input = append(input, sent{stream, origin + at, (origin + coded) & (pes.Wrap - 1)})
			}
		}
	}
	return input
}

// result is what a timeline has made of an input.
type result struct {
	times []Times // for each stamp of the input; zero for the clock's
	said  string
	// furthest is the most stamps that one look-ahead has read, and read their sum.
	furthest, read int
}

func play(input []sent, config Config) (r result) {
	var at int
	streams := make([]*Stream, subtitles+1)
	stamp := func(i int) Stamp {
		return Stamp{Stream: streams[input[i].stream], Offset: int64(i + 1), PTS: input[i].coded, DTS: input[i].coded}
	}
	config.Warn = func(w sdk.Warning) { r.said += w.String() + "\n" }
	config.Ahead = func(visit func(Stamp) bool) {
		i := at
		for i < len(input) && visit(stamp(i)) {
			i++
		}
		r.furthest, r.read = max(r.furthest, i-at), r.read+i-at
	}
	t := New(config)
	streams[video], streams[audio], streams[subtitles] = t.NewStream("video", Video), t.NewStream("audio", Audio), t.NewStream("subtitles", Sparse)
	r.times = make([]Times, len(input))
	reached := make([]int64, len(streams))
	for at = range input {
		s := stamp(at)
		if s.Stream == nil {
			t.Clock(s.Offset, s.DTS*pes.ClockTicks, false)
			continue
		}
		end := &reached[input[at].stream]
		if r.times[at] = t.Place(s); r.times[at].Timed {
			*end = r.times[at].DTS
		}
		if *end != 0 {
			*end += step
			s.Stream.SetProgress(Progress{End: *end, Duration: step, InOrder: true})
		}
	}
	return r
}

// check fails the test unless each stream's stamp has its right time, or was wrong
// and is ignored, and the warnings are the one that has the given words, or none.
func check(t *testing.T, input []sent, r result, words string) {
	t.Helper()
	for i, s := range input {
		if got := r.times[i]; s.stream != theClock && (got.Timed && got.DTS != s.right || !got.Timed && s.coded == s.right) {
			t.Fatalf("stream %d at %v is put at %v, timed %t\n%s", s.stream, asDuration(s.right-origin), asDuration(got.DTS-origin), got.Timed, r.said)
		}
	}
	if !strings.Contains(r.said, words) || strings.Count(r.said, "\n") != min(len(words), 1) {
		t.Errorf("want %q, got warnings:\n%s", words, r.said)
	}
}

func bothWays(t *testing.T, name string, test func(t *testing.T, config Config)) {
	t.Helper()
	for _, live := range []bool{false, true} {
		t.Run(fmt.Sprintf("%s, live %t", name, live), func(t *testing.T) { test(t, Config{Live: live}) })
	}
}

func TestPauseIsKeptWhileAnyStreamGoesOn(t *testing.T) {
	for _, silent := range [][]int{{video}, {audio}, {theClock}, {theClock, video}, {video, audio}, {theClock, audio}} {
		for _, length := range []int64{Second / 5, 3 * Second, 12 * Second, 200 * Second} {
			bothWays(t, fmt.Sprint(silent, asDuration(length)), func(t *testing.T, config Config) {
				input := show(length/Second+10, func(w int, at int64) (int64, bool) {
					return at, !slices.Contains(silent, w) || at < 3*Second || at >= 3*Second+length
				})
				r := play(input, config)
				check(t, input, r, "")
				if config.Live && r.furthest > 3*25 {
					t.Errorf("%d stamps were waited for", r.furthest)
				}
			})
		}
	}
}

func TestSlidesKeepTheirTimes(t *testing.T) {
	for _, every := range []int64{1, 3, 6, 15, 70} {
		for _, withClock := range []bool{false, true} {
			bothWays(t, fmt.Sprint(every, withClock), func(t *testing.T, config Config) {
				input := show(5*every, func(w int, at int64) (int64, bool) {
					slow := w == video || w == theClock && withClock
					return at, !slow || at%(every*Second) == 0 && at != 3*every*Second
				})
				check(t, input, play(input, config), "")
			})
		}
	}
}

func TestJoinMovesSparseStreamsToo(t *testing.T) {
	for _, leap := range []int64{11 * Second, -Second, -500 * Second, 1 << 32} {
		// The streams may show the join apart, and the clock not at all.
		for name, from := range map[string][]int64{"together": {5, 5, 5, 5}, "audio first": {6, 6, 5, 6}, "no clock": {99, 5, 5, 5}} {
			bothWays(t, fmt.Sprint(name, asDuration(leap)), func(t *testing.T, config Config) {
				input := show(30, func(w int, at int64) (int64, bool) {
					if at >= from[w]*Second {
						at += leap
					}
					return at, true
				})
				check(t, input, play(input, config), "all streams are shifted")
			})
		}
	}
}

func TestSparseStreamsDoNotVote(t *testing.T) {
	// Their silence is no pause, and their going on does not keep a jump open.
	input := show(20, func(w int, at int64) (int64, bool) {
		if at >= 7*Second && w != subtitles {
			at += 100 * Second
		}
		return at, true
	})
	check(t, input, play(input, Config{}), "time jumps by 1m40s")
}

func TestLongRunsOfWrongTimes(t *testing.T) {
	for _, wrong := range [][]int{{video}, {audio}, {theClock, video}, {theClock}} {
		for _, off := range []int64{3 * Second, 46 * Second, -3 * Second, -46 * Second, 5000 * Second} {
			for _, from := range []int64{0, 5 * Second} {
				input := show(90, func(w int, at int64) (int64, bool) {
					if slices.Contains(wrong, w) && at >= from && at < from+30*Second {
						at += off
					}
					return at, true
				})
				bothWays(t, fmt.Sprint(wrong, asDuration(off), asDuration(from)), func(t *testing.T, config Config) {
					r := play(input, config)
					// Two streams that are wrong from the start outvote the third.
					if outvoted := from == 0 && len(wrong) == 2; !config.Live && !outvoted {
						check(t, input, r, map[bool]string{false: "timestamp"}[wrong[len(wrong)-1] == theClock])
					}
					endsInSync(t, r, config.Live)
				})
			}
		}
	}
}

// endsInSync checks what holds even live, where a run may outlast the look-ahead.
func endsInSync(t *testing.T, r result, live bool) {
	t.Helper()
	if v, a := r.times[len(r.times)-2], r.times[len(r.times)-1]; !v.Timed || v != a {
		t.Errorf("the streams end at %+v and %+v\n%s", v, a, r.said)
	}
	if limit := 3*longScanLive/step + 10; live && r.furthest > limit {
		t.Errorf("%d stamps were waited for, over %d", r.furthest, limit)
	}
}

func TestKeepTimesOnlyUnwraps(t *testing.T) {
	input := show(10, func(_ int, at int64) (int64, bool) {
		return pes.Wrap - origin - Second + at + at/(4*Second)*50*Second, true
	})
	r := play(input, Config{KeepTimes: true})
	for i, s := range input {
		if want := Nearest(s.coded, pes.Wrap); s.stream != theClock && r.times[i] != (Times{Timed: true, PTS: want, DTS: want}) {
			t.Fatalf("stamp %d is %+v, want %d", i, r.times[i], want)
		}
	}
	if r.said != "" || r.read > 0 {
		t.Errorf("%d stamps were read ahead\n%s", r.read, r.said)
	}
}

// Each pair of bytes is a stream and its step. Whatever they are, a time differs
// from the coded one by its shift, and reading ahead stays linear.
func FuzzPlace(f *testing.F) {
	f.Add([]byte("\x00\x10\x01\x10\x02\x10\x00\x10\x01\x10\x02\x10\x01\x7f\x01\xff\x02\x10"), false)
	f.Add(slices.Repeat([]byte{0, 0x10, 1, 0x10, 2, 0x10, 3, 0x50, 1, 0x60, 0, 0xE0, 2, 0xA0}, 200), true)
	f.Fuzz(func(t *testing.T, data []byte, live bool) {
		var input []sent
		var last [subtitles + 1]int64
		for ; len(data) >= 2; data = data[2:] {
			w, size := data[0]%byte(len(last)), int64(step)<<(data[1]&0x7F/6)/4
			if data[1] >= 0x80 {
				size = -size
			}
			last[w] = (last[w] + size) & (pes.Wrap - 1)
			input = append(input, sent{stream: int(w), coded: last[w]})
		}
		r := play(input, Config{Live: live})
		for i, times := range r.times {
			if times.Timed && distance(times.DTS-times.Shift, input[i].coded) != 0 {
				t.Fatalf("stamp %d, coded %d, is %+v", i, input[i].coded, times)
			}
		}
		if limit := maxBudget + 4*(minBudget+budgetPerStamp)*len(input); r.read > limit {
			t.Errorf("%d stamps were read ahead, over %d", r.read, limit)
		}
	})
}
