package findings

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestViolationsFold(t *testing.T) {
	announced := 0
	f := Violations{Notify: func(sdk.Violation) { announced++ }}
	f.Add(sdk.Violation{Rule: "crc", Time: 5, Offset: 500, Amount: 1, Message: "first"})
	f.Add(sdk.Violation{Rule: "crc", Stream: 1, Time: 1, Offset: 100})
	f.Add(sdk.Violation{Rule: "crc", Time: 7, Offset: 700, Amount: 9, Count: 3, LastTime: 8, Message: "folded"})
	f.Add(sdk.Violation{Rule: "crc", Time: 9, Offset: 900, Amount: 2})
	want := []sdk.Violation{
		{Rule: "crc", Stream: 1, Time: 1, Offset: 100, Count: 1, LastTime: 1},
		{Rule: "crc", Time: 5, Offset: 500, Amount: 9, Count: 5, LastTime: 9, Message: "first"},
	}
	if got := f.List(); !slices.Equal(got, want) || announced != 2 {
		t.Errorf("got %+v, %d announced", got, announced)
	}
	if n := testing.AllocsPerRun(10, func() { f.Add(want[0]) }); n > 0 {
		t.Errorf("a repeat makes %v allocations", n)
	}
}

func TestTraceKeepsTheRangeOfEverySpan(t *testing.T) {
	for _, limit := range []int{1, 2, 100} {
		r, trace := rand.New(rand.NewPCG(1, 2)), NewTrace(limit)
		var all []sdk.TracePoint
		for time := int64(0); len(all) < 5000; time += r.Int64N(sdk.ClockRate) {
			value := r.Int64N(1 << 40)
			trace.Add(time, value)
			all = append(all, sdk.TracePoint{Time: time, Min: value, Max: value})
		}
		points := trace.Points()
		if len(points) > limit || len(points) < limit/2 {
			t.Errorf("%d points for a limit of %d", len(points), limit)
		}
		for i, got := range points {
			want := all[0]
			for ; len(all) > 0 && (i == len(points)-1 || all[0].Time < points[i+1].Time); all = all[1:] {
				want.Min, want.Max = min(want.Min, all[0].Min), max(want.Max, all[0].Max)
			}
			if got.Min != want.Min || got.Max != want.Max || got.Time > want.Time {
				t.Fatalf("point %d is %+v, want %+v", i, got, want)
			}
		}
	}
}

func TestGaugeShrinksOnceItsContentFits(t *testing.T) {
	g := NewGauge(sdk.Violation{Buffer: "B", Unit: "bytes"}, &sdk.ModelOptions{})
	g.Resize(100)
	g.Set(1, 10, 90)
	g.Resize(50)
	for i, level := range []int64{80, 40, 53} {
		if g.Wants(level) {
			g.Set(int64(2+i), int64(20+10*i), level)
		}
	}
	var r sdk.Report
	g.Report(&r)
	if len(r.Violations) != 1 || r.Violations[0].Amount != 3 || r.Violations[0].Offset != 40 || r.Buffers[0].Peak != 90 || r.Buffers[0].Size != 100 {
		t.Errorf("got %+v", r)
	}
}
