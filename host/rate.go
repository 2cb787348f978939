package host

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

// rateMeter measures each stream's bit rate over time, in memory that does not
// grow with their length. The zero value is ready.
type rateMeter struct {
	// streams is by stream ID.
	streams map[int]*streamRate
	// origin is the first sample's DTS, in ticks of [sdk.ClockRate]. Steps count from there.
	origin int64
}

// The second over which a rate is taken slides in steps.
const (
	stepsPerSecond = 10
	stepTicks      = sdk.ClockRate / stepsPerSecond
)

type streamRate struct {
	timescale uint32
	meter     *bitrate.Meter
	trace     findings.Trace
	// bits has the bits of each step of the last second, at the step's number modulo stepsPerSecond.
	bits [stepsPerSecond]int64
	// first is the number of the stream's first step.
	first int64
	// step is the number of the step that is being filled.
	step int64
}

// begin counts the first sample of a stream.
func (m *rateMeter) begin(s *sdk.Sample, timescale uint32) {
	if m.streams == nil {
		m.streams, m.origin = map[int]*streamRate{}, clockTime(s.DTS, timescale)
	}
	step := m.stepAt(s.DTS, timescale)
	m.streams[s.Stream] = &streamRate{
		timescale: timescale, meter: bitrate.NewMeter(timescale), trace: findings.NewTrace(report.TracePoints), first: step, step: step,
	}
	m.add(s)
}

// add counts a later sample. It reports false if the stream has not begun.
func (m *rateMeter) add(s *sdk.Sample) bool {
	r := m.streams[s.Stream]
	if r == nil {
		return false
	}
	r.meter.Add(s.DTS, s.Duration, len(s.Data))
	r.advance(m.stepAt(s.DTS, r.timescale))
	r.bits[r.step%stepsPerSecond] += 8 * int64(len(s.Data))
	return true
}

func (m *rateMeter) stepAt(dts int64, timescale uint32) int64 {
	return max(clockTime(dts, timescale)-m.origin, 0) / stepTicks
}

// clockTime converts to ticks of [sdk.ClockRate], clamped so that a difference cannot overflow.
func clockTime(ticks int64, timescale uint32) int64 {
	const farthest = 1 << 60
	return min(max(sdk.Rescale(ticks, int64(timescale), sdk.ClockRate), -farthest), farthest)
}

// advance moves on to a step, and adds to the trace the rate of each second that ends on the way.
func (r *streamRate) advance(step int64) {
	for r.step < step {
		var sum int64
		for _, bits := range r.bits {
			sum += bits
		}
		if r.step++; r.step-r.first >= stepsPerSecond {
			r.trace.Add((r.step-stepsPerSecond/2)*stepTicks, sum)
		}
		if sum == 0 {
			r.step = max(r.step, step-1) // across a gap
		}
		r.bits[r.step%stepsPerSecond] = 0
	}
}

// rates returns what has been measured so far, by rising stream ID.
func (m *rateMeter) rates() []report.Rate {
	var rates []report.Rate
	for id, r := range m.streams {
		rate := report.Rate{Stream: id, Average: r.meter.Average(), Max: r.meter.Max(), Trace: slices.Clone(r.trace.Points())}
		if len(rate.Trace) < 2 { // no longer than a second
			rate.Trace = []sdk.TracePoint{
				{Time: r.first * stepTicks, Min: rate.Average, Max: rate.Average},
				{Time: (r.step + 1) * stepTicks, Min: rate.Average, Max: rate.Average},
			}
		}
		rates = append(rates, rate)
	}
	slices.SortFunc(rates, func(a, b report.Rate) int { return cmp.Compare(a.Stream, b.Stream) })
	return rates
}
