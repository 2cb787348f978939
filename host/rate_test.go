package host

import (
	"testing"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestRateMeter(t *testing.T) {
	// Two hours at 25 Hz of 1000 bytes, with one picture of 51000.
	var m rateMeter
	data := make([]byte, 51000)
	for n := range int64(180_000) {
		s := sdk.Sample{Stream: 3, DTS: (n + 500) * 3600, Duration: 3600, Data: data[:1000]}
		if n == 90_000 {
			s.Data = data
		}
		if !m.add(&s) {
			m.begin(&s, 90000)
		}
	}
	rate := m.rates()[0]
	if rate.Stream != 3 || rate.Average != 200_056 || rate.Max != 600_000 || len(rate.Trace) > report.TracePoints {
		t.Fatalf("stream %d: average %d, most %d, %d points", rate.Stream, rate.Average, rate.Max, len(rate.Trace))
	}
	var peak sdk.TracePoint
	for _, p := range rate.Trace {
		if p.Max > peak.Max {
			peak = p
		}
		if p.Min != 200_000 {
			t.Fatalf("a point is %+v", p)
		}
	}
	if peak.Max != 600_000 || peak.Time < 3590*sdk.ClockRate || peak.Time > 3601*sdk.ClockRate {
		t.Errorf("the peak is %+v", peak)
	}
}
