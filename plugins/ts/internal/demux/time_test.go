package demux_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestWrap(t *testing.T) {
	const wrap = 1 << 33
	for origin, want := range map[int64]int64{wrap - 30002: wrap - 30002, wrap - 1500: -1500, 1500: 1500} {
		m := read(t, new(builder).tables(video, audio).play(show{to: 30, origin: origin, audioLag: 5}).data, sdk.DemuxOptions{})
		whole(t, m, 30, want)
		quiet(t, m)
	}
}

func TestJumpsAreClosed(t *testing.T) {
	for _, seconds := range []int64{30, -1, -30, 40000} {
		for _, flags := range []byte{0, 0x80} {
			for _, lag := range []int{0, 12} {
				t.Run(fmt.Sprintf("%d s, flags %x, lag %d", seconds, flags, lag), func(t *testing.T) {
					b := new(builder).tables(video, audio).play(show{to: 60, audioLag: lag})
					b.play(show{from: 60, to: 120, origin: start + seconds*st.Second, flags: flags, audioLag: lag})
					m := read(t, b.play(show{from: 120, to: 180, origin: start + 2*seconds*st.Second, flags: flags}).data, sdk.DemuxOptions{})
					whole(t, m, 180, start)
					st.Warned(t, m, false, fmt.Sprint("time jumps by ", time.Duration(seconds)*time.Second))
					v, a := flagged(m.Of(0), sdk.Discontinuity), flagged(m.Of(1), sdk.Discontinuity)
					if !slices.Equal(v, []int{60, 120}) || !slices.Equal(a, []int{100, 200}) || len(m.Warnings) != 2 {
						t.Errorf("discontinuities at pictures %v and frames %v; %v", v, a, m.Warnings)
					}
				})
			}
		}
	}
}

// A muxer that is fed a jump sends the streams' new times in any order, and may
// have a clock that does not show it first.
func TestJumpThatAudioShowsFirst(t *testing.T) {
	for _, jump := range []int64{30 * st.Second, -st.Second} {
		early := func(frame int, t int64) int64 {
			if frame >= 90 {
				return t + jump
			}
			return t
		}
		b := new(builder).tables(video, audio).play(show{to: 60, retime: early}).play(show{from: 60, to: 120, origin: start + jump})
		whole(t, read(t, b.data, sdk.DemuxOptions{}), 120, start)
	}
}

func TestJoinedFilesStayInSync(t *testing.T) {
	for _, origin := range []int64{start, start + 31*st.Second, start + st.Second/5} {
		second := new(builder).tables(video, audio).play(show{to: 31, origin: origin, audioLag: 4})
		m := read(t, append(plain(31), second.data...), sdk.DemuxOptions{})
		st.Same(t, m, 0, slices.Repeat(st.Series(0, 31, picture), 2))
		st.Same(t, m, 1, slices.Repeat(st.Series(0, 52, st.Frame), 2))
		// The audio is the longer, so it follows on and the video waits for it.
		want := int64(start + 52*st.FrameTime)
		if v, a := m.Of(0)[31].DTS, m.Of(1)[52].DTS; v != want || a != want*48/90 {
			t.Errorf("the second file starts at %d and %d, want %d", v, a, want)
		}
	}
}

func TestGapInOneStreamStays(t *testing.T) {
	const gap = 1250
	for name, retime := range map[string]func(int, int64) int64{
		"silence": func(frame int, t int64) int64 {
			if frame >= 50 && frame < 50+gap {
				return st.None
			}
			return t
		},
		"leap": func(frame int, t int64) int64 { return t + int64(min(frame/50, 1))*gap*st.FrameTime },
	} {
		m := read(t, new(builder).tables(video, audio).play(show{to: 800, size: 10, retime: retime}).data, sdk.DemuxOptions{})
		v, a := m.Of(0), m.Of(1)
		if v[799].DTS != start+799*st.PictureTime || a[50].DTS-a[49].DTS != (gap+1)*1152 {
			t.Errorf("%s: the last picture is at %d, and the gap is %d", name, v[799].DTS, a[50].DTS-a[49].DTS)
		}
	}
}

func TestDriftingAudioKeepsItsTimes(t *testing.T) {
	const count = 25000 // ten minutes
	for _, perMille := range []int64{998, 1002} {
		at := func(frame int) int64 {
			return start + int64(frame)*st.FrameTime*perMille/1000 + int64(frame/20000)*2*st.Second
		}
		b := new(builder).tables(audio)
		for f := 0; f < count; f += 10 {
			b.send(audioPID, pcr(0, at(f)-9000), st.PES(0xC0, at(f), at(f), slices.Concat(st.Series(f, f+10, st.Frame)...)))
		}
		got := testkit.Demux(t, handler, b.data, sdk.DemuxOptions{}).Samples
		if len(got) != count {
			t.Fatalf("%d frames", len(got))
		}
		for f, s := range got {
			if off := s.PTS - at(f)*48/90; off < -48 || off > 48 {
				t.Fatalf("frame %d is %d samples off", f, off)
			}
		}
	}
}

func TestOneWrongTimeIsIgnored(t *testing.T) {
	for _, off := range []int64{5 * st.Second, 3000 * st.Second, -20 * st.Second} {
		b := new(builder).tables(video, audio)
		wrong := func(frame int, t int64) int64 {
			if frame == 20 {
				return t + off
			}
			return t
		}
		clock := func(n int, dts int64) {
			if n == 11 || n == 25 {
				b.packet(videoPID, false, pcr(0, dts+off), nil)
			}
		}
		m := read(t, b.play(show{to: 60, retime: wrong, after: clock}).data, sdk.DemuxOptions{})
		whole(t, m, 60, start)
		st.Warned(t, m, true, "ignored a timestamp")
	}
}

type countingReader struct {
	*bytes.Reader
	count int
}

func (r *countingReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	r.count += n
	return n, err
}

func TestSeek(t *testing.T) {
	const origin = 1<<33 - 20*st.Second - 2
	data := new(builder).tables(video, audio).play(show{to: 1500, size: 20_000, origin: origin}).data
	r := &countingReader{Reader: bytes.NewReader(data)}
	d, err := demux.New(t.Context(), r, sdk.DemuxOptions{Options: sdk.Options{Warn: func(w sdk.Warning) { t.Error(w) }}})
	testkit.Must(t, err)
	if got := d.Streams()[0].Duration; got != 1500*st.PictureTime {
		t.Errorf("the duration is %d", got)
	}
	pts := func(n int) time.Duration {
		return time.Duration(sdk.Rescale(origin+int64(n+1)*st.PictureTime, st.Second, int64(time.Second)))
	}
	for _, c := range [][2]int{{1234, 1230}, {500, 500}, {499, 490}, {-100, 0}, {9999, 1490}, {3, 0}} {
		r.count = 0
		got, err := d.(sdk.Seeker).SeekTime(pts(c[0]))
		if err != nil || got != pts(c[1]) || r.count > len(data)/3 {
			t.Fatalf("picture %d: got %v after %d bytes, want %v; %v", c[0], got, r.count, pts(c[1]), err)
		}
		first := map[int]sdk.Sample{}
		for s := new(sdk.Sample); len(first) < 2; {
			testkit.Must(t, d.ReadSample(s))
			if _, seen := first[s.Stream]; !seen {
				first[s.Stream] = s.Clone()
			}
		}
		frame := (c[1] + 1) * st.PictureTime / st.FrameTime
		if !bytes.Equal(first[0].Data, st.Picture(c[1], 20_000)) || !bytes.Equal(first[1].Data, st.Frame(frame)) ||
			!(first[0].Flags & first[1].Flags).Has(sdk.Discontinuity) {
			t.Errorf("picture %d: went on at %d and %d", c[0], first[0].PTS, first[1].PTS)
		}
	}
}

func TestSeekPastJumpBack(t *testing.T) {
	b := new(builder).tables(video, audio).play(show{to: 300, size: 4000}).play(show{from: 300, to: 900, size: 4000, origin: start - 60*st.Second})
	d, err := demux.New(t.Context(), bytes.NewReader(b.data), sdk.DemuxOptions{})
	testkit.Must(t, err)
	for _, second := range []time.Duration{130, 104, 120} {
		want := second*time.Second + 40*time.Millisecond
		if got, err := d.(sdk.Seeker).SeekTime(want); got != want || err != nil {
			t.Fatalf("got %v, want %v; %v", got, want, err)
		}
	}
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	st.Same(t, m, 0, st.Series(500, 900, func(n int) []byte { return st.Picture(n, 4000) }))
}

func TestSeekKnowsAMapThatWasReadPast(t *testing.T) {
	const size = 20_000
	moved := show{size: size, video: 0x200, audio: 0x201}
	b := new(builder).tables(video, audio).play(show{to: 100, size: size})
	// The last map is the first to be seen, when the streams' durations are measured.
	for _, span := range [][2]int{{100, 590}, {590, 600}} {
		moved.from, moved.to = span[0], span[1]
		b.tables(element(2, moved.video), element(3, moved.audio)).play(moved)
	}
	r := &countingReader{Reader: bytes.NewReader(b.data)}
	d, err := demux.New(t.Context(), r, sdk.DemuxOptions{})
	testkit.Must(t, err)
	for s := new(sdk.Sample); s.Offset < int64(len(b.data))/2; {
		testkit.Must(t, d.ReadSample(s))
	}
	r.count = 0
	if _, err := d.(sdk.Seeker).SeekTime(116*time.Second + 40*time.Millisecond); err != nil || r.count > len(b.data)/2 {
		t.Errorf("the seek has read %d bytes of %d; %v", r.count, len(b.data), err)
	}
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	st.Same(t, m, 0, st.Series(400, 600, func(n int) []byte { return st.Picture(n, size) }))
}

func TestPipeCannotSeek(t *testing.T) {
	d, err := demux.New(t.Context(), st.Pipe(plain(30)), sdk.DemuxOptions{})
	testkit.Must(t, err)
	if _, err := d.(sdk.Seeker).SeekTime(0); !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
	m, err := testkit.Drain(d)
	testkit.Must(t, err)
	whole(t, m, 30, start)
}
