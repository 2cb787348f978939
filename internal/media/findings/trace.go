package findings

import "github.com/vc4kit/vc4kit/sdk"

// firstSpan is the time that one point covers until a trace is full: about 1 ms, in
// ticks of [sdk.ClockRate].
const firstSpan = 1 << 15

// Trace follows a value over time. It keeps the peak, and at most a fixed number
// of points, each the range of the value over a span of time. When they run out
// the span doubles, so no peak or trough is lost. The zero value keeps the peak
// alone.
type Trace struct {
	// Peak is the highest value so far.
	Peak int64
	// PeakTime is when it was first reached.
	PeakTime int64

	// limit is the most points that are kept.
	limit  int
	points []sdk.TracePoint
	// span is the time that one point covers. It is a power of two.
	span int64
	// end is the time at which the last point's span ends.
	end int64
}

// NewTrace returns a trace of at most limit points.
func NewTrace(limit int) Trace { return Trace{limit: max(limit, 0), span: firstSpan} }

// Add records the value at a time, which is not negative. A time before the last
// counts as the last.
func (t *Trace) Add(time, value int64) {
	if value > t.Peak {
		t.Peak, t.PeakTime = value, time
	}
	if t.limit > 0 {
		t.plot(time, value)
	}
}

func (t *Trace) plot(time, value int64) {
	const longestSpan = 1 << 61
	time = min(max(time, 0), longestSpan-1)
	for time >= t.end && len(t.points) == t.limit {
		t.coarsen()
	}
	if time >= t.end {
		start := time &^ (t.span - 1)
		t.points = append(t.points, sdk.TracePoint{Time: start, Min: value, Max: value})
		t.end = start + t.span
		return
	}
	last := &t.points[len(t.points)-1]
	last.Min, last.Max = min(last.Min, value), max(last.Max, value)
}

// coarsen doubles the span and merges the points that then share one.
func (t *Trace) coarsen() {
	t.span *= 2
	merged := t.points[:0]
	for _, p := range t.points {
		p.Time &^= t.span - 1
		if n := len(merged) - 1; n >= 0 && merged[n].Time == p.Time {
			merged[n].Min, merged[n].Max = min(merged[n].Min, p.Min), max(merged[n].Max, p.Max)
		} else {
			merged = append(merged, p)
		}
	}
	t.points, t.end = merged, merged[len(merged)-1].Time+t.span
}

// Points returns the points so far, valid until the next Add.
func (t *Trace) Points() []sdk.TracePoint { return t.points }
