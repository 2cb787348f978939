package std

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

var seeds = flag.Uint64("seeds", 120, "how many random multiplexes to compare with the naive simulator")

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

// multiplexer makes a random multiplex of a base, two VC-4 layers and audio, in which
// some buffers hold and others do not.
type multiplexer struct {
	*rand.Rand
	streams []sdk.Stream
	events  []sdk.Event
	// Of each stream: the payload in no unit yet, the size of the next unit, the last
	// decoding time, and the usual wait for it.
	unclaimed, unitSize [4]int
	decoded, lead       [4]int64
	position, time      int64
}

func newMultiplexer(seed uint64) *multiplexer {
	m := &multiplexer{Rand: rand.New(rand.NewPCG(seed, 5)), time: 1_000_000}
	for id, codec := range []sdk.Codec{sdk.MPEG2Video, sdk.VC4, sdk.VC4} {
		b := sdk.Buffering{
			LevelRate: pick[int64](m.Rand, 700_000, 1_100_000, 1_300_000, 2_000_000, 6_000_000),
			LevelSize: pick[int64](m.Rand, 40_000, 80_000, 400_000), VariableDelay: m.IntN(5) == 0,
		}
		b.Size = b.LevelSize / pick[int64](m.Rand, 1, 2, 5)
		b.Rate = 1 << 39 // A size without a rate might be taken for a placeholder.
		m.streams = append(m.streams, sdk.Stream{ID: id, Kind: sdk.KindVideo, Codec: codec, Buffering: b, Layer: sdk.Layer{ID: id, Scalability: sdk.Scalability(id)}})
	}
	m.streams = append(m.streams, sdk.Stream{ID: 3, Kind: sdk.KindAudio, Codec: sdk.MPEGAudio})
	for id := range m.streams {
		m.unitSize[id] = 1 + m.IntN(500)
		m.lead[id] = pick[int64](m.Rand, 200_000, 900_000, 2_500_000, 26_900_000)
	}
	return m
}

// add appends packets, and the units that they complete.
func (m *multiplexer) add(e sdk.Event) {
	id := e.Stream
	e.Kind, e.Position, e.Offset = sdk.EventPackets, m.position, m.position+100
	m.events = append(m.events, e)
	m.position += int64(e.Count * e.Size)
	for m.unclaimed[id] += e.Count * e.Payload; m.unclaimed[id] >= m.unitSize[id]; {
		discard := m.decoded[id] == 0 && m.IntN(2) == 0
		m.decoded[id] = max(m.decoded[id]+1, m.time+m.lead[id]+m.Int64N(200_000))
		m.events = append(m.events, sdk.Event{Kind: sdk.EventUnit, Stream: id, Size: m.unitSize[id], Time: m.decoded[id], Discard: discard})
		m.unclaimed[id] -= m.unitSize[id]
		m.unitSize[id] = 1 + m.IntN([]int{4000, 1500, 3000, 600}[id])
	}
}

// addTables appends at most so many packets of tables, or of no stream at all.
func (m *multiplexer) addTables(most int) int {
	count := 1 + m.IntN(min(most, 4))
	if m.IntN(2) == 0 {
		m.events = append(m.events, sdk.Event{
			Kind: sdk.EventPackets, Stream: sdk.SystemStream, Position: m.position, Offset: m.position + 100,
			Count: count, Size: 188, Payload: pick(m.Rand, 17, 184),
		})
	}
	m.position += int64(count) * 188
	return count
}

func (m *multiplexer) transport() {
	for range 10 {
		packets := pick(m.Rand, 5, 8, 12, 21, 40, 60)
		m.events = append(m.events, sdk.Event{Kind: sdk.EventClock, Position: m.position + 10, Time: m.time})
		for left := packets; left > 0; {
			e := sdk.Event{Stream: m.IntN(4), Count: 1, Size: 188, Payload: 184}
			switch m.IntN(8) {
			case 0, 1:
				e.Header, e.Payload = 14, 170
			case 2:
				e.Payload = pick(m.Rand, 0, 1, 90, 176)
			case 3:
				left -= m.addTables(left)
				continue
			default:
				e.Count = 1 + m.IntN(min(left, pick(m.Rand, 3, 25)))
			}
			m.add(e)
			left -= e.Count
		}
		m.time += int64(packets) * (5_000 + m.Int64N(pick[int64](m.Rand, 20_000, 60_000)))
	}
}

func (m *multiplexer) program() {
	for range 40 {
		rate, start := pick[int64](m.Rand, 1_100_000, 2_600_000, 10_080_000), m.position
		m.events = append(m.events, sdk.Event{Kind: sdk.EventClock, Position: m.position + 8, Time: m.time, Rate: rate})
		m.position += 14
		for range 1 + m.IntN(3) {
			id, payload := m.IntN(4), 1+m.IntN(1200)
			m.add(sdk.Event{Stream: id, Count: 1, Size: payload + 14, Header: 14, Payload: payload, BufferSize: 2048 << id})
		}
		m.time += (m.position-start)*byteTicks/rate + 1 + m.Int64N(100_000)
	}
}

func verify(t testing.TB, format Format, streams []sdk.Stream, events []sdk.Event, opts sdk.ModelOptions) sdk.Report {
	t.Helper()
	m, err := New(t.Context(), format, streams, opts)
	testkit.Must(t, err)
	for i := range events {
		testkit.Must(t, m.Feed(&events[i]))
	}
	report, err := m.Finish()
	testkit.Must(t, err)
	return report
}

func TestAgreesWithNaiveSimulator(t *testing.T) {
	found := map[string]uint64{}
	for seed := range *seeds {
		m, format := newMultiplexer(seed), Transport
		if seed%4 == 3 {
			format = Program
			m.program()
		} else {
			m.transport()
		}
		for id, size := range m.unclaimed {
			if size > 0 {
				m.events = append(m.events, sdk.Event{Kind: sdk.EventUnit, Stream: id, Size: size, Time: m.decoded[id] + 2*m.time})
			}
		}
		want := simulate(m.streams, m.events, format)
		got := outcomeOf(verify(t, format, m.streams, m.events, sdk.ModelOptions{TracePoints: int(seed % 3 * 50)}))
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("seed %d (-simulator +model):\n%s", seed, diff)
		}
		for key := range want {
			if strings.HasSuffix(key, " 1") || strings.HasSuffix(key, " -1") {
				found[strings.TrimRight(key, " -1")]++
			}
		}
	}
	for _, key := range []string{"overflow TB", "overflow MB", "overflow EB", "overflow B", "overflow TBsys", "overflow Bsys", "late", "delayed units"} {
		if found[key] == 0 || found[key] > *seeds*3/4 {
			t.Errorf("%q comes up for %d of %d seeds, so one side of it is barely tested", key, found[key], *seeds)
		}
	}
}

func TestRequirementSufficesAndIsNearTheLeast(t *testing.T) {
	var tried uint64
	for seed := range 2 * *seeds {
		m := newMultiplexer(seed)
		m.lead[1] = pick[int64](m.Rand, 2_500_000, 9_000_000)
		m.transport()
		judge := func(b sdk.Buffering) (needs sdk.Requirement, breaches []sdk.Violation) {
			m.streams[1].Buffering = b
			r := verify(t, Transport, m.streams, m.events, sdk.ModelOptions{})
			return r.Requirements[0], slices.DeleteFunc(r.Violations, func(v sdk.Violation) bool { return v.Stream != 1 })
		}
		needs, breaches := judge(sdk.Buffering{})
		if needs.Stream != 1 || needs.BufferSize == 0 || len(breaches) > 0 {
			continue // A unit arrives too late for any rate.
		}
		tried++
		if _, breaches := judge(sdk.Buffering{LevelRate: needs.Rate, LevelSize: needs.BufferSize}); len(breaches) > 0 {
			t.Errorf("seed %d: %+v does not do: %+v", seed, needs, breaches)
		}
		// Here many packets are mostly stuffing, which the rate counts.
		if _, breaches := judge(sdk.Buffering{LevelRate: needs.Rate * 2 / 3, LevelSize: needs.BufferSize}); len(breaches) == 0 {
			t.Errorf("seed %d: two thirds of %d bit/s would do", seed, needs.Rate)
		}
	}
	if tried < *seeds/2 {
		t.Errorf("only %d multiplexes were tried", tried)
	}
}
