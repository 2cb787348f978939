package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// A plot's coordinates run from 0 to these, from the top left.
	plotWidth, plotHeight = 999, 200
	// pageColumns is shared out among the plots. A column takes at most 24 bytes.
	pageColumns = 26_000
	// headroom keeps the highest value clear of the top edge.
	headroom = 1.12
)

// plot is one value over time.
type plot struct {
	Name, Unit, Peak, Limit, Share string
	IsRate, Broken                 bool
	// Bottom is the value at the bottom edge, and Top how much more it is at the top edge.
	Bottom, Top int64
	// LimitY and LowerLimitY are where limits are drawn, if they are.
	LimitY, LowerLimitY int64
	// Points goes out along the greatest values and back along the least.
	Points string
	// Area outlines what is below the least values.
	Area  string
	Marks []mark
}

// mark spans a violation from its first breach to its last.
type mark struct {
	X, Width int
	Title    string
}

// axisLabel labels the time axis.
type axisLabel struct {
	Percent float64
	Label   string
}

// axis maps the times from 0 to end onto columns.
type axis struct {
	// end is in ticks of [sdk.ClockRate].
	end     int64
	columns int
}

func (r *Result) axis() axis {
	a := axis{end: sdk.ClockRate / 10}
	extend := func(trace []sdk.TracePoint) {
		if len(trace) > 0 {
			a.end = max(a.end, trace[len(trace)-1].Time)
		}
	}
	for _, b := range r.Report.Buffers {
		extend(b.Trace)
	}
	for _, rate := range r.Rates {
		extend(rate.Trace)
	}
	for _, v := range r.Report.Violations {
		a.end = max(a.end, v.Time, v.LastTime)
	}
	// A stream whose timestamps are hours off must not squeeze every plot into a line.
	const longestDelay = 10 * sdk.ClockRate
	if arrival := r.lastArrival(); arrival > 0 && (a.end < arrival || a.end > arrival+longestDelay) {
		a.end = max(arrival, sdk.ClockRate/10)
	}
	a.columns = min(max(pageColumns/max(len(r.Report.Buffers)+len(r.Rates), 1), 8), plotWidth)
	return a
}

// fraction returns where a time in ticks lies on the axis, from 0 to 1.
func (a axis) fraction(time int64) float64 { return min(max(float64(time)/float64(a.end), 0), 1) }

func (a axis) x(time int64) int { return int(a.fraction(time) * plotWidth) }

// gather merges the points of each column.
func (a axis) gather(trace []sdk.TracePoint) []sdk.TracePoint {
	var columns []sdk.TracePoint
	column := func(time int64) int { return int(a.fraction(time) * float64(a.columns)) }
	width := a.end / int64(a.columns)
	for _, p := range trace {
		if len(columns) > 0 {
			switch last := &columns[len(columns)-1]; {
			case column(last.Time) == column(p.Time):
				last.Min, last.Max = min(last.Min, p.Min), max(last.Max, p.Max)
				continue
			case column(p.Time)-column(last.Time) > 2 && last.Min == 0 && p.Min == 0:
				// Between two bursts the buffer is empty. A straight line would hide that.
				columns = append(columns, sdk.TracePoint{Time: last.Time + width}, sdk.TracePoint{Time: p.Time - width})
			}
		}
		columns = append(columns, p)
	}
	return columns
}

func (a axis) plot(trace []sdk.TracePoint, peak, size int64) plot {
	columns := a.gather(trace)
	for _, p := range columns {
		peak = max(peak, p.Max)
	}
	out := plot{Top: int64(math.Ceil(float64(max(peak, size, 1)) * headroom))}
	var greatest, least strings.Builder
	for _, p := range columns {
		fmt.Fprintf(&greatest, " %d,%d", a.x(p.Time), out.y(p.Max))
	}
	for _, p := range slices.Backward(columns) {
		fmt.Fprintf(&least, " %d,%d", a.x(p.Time), out.y(p.Min))
	}
	out.Points = greatest.String() + least.String()
	if n := len(columns); n > 0 {
		out.Area = fmt.Sprintf("M%d,%d%sV%d", a.x(columns[n-1].Time), plotHeight, least.String(), plotHeight)
	}
	if size > 0 {
		out.LimitY = out.y(size)
	}
	return out
}

// y returns the coordinate of a value, which counts from the bottom edge.
func (p *plot) y(value int64) int64 {
	return plotHeight - int64(math.Round(float64(max(value, 0))/float64(p.Top)*plotHeight))
}

func (a axis) mark(v *sdk.Violation) mark {
	x := a.x(v.Time)
	return mark{X: x, Width: max(a.x(v.LastTime)-x, 2), Title: join(", ", title(v), place(v), repeats(v))}
}

// labels returns at most eight, at round times.
func (a axis) labels() []axisLabel {
	const most = 8
	end := seconds(a.end)
	steps := []float64{0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600}
	step := 3600 * math.Ceil(end/most/3600)
	if i := slices.IndexFunc(steps, func(s float64) bool { return end/s < most }); i >= 0 {
		step = steps[i]
	}
	var labels []axisLabel
	for i := 0.0; i*step < end*0.97; i++ {
		label := fmt.Sprintf("%.3g s", i*step)
		if s := int64(i * step); step >= 15 {
			label = fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
		}
		labels = append(labels, axisLabel{math.Round(i*step/end*1000) / 10, label})
	}
	return labels
}
