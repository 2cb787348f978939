package std

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// steady is an endless program of 25 pictures a second that conforms.
type steady struct {
	model             *Model
	layers, runLength int
	noClock, noUnits  bool
	// gap is the bytes that a file has between runs.
	gap      int64
	pictures int64
	event    sdk.Event
}

// Each picture takes this many packets, which the layers share.
const steadyPackets = 600

func newSteady(t testing.TB, layers, runLength, tracePoints int) *steady {
	var streams []sdk.Stream
	for id := range layers {
		streams = append(streams, sdk.Stream{
			ID: id, Kind: sdk.KindVideo, Codec: sdk.VC4, Layer: sdk.Layer{ID: id, Scalability: sdk.Scalability(id)},
			Buffering: sdk.Buffering{LevelRate: 24_000_000, LevelSize: 30_000_000},
		})
	}
	streams[0].Codec = sdk.H264
	m, err := New(t.Context(), Transport, streams, sdk.ModelOptions{TracePoints: tracePoints})
	testkit.Must(t, err)
	return &steady{model: m.(*Model), layers: layers, runLength: runLength}
}

func (s *steady) feed(t testing.TB, e sdk.Event) {
	s.event = e
	if err := s.model.Feed(&s.event); err != nil {
		t.Fatal(err)
	}
}

func (s *steady) picture(t testing.TB) {
	position, time := s.pictures*steadyPackets*188, s.pictures*sdk.ClockRate/25
	if !s.noClock {
		s.feed(t, sdk.Event{Kind: sdk.EventClock, Position: position + 10, Time: time})
	}
	for i := range steadyPackets / s.runLength {
		s.feed(t, sdk.Event{
			Kind: sdk.EventPackets, Stream: i % s.layers, Position: position + int64(i*s.runLength*188),
			Offset: position + int64(i)*(int64(s.runLength)*188+s.gap), Count: s.runLength, Size: 188, Payload: 184,
		})
	}
	for id := 0; id < s.layers && !s.noUnits; id++ {
		s.feed(t, sdk.Event{Kind: sdk.EventUnit, Stream: id, Size: steadyPackets / s.layers * 184, Time: time + sdk.ClockRate/2})
	}
	s.pictures++
}

func (s *steady) finish(t testing.TB) sdk.Report {
	report, err := s.model.Finish()
	testkit.Must(t, err)
	return report
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	s := newSteady(t, 3, 10, 64)
	// Each run doubles the count of pictures, so a queue that keeps growing allocates in it.
	run := func() {
		for range max(s.pictures, 200) {
			s.picture(t)
		}
	}
	// The count is that of the whole process, in which the runtime may allocate by chance.
	if n := min(testing.AllocsPerRun(1, run), testing.AllocsPerRun(1, run)); n > 0 {
		t.Errorf("at least %v allocations in each of two runs", n)
	}
	if r := s.finish(t); r.Verdict() != sdk.Conforms {
		t.Errorf("%+v %+v", r.Violations, r.Unchecked)
	}
}

func TestWaitsAreBounded(t *testing.T) {
	for _, c := range []struct {
		name             string
		lead             int
		noClock, noUnits bool
		check            string
	}{
		{"no clock", 0, true, false, "all buffers"},
		{"the clock stops", 5, true, false, "all buffers after the last clock reference"},
		{"the units stop", 5, false, true, "some access units"},
	} {
		s := newSteady(t, 1, 1, 0)
		s.gap = 4
		for i := range maxPending/steadyPackets + 20 {
			if i == c.lead {
				s.noClock, s.noUnits = c.noClock, c.noUnits
			}
			if s.picture(t); s.model.pendingCount > maxPending {
				t.Fatalf("%s: %d entries wait", c.name, s.model.pendingCount)
			}
		}
		if r := s.finish(t); r.Verdict() != sdk.Incomplete || r.Unchecked[0].Check != c.check {
			t.Errorf("%s: %+v %+v", c.name, r.Violations, r.Unchecked)
		}
	}
}

func TestMisuse(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m, err := New(ctx, Transport, nil, sdk.ModelOptions{})
	testkit.Must(t, err)
	for _, c := range []struct {
		event sdk.Event
		want  error
	}{
		{sdk.Event{Kind: sdk.EventPackets, Stream: 256}, sdk.ErrLimit},
		{sdk.Event{Kind: sdk.EventPackets, Stream: -2}, sdk.ErrInvalid},
		{sdk.Event{Kind: sdk.EventPackets, Count: 1, Size: 188, Header: 9, Payload: 180}, sdk.ErrInvalid},
		{sdk.Event{Kind: sdk.EventUnit, Size: -1}, sdk.ErrInvalid},
		{sdk.Event{Kind: sdk.EventSample}, nil},
	} {
		if err := m.Feed(&c.event); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v, want %v", c.event, err, c.want)
		}
	}
	cancel()
	if _, err := m.Finish(); !errors.Is(err, context.Canceled) {
		t.Errorf("Finish after cancelling: %v", err)
	}
	if err := m.Feed(&sdk.Event{Kind: sdk.EventClock}); !errors.Is(err, sdk.ErrInvalid) {
		t.Errorf("Feed after Finish: %v", err)
	}
}

// FuzzEvents feeds events that need not keep to the contract, five bytes for each.
func FuzzEvents(f *testing.F) {
	f.Add(false, []byte("\x04\x12\x02\x10\x00\x01\x00\x00\x01\x00\x02\x12\x05\xb8\x00\x01\x00\x08\x01\x01\x03\x02\x10\xb8\x00"))
	f.Add(true, []byte("\x04\x21\x02\x10\x00\x01\x00\x08\xff\x00\x02\x11\x05\xb8\x07\x03\x01\x10\xb8\x00"))
	codecs := []sdk.Codec{sdk.H264, sdk.VC4, sdk.SVC, sdk.MPEGAudio, sdk.AAC, sdk.MPEG2Video, ""}
	f.Fuzz(func(t *testing.T, program bool, data []byte) {
		format := Transport
		if program {
			format = Program
		}
		m, err := New(t.Context(), format, nil, sdk.ModelOptions{TracePoints: 4})
		testkit.Must(t, err)
		var position int64
		for ; len(data) >= 5; data = data[5:] {
			flags, id, small := data[0], int(data[1]&3)-1, int(data[1]>>4)
			n := int64(int16(binary.LittleEndian.Uint16(data[3:]))) << (data[2] % 50)
			kind := sdk.EventKind(flags&3 + 1)
			if data[2] >= 200 {
				kind = sdk.EventArrival + sdk.EventKind(data[2]/250)
			}
			e := sdk.Event{
				Kind: kind, Stream: id, Position: position, Time: n, Rate: n, TimeBase: int(flags>>6) - 1,
				Discontinuity: flags&4 != 0, Discard: flags&4 != 0, Count: small, Size: 188, Header: int(data[4] & 3), Payload: int(data[3]), BufferSize: int(n),
				Description: &sdk.Stream{
					ID: id, Kind: sdk.Kind(flags >> 3 % 3), Codec: codecs[small%len(codecs)], Layer: sdk.Layer{ID: id, Scalability: sdk.Scalability(id)},
					Buffering: sdk.Buffering{LevelRate: n, LevelSize: int64(data[4]) << 6, Rate: int64(data[3])},
				},
			}
			position += int64(small-int(flags>>5&1)) * 188
			if err := m.Feed(&e); err != nil && !errors.Is(err, sdk.ErrInvalid) {
				t.Fatal(err)
			}
		}
		_, err = m.Finish()
		testkit.Must(t, err)
	})
}

func BenchmarkFeed(b *testing.B) {
	for _, c := range [][3]int{{1, 50, 0}, {1, 50, 2048}, {3, 1, 0}, {3, 10, 0}} {
		b.Run(fmt.Sprintf("layers=%d/run=%d/trace=%d", c[0], c[1], c[2]), func(b *testing.B) {
			s := newSteady(b, c[0], c[1], c[2])
			for b.Loop() {
				s.picture(b)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*steadyPackets), "ns/packet")
		})
	}
}
