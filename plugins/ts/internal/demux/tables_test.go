package demux_test

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/vc4kit/vc4kit/internal/testkit"
	st "github.com/vc4kit/vc4kit/plugins/internal/mpeg2/streamtest"
	"github.com/vc4kit/vc4kit/plugins/ts/internal/demux"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestTables(t *testing.T) {
	long := bytes.Repeat(append([]byte{0xF0, 200}, make([]byte, 200)...), 2)
	for name, c := range map[string]struct {
		build   func(b *builder)
		warning string
	}{
		"late":         {func(b *builder) { b.play(show{to: 24}).tables(video, audio).play(show{from: 24, to: 30}) }, ""},
		"over packets": {func(b *builder) { b.tables(element(2, videoPID, long...), audio).play(show{to: 30}) }, ""},
		"missing":      {func(b *builder) { b.play(show{to: 30}) }, "no program map"},
		"wrong types": {func(b *builder) {
			b.tables(element(0x1B, videoPID), element(0x0F, audioPID)).play(show{to: 30})
		}, "declared as h264 but holds mpeg2-video"},
		"private types": {func(b *builder) { b.tables(element(0x80, videoPID), element(6, audioPID)).play(show{to: 30}) }, ""},
		"moving PIDs": {func(b *builder) {
			b.tables(video, audio).play(show{to: 15})
			b.tables(element(2, 0x200), element(3, 0x201)).play(show{from: 15, to: 30, video: 0x200, audio: 0x201})
		}, "moves to PID 0x200"},
	} {
		t.Run(name, func(t *testing.T) {
			var b builder
			c.build(&b)
			m := read(t, b.data, sdk.DemuxOptions{})
			whole(t, m, 30, start)
			if c.warning == "" {
				quiet(t, m)
			} else {
				st.Warned(t, m, false, c.warning)
			}
		})
	}
}

func TestMapThatNeverArrivesWhole(t *testing.T) {
	var b builder
	for i := range 3 {
		b.tables(video, element(3, audioPID, 0x0A, 4, 'f', 'i', 'n', 0))
		b.data[len(b.data)-5-i] ^= 0x10
	}
	m := read(t, b.play(show{to: 30}).data, sdk.DemuxOptions{})
	whole(t, m, 30, start)
	st.Warned(t, m, true, "CRC_32")
	if got := m.Streams[1].Language; got != "fin" {
		t.Errorf("the language is %q", got)
	}
}

func TestLateStreamIsAppended(t *testing.T) {
	silent := func(int, int64) int64 { return st.None }
	for name, first := range map[string][][]byte{"announced late": {video}, "silent at first": {video, audio}} {
		b := new(builder).tables(first...).play(show{to: 150, retime: silent}).tables(video, audio).play(show{from: 150, to: 180})
		d, err := demux.New(t.Context(), bytes.NewReader(b.data), sdk.DemuxOptions{})
		testkit.Must(t, err)
		if got := d.Streams(); len(got) != 1 {
			t.Errorf("%s: the first streams are %v", name, got)
		}
		m := read(t, b.data, sdk.DemuxOptions{})
		st.Same(t, m, 1, st.Series(st.Frames(150), st.Frames(180), st.Frame))
		if len(m.Streams) != 2 || m.Streams[1].Audio.SampleRate != 48000 {
			t.Errorf("%s: the last streams are %+v", name, m.Streams)
		}
	}
}

func scramble(data []byte, pids ...int) []byte {
	for p := range slices.Chunk(data, 188) {
		if slices.Contains(pids, int(p[1]&0x1F)<<8|int(p[2])) {
			p[3] |= 0x80
		}
	}
	return data
}

func TestPrograms(t *testing.T) {
	var b builder
	b.pat(3)
	b.pmt(3, video, audio)
	b.pmt(2, element(2, 0x200), element(3, 0x201))
	b.pmt(1, audio)
	data := scramble(b.play(show{to: 30, video: 0x200, audio: 0x201}).play(show{to: 30}).data, 0x200)
	for wanted, want := range []int{3, 1, 2, 3} {
		d, err := demux.New(t.Context(), st.Pipe(data), sdk.DemuxOptions{Program: wanted})
		testkit.Must(t, err)
		if all, current := d.(sdk.ProgramLister).Programs(); current != want || !slices.Equal(all, []int{1, 2, 3}) {
			t.Errorf("asked for %d, got %d of %v", wanted, current, all)
		}
	}
	whole(t, read(t, data, sdk.DemuxOptions{}), 30, start)
	if got := read(t, data, sdk.DemuxOptions{Program: 2}).Streams; got[0].Unreadable != "it is scrambled" || got[1].Unreadable != "" {
		t.Errorf("program 2 has %+v", got)
	}
}

func TestRefusals(t *testing.T) {
	for text, c := range map[string]struct {
		data  []byte
		opts  sdk.DemuxOptions
		class error
	}{
		"no transport packet":        {make([]byte, 5000), sdk.DemuxOptions{}, sdk.ErrMalformed},
		"scrambled":                  {scramble(plain(5), videoPID, audioPID), sdk.DemuxOptions{}, sdk.ErrUnsupported},
		"(vvc, PID 0x300): it holds": {new(builder).tables(element(0x33, 0x300)).data, sdk.DemuxOptions{}, sdk.ErrTruncated},
		"holds no data":              {new(builder).tables(video).data, sdk.DemuxOptions{}, sdk.ErrTruncated},
		"no program 9: the input":    {plain(5), sdk.DemuxOptions{Program: 9}, sdk.ErrInvalid},
		"MaxStreams":                 {plain(5), sdk.DemuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxStreams: 1}}}, sdk.ErrLimit},
		"MaxProbeSize":               {make([]byte, 5000), sdk.DemuxOptions{Options: sdk.Options{Limits: sdk.Limits{MaxProbeSize: 1000}}}, sdk.ErrLimit},
	} {
		if _, err := demux.New(t.Context(), st.Pipe(c.data), c.opts); !errors.Is(err, c.class) || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %v with %q", err, c.class, text)
		}
	}
}

func TestLiveInputIsNotHeldUp(t *testing.T) {
	errWaits := errors.New("the reader would wait here")
	m, err := testkit.TryDemux(t, handler, io.MultiReader(st.Pipe(plain(12)), iotest.ErrReader(errWaits)), sdk.DemuxOptions{})
	if !errors.Is(err, errWaits) || len(m.Of(0)) < 10 || len(m.Of(1)) < st.Frames(11) {
		t.Errorf("%d pictures and %d frames before: %v", len(m.Of(0)), len(m.Of(1)), err)
	}
}
