package multiplex_test

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/pstd"
	"github.com/vc4kit/vc4kit/sdk/buffer/tstd"
)

func eachFormat(t *testing.T, test func(*testing.T, sdk.Handler)) {
	for _, h := range []sdk.Handler{ts.Handler(), ps.Handler()} {
		t.Run(h.Name, func(t *testing.T) { test(t, h) })
	}
}

func load(t testing.TB, path string) testkit.Media {
	t.Helper()
	return testkit.Demux(t, ts.Handler(), testkit.ReadFile(t, path), sdk.DemuxOptions{})
}

// layered is an H.264 base and two layers of filler, with all their facts known.
func layered(t testing.TB) testkit.Media {
	m := load(t, testkit.Made(t, "vc4_filler.ts"))
	m.Streams[2].Video.Width, m.Streams[2].Video.Height = 352, 288
	return m
}

// tone is count frames of silent MPEG audio at 48 kHz and 64 kbit/s.
func tone(id int, start int64, count int) testkit.Media {
	m := testkit.Media{Streams: []sdk.Stream{{
		ID: id, Kind: sdk.KindAudio, Codec: sdk.MPEGAudio, Timescale: 48000, Audio: sdk.Audio{SampleRate: 48000, Channels: 1},
	}}}
	frame := append([]byte{0xFF, 0xFD, 0x44, 0xC0}, make([]byte, 188)...)
	for i := range int64(count) {
		at := start + i*1152
		m.Samples = append(m.Samples, sdk.Sample{Stream: id, DTS: at, PTS: at, Duration: 1152, Flags: sdk.RandomAccess, Data: frame})
	}
	return m
}

// join interleaves media by decoding time.
func join(parts ...testkit.Media) (m testkit.Media) {
	for _, p := range parts {
		m.Streams, m.Samples = append(m.Streams, p.Streams...), append(m.Samples, p.Samples...)
	}
	scale := func(s *sdk.Sample) uint32 { return sdk.FindStream(m.Streams, s.Stream).Timescale }
	slices.SortStableFunc(m.Samples, func(a, b sdk.Sample) int { return sdk.CompareTimes(a.DTS, scale(&a), b.DTS, scale(&b)) })
	return m
}

// retime maps each DTS, and keeps its distance to the PTS.
func retime(m testkit.Media, to func(dts int64) int64) testkit.Media {
	m.Samples = slices.Clone(m.Samples)
	for i := range m.Samples {
		s := &m.Samples[i]
		s.DTS, s.PTS = to(s.DTS), to(s.DTS)+s.PTS-s.DTS
	}
	return m
}

func tryMux(t testing.TB, h sdk.Handler, m testkit.Media, rate int64) (data []byte, warnings []string, err error) {
	var out bytes.Buffer
	opts := sdk.MuxOptions{MuxRate: rate}
	opts.Warn = func(w sdk.Warning) { warnings = append(warnings, w.String()) }
	err = testkit.TryMux(t, h, &out, m, opts)
	return out.Bytes(), warnings, err
}

// mux fails the test on an error or a warning.
func mux(t testing.TB, h sdk.Handler, m testkit.Media, rate int64) []byte {
	t.Helper()
	data, warnings, err := tryMux(t, h, m, rate)
	testkit.Must(t, err)
	if len(warnings) > 0 {
		t.Fatalf("warnings: %q", warnings)
	}
	return data
}

// judge reads data, and returns the breaches of its buffer model and carriage rules.
func judge(t testing.TB, h sdk.Handler, data []byte, layers *sdk.LayerDescription) (testkit.Media, sdk.Report) {
	t.Helper()
	newModel := tstd.New
	if h.Name == "ps" {
		newModel = pstd.New
	}
	var events []sdk.Event
	var carriage []sdk.Violation
	opts := sdk.DemuxOptions{Violate: func(v sdk.Violation) { carriage = append(carriage, v) }}
	opts.Layers = layers
	opts.Observe = func(e *sdk.Event) {
		if events = append(events, *e); e.Description != nil {
			events[len(events)-1].Description = new(*e.Description)
		}
	}
	m := testkit.Demux(t, h, data, opts)
	model, err := newModel(t.Context(), m.Streams, sdk.ModelOptions{})
	testkit.Must(t, err)
	for i := range events {
		testkit.Must(t, model.Feed(&events[i]))
	}
	report, err := model.Finish()
	testkit.Must(t, err)
	report.Violations = append(report.Violations, carriage...)
	return m, report
}

// conforming reads data, which must break no rule.
func conforming(t testing.TB, h sdk.Handler, data []byte) testkit.Media {
	t.Helper()
	m, report := judge(t, h, data, nil)
	if len(report.Violations) > 0 || len(m.Warnings) > 0 {
		t.Fatalf("violations %+v, warnings %v", report.Violations, m.Warnings)
	}
	return m
}

// sameSamples compares the streams by position, and returns the one shift, in
// 90 kHz ticks, by which all times have moved.
func sameSamples(t testing.TB, want, got testkit.Media, flags sdk.Flags) (shift int64) {
	t.Helper()
	if len(got.Streams) != len(want.Streams) {
		t.Fatalf("got streams %v, want %v", got.Streams, want.Streams)
	}
	for i, st := range want.Streams {
		a, b := want.Of(st.ID), got.Of(got.Streams[i].ID)
		if len(a) != len(b) {
			t.Fatalf("%v: got %d samples, want %d", st, len(b), len(a))
		}
		moved := func(from, to int64) int64 {
			return sdk.Rescale(to, int64(got.Streams[i].Timescale), 90000) - sdk.Rescale(from, int64(st.Timescale), 90000)
		}
		if i == 0 {
			shift = moved(a[0].DTS, b[0].DTS)
		}
		for j := range a {
			if !bytes.Equal(a[j].Data, b[j].Data) || a[j].Flags&flags != b[j].Flags&flags ||
				cmp.Or(moved(a[j].DTS, b[j].DTS)-shift, moved(a[j].PTS, b[j].PTS)-shift) != 0 {
				t.Fatalf("%v, sample %d: got %d bytes at %d/%d with flags %b, want %d at %d/%d with %b, shifted by %d",
					st, j, len(b[j].Data), b[j].DTS, b[j].PTS, b[j].Flags, len(a[j].Data), a[j].DTS, a[j].PTS, a[j].Flags, shift)
			}
		}
	}
	return shift
}

func wantWarnings(t testing.TB, got []string, parts ...string) {
	t.Helper()
	if !slices.EqualFunc(got, parts, strings.Contains) {
		t.Errorf("got warnings %q, want ones with %q", got, parts)
	}
}
