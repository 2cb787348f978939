package timeline

import (
	"fmt"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

// No run of right timestamps is long, also at the start.
func TestScatteredWrongTimes(t *testing.T) {
	for _, wrong := range []int{video, audio} {
		for _, off := range []int64{7 * Second, -7 * Second, 5000 * Second} {
			for phase := range int64(7) {
				input := show(20, func(w int, at int64) (int64, bool) {
					if n := at/step + phase; w == wrong && n%7 == 0 && at < 19*Second {
						at += off * (1 + n%2)
					}
					return at, true
				})
				bothWays(t, fmt.Sprint(wrong, asDuration(off), phase), func(t *testing.T, config Config) {
					r := play(input, config)
					r.said = ""
					check(t, input, r, "")
				})
			}
		}
	}
}

// The step back of a join does not take back a gap that came seconds before it.
func TestJoinAfterUnevenVideo(t *testing.T) {
	for name, dropped := range map[string]func(n int64) bool{
		"one gap":       func(n int64) bool { return n >= 100 && n < 115 },
		"variable rate": func(n int64) bool { return n > 20 && n < 190 && n*n%11 > 3 },
	} {
		t.Run(name, func(t *testing.T) {
			input := show(16, func(w int, at int64) (int64, bool) {
				sends := w != video || !dropped(at/step)
				if at >= 8*Second {
					at -= 15 * step
				}
				return at, sends && w != subtitles
			})
			check(t, input, play(input, Config{}), "all streams are shifted")
		})
	}
}

// placeVideo places a lone video's stamps, each a PTS and a DTS in steps, and fails
// the test unless all stay as they are.
func placeVideo(t *testing.T, times [][2]int64) {
	t.Helper()
	var stamps []Stamp
	line := New(Config{
		Warn: func(w sdk.Warning) { t.Error(w) },
		Ahead: func(visit func(Stamp) bool) {
			for _, s := range stamps {
				if !visit(s) {
					return
				}
			}
		},
	})
	stream := line.NewStream("video", Video)
	for i, pair := range times {
		stamps = append(stamps, Stamp{Stream: stream, Offset: int64(i + 1), PTS: pair[0] * step, DTS: pair[1] * step})
	}
	for _, s := range stamps {
		if got := line.Place(s); got != (Times{Timed: true, PTS: s.PTS, DTS: s.DTS}) {
			t.Errorf("stamp %d is %+v", s.Offset, got)
		}
		stream.SetProgress(Progress{Duration: step})
	}
}

// GStreamer's program streams leave out a DTS that would be negative.
func TestFirstPicturesWithoutDTS(t *testing.T) {
	for _, length := range []int64{1, 3, 50} {
		times := [][2]int64{{0, 0}, {4 * length, 4 * length}}
		for n := int64(0); n < 40; n += 4 {
			for i, shown := range []int64{2, 1, 3, 8} {
				times = append(times, [2]int64{(n + shown) * length, (n + int64(i)) * length})
			}
		}
		placeVideo(t, times)
	}
}

func TestReorderedPicturesOfVariableRateWithoutDTS(t *testing.T) {
	var times [][2]int64
	for _, pts := range []int64{0, 3, 1, 2, 6, 4, 5, 9, 7, 8, 12, 10, 11, 31, 20, 21, 38, 34, 36, 41, 39, 40} {
		times = append(times, [2]int64{pts, pts})
	}
	placeVideo(t, times)
}

// H.264 may be sent 10 s early, so a cut may hold the pictures after a pause and not the pause.
func TestGapInVideoJustBeforeTheEnd(t *testing.T) {
	input := show(6, func(w int, at int64) (int64, bool) {
		if w == video && at >= 6*Second-8*step {
			at += 3 * Second
		}
		return at, true
	})
	for i := range input {
		input[i].right = input[i].coded
	}
	check(t, input, play(input, Config{}), "which is kept")
}

func TestSmallErrorRightAfterALargeOne(t *testing.T) {
	for _, wrong := range []int{video, audio} {
		input := show(10, func(w int, at int64) (int64, bool) {
			if w == wrong {
				at += map[int64]int64{100: 1 << 21, 101: 1 << 17}[at/step]
			}
			return at, true
		})
		r := play(input, Config{})
		if strings.Contains(r.said, "shifted") {
			t.Error(r.said)
		}
		r.said = ""
		check(t, input, r, "")
	}
}

// The wrong stamps of one stream must not vouch for those of the other.
func TestSameErrorScatteredInBothStreams(t *testing.T) {
	for phase := range int64(5) {
		input := show(20, func(w int, at int64) (int64, bool) {
			if n := at / step; (w == video || w == audio) && n > 0 && (n+phase*int64(w))%5 == 0 && at < 19*Second {
				at -= 7 * Second
			}
			return at, true
		})
		r := play(input, Config{})
		r.said = ""
		check(t, input, r, "")
	}
}

// The two steps cancel, but all the stamps between them are right.
func TestOneWrongTimeAfterAGap(t *testing.T) {
	input := show(16, func(w int, at int64) (int64, bool) {
		n := at / step
		if w == video && n == 200 {
			at -= 10 * step
		}
		return at, w != video || n < 100 || n >= 110
	})
	check(t, input, play(input, Config{}), "ignored a timestamp that is -400ms off")
}
