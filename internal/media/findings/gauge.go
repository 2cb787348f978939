package findings

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// Gauge follows the fullness of one buffer, and finds where it overflows. Levels and
// sizes are in the Unit that [NewGauge] is given, and times in ticks of [sdk.ClockRate].
type Gauge struct {
	// ByPacket makes the breaches at one offset count as one.
	ByPacket bool

	trace    Trace
	overflow Tally
	// size is the size in force, or zero if it is not known.
	size int64
	// nextSize is the size that Resize has last set. If it is smaller, it comes into force
	// only once the content fits it.
	nextSize int64
	// sizeAtPeak is the size that was in force at the highest level.
	sizeAtPeak int64
	// ignoreUpTo is the highest level at which Set would change nothing, or -1.
	ignoreUpTo int64
	// lastOffset is the offset in the input of the last breach.
	lastOffset int64
}

// NewGauge returns a gauge for the buffer that the Model, Buffer, Stream, Clause
// and Unit of v name. Its size is not known yet.
func NewGauge(v sdk.Violation, opts *sdk.ModelOptions) Gauge {
	v.Rule = "overflow"
	return Gauge{trace: NewTrace(opts.TracePoints), overflow: Tally{Violation: v, Notify: opts.Violate}, ignoreUpTo: -1}
}

// Size returns the size in force, or zero if it is not known.
func (g *Gauge) Size() int64 { return g.size }

// Peak returns the highest level so far.
func (g *Gauge) Peak() int64 { return g.trace.Peak }

// Overflowed reports whether the level has ever been above the size.
func (g *Gauge) Overflowed() bool { return g.overflow.Count > 0 }

// Resize sets the buffer's size. Zero is not known. The first size also judges
// the peak so far.
func (g *Gauge) Resize(size int64) {
	g.nextSize, g.ignoreUpTo = size, -1
	if size == 0 || size > g.size {
		g.size = size
	}
	if g.sizeAtPeak == 0 && size > 0 {
		g.sizeAtPeak = size
		if g.trace.Peak > size {
			g.breach(g.trace.PeakTime, -1, g.trace.Peak)
		}
	}
}

// Wants reports whether Set has a use for the level, so that a caller need not
// work out the time of one that changes nothing.
func (g *Gauge) Wants(level int64) bool { return level > g.ignoreUpTo }

// Set records the level at a time.
func (g *Gauge) Set(time, offset, level int64) {
	if level <= g.nextSize {
		g.size = g.nextSize
	}
	if level > g.trace.Peak {
		g.sizeAtPeak = g.size
	}
	g.trace.Add(time, level)
	if g.size > 0 && level > g.size {
		g.breach(time, offset, level)
	}
	switch {
	case g.Traced() || g.size != g.nextSize:
		g.ignoreUpTo = -1
	case g.size > 0:
		g.ignoreUpTo = min(g.trace.Peak, g.size)
	default:
		g.ignoreUpTo = g.trace.Peak
	}
}

// Traced reports whether the gauge keeps a trace.
func (g *Gauge) Traced() bool { return g.trace.limit > 0 }

// Plot records a level that is no peak, for the trace alone.
func (g *Gauge) Plot(time, level int64) { g.trace.Add(time, level) }

func (g *Gauge) breach(time, offset, level int64) {
	v := &g.overflow
	switch {
	case v.Count == 0:
		v.Message = fmt.Sprintf("%s holds more than its %d %s", v.Buffer, g.size, v.Unit)
	case g.ByPacket && offset == g.lastOffset:
		v.Amount = max(v.Amount, level-g.size)
		return
	}
	g.lastOffset = offset
	v.Add(time, offset, level-g.size)
}

// Report adds the buffer's use to r, and its overflow if there was one.
func (g *Gauge) Report(r *sdk.Report) {
	v := &g.overflow
	v.Report(r)
	r.Buffers = append(r.Buffers, sdk.BufferUse{
		Model: v.Model, Buffer: v.Buffer, Stream: v.Stream, Size: g.sizeAtPeak, Unit: v.Unit,
		Peak: g.trace.Peak, PeakTime: g.trace.PeakTime, Trace: g.trace.Points(),
	})
}
