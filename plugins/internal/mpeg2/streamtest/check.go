package streamtest

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// Frames returns the number of audio frames that start before picture n.
func Frames(n int) int { return (n*PictureTime + FrameTime - 1) / FrameTime }

// Read demuxes data as a file and as a pipe, which must give the same samples.
func Read(t testing.TB, h sdk.Handler, data []byte, opts sdk.DemuxOptions) testkit.Media {
	t.Helper()
	m := testkit.Demux(t, h, data, opts)
	InOrder(t, m)
	var tally Tally
	opts.Observe, opts.Violate = tally.Observe, func(sdk.Violation) {}
	piped, err := testkit.TryDemux(t, h, Pipe(data), opts)
	testkit.Must(t, err)
	tally.Check(t)
	same := func(a, b sdk.Sample) bool {
		return a.Stream == b.Stream && a.DTS == b.DTS && a.PTS == b.PTS && a.Flags == b.Flags && bytes.Equal(a.Data, b.Data)
	}
	if !slices.EqualFunc(m.Samples, piped.Samples, same) {
		t.Errorf("a pipe gives other samples (%d) than a file (%d)", len(piped.Samples), len(m.Samples))
	}
	return m
}

// Whole fails the test unless m has the pictures and the audio beside them, evenly
// timed from origin on.
func Whole(t testing.TB, m testkit.Media, pictures [][]byte, origin int64) {
	t.Helper()
	Same(t, m, 0, pictures)
	Same(t, m, 1, Series(0, Frames(len(pictures)), Frame))
	for n, s := range m.Of(0) {
		if want := origin + int64(n)*PictureTime; s.DTS != want || s.PTS != want+PictureTime {
			t.Fatalf("picture %d has DTS %d and PTS %d, want DTS %d; %v", n, s.DTS, s.PTS, want, m.Warnings)
		}
	}
	for n, s := range m.Of(1) {
		if want := sdk.Rescale(origin, Second, 48000) + int64(n)*1152; s.PTS != want {
			t.Fatalf("frame %d has PTS %d, want %d; %v", n, s.PTS, want, m.Warnings)
		}
	}
}

// Pipe returns a reader of data that cannot seek.
func Pipe(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// Warned fails the test unless a warning of that gravity has the text.
func Warned(t testing.TB, m testkit.Media, damage bool, text string) {
	t.Helper()
	if !slices.ContainsFunc(m.Warnings, func(w sdk.Warning) bool { return w.Damage == damage && strings.Contains(w.String(), text) }) {
		t.Errorf("no warning (damage %t) has %q: %v", damage, text, m.Warnings)
	}
}

// Same fails the test unless a stream's samples have exactly the given bytes.
func Same(t testing.TB, m testkit.Media, stream int, want [][]byte) {
	t.Helper()
	got := m.Of(stream)
	if len(got) != len(want) {
		t.Fatalf("stream %d has %d samples, want %d; warnings: %v", stream, len(got), len(want), m.Warnings)
	}
	for i := range want {
		if !bytes.Equal(got[i].Data, want[i]) {
			t.Fatalf("stream %d, sample %d: %d bytes differ from the %d sent", stream, i, len(got[i].Data), len(want[i]))
		}
	}
}

// Series returns the units from up to before to.
func Series(from, to int, unit func(n int) []byte) (units [][]byte) {
	for n := from; n < to; n++ {
		units = append(units, unit(n))
	}
	return units
}

// InOrder fails the test unless m keeps the order that [sdk.Demuxer] promises.
func InOrder(t testing.TB, m testkit.Media) {
	t.Helper()
	last := make(map[int]*sdk.Sample)
	for i := range m.Samples {
		s := &m.Samples[i]
		stream := sdk.FindStream(m.Streams, s.Stream)
		if stream == nil || stream.Unreadable != "" || s.DTS > s.PTS {
			t.Fatalf("sample %d, with DTS %d and PTS %d, is of %v", i, s.DTS, s.PTS, stream)
		}
		before := last[stream.BaseID()]
		if before != nil && (s.DTS < before.DTS || s.DTS == before.DTS && stream.Layer.ID <= sdk.FindStream(m.Streams, before.Stream).Layer.ID) {
			t.Fatalf("sample %d of %v at %d follows stream %d at %d", i, stream, s.DTS, before.Stream, before.DTS)
		}
		last[stream.BaseID()] = s
	}
}

// Tally sums up events, and notes where they break the contract of [sdk.Event].
type Tally struct {
	Events []sdk.Event
	// Payload and Units are each stream's bytes, by packets and by units.
	Payload, Units map[int]int
	Faults         []sdk.Event
	position       int64
}

// Observe is an [sdk.DemuxOptions.Observe].
func (y *Tally) Observe(e *sdk.Event) {
	if y.Payload == nil {
		y.Payload, y.Units = map[int]int{}, map[int]int{}
	}
	y.Events = append(y.Events, *e)
	ok := true
	switch e.Kind {
	case sdk.EventPackets:
		ok = e.Position >= y.position && e.Header+e.Payload <= e.Size
		y.position = e.Position + int64(e.Count*e.Size)
		y.Payload[e.Stream] += e.Count * e.Payload
	case sdk.EventUnit:
		y.Units[e.Stream] += e.Size
		ok = y.Units[e.Stream] <= y.Payload[e.Stream]
	}
	if !ok {
		y.Faults = append(y.Faults, *e)
	}
}

// Check fails the test unless the units tile each stream's payload.
func (y *Tally) Check(t testing.TB) {
	t.Helper()
	if len(y.Faults) > 0 || len(y.Units) == 0 {
		t.Errorf("%d streams have units; events out of place: %+v", len(y.Units), y.Faults[:min(3, len(y.Faults))])
	}
	for stream, payload := range y.Payload {
		if stream != sdk.SystemStream && y.Units[stream] != payload {
			t.Errorf("stream %d: units of %d bytes for a payload of %d", stream, y.Units[stream], payload)
		}
	}
}

// AllocatesLittle fails the test if d allocates for each of its next 1400 samples.
func AllocatesLittle(t testing.TB, d sdk.Demuxer) {
	t.Helper()
	const samples, most = 700, 20
	var s sdk.Sample
	allocs := testing.AllocsPerRun(1, func() { // It runs once more to warm up.
		for range samples {
			testkit.Must(t, d.ReadSample(&s))
		}
	})
	if allocs > most {
		t.Errorf("%v: %v allocations for %d samples", d.Streams(), allocs, samples)
	}
}

// Survives reads any bytes in every way. It fails the test on an error without a
// class, or on samples out of order.
func Survives(t testing.TB, h sdk.Handler, data []byte) {
	t.Helper()
	h.Probe(data)
	opts := sdk.DemuxOptions{Observe: func(*sdk.Event) {}, Violate: func(sdk.Violation) {}}
	m, err := testkit.TryDemux(t, h, Pipe(data), opts)
	if classified := new(sdk.Error); err != nil && !errors.As(err, &classified) {
		t.Fatalf("an error without a class: %v", err)
	}
	InOrder(t, m)
	if d, err := h.NewDemuxer(t.Context(), bytes.NewReader(data), opts); err == nil {
		if _, err := d.(sdk.Seeker).SeekTime(time.Second); err == nil {
			m, _ = testkit.Drain(d)
			InOrder(t, m)
		}
	}
}
