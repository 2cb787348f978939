package schedule

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestSufficientRateRemembersAPeakThatLeftTheHistory(t *testing.T) {
	const step, peakCells = Millisecond / 2, 4
	run := func(rate int64) *Scheduler {
		s := New(Config{MaxWaiting: 1 << 30, Format: Format{
			CellSize: 188, CellPayload: 184, TablePeriod: 66 * Millisecond, MaxTableGap: 99 * Millisecond, Rate: rate,
		}})
		s.AddStream(Spec{Limits: Limits{Buffer: 100_000, MaxBufferDelay: sdk.ClockRate}})
		s.SetTables(2)
		for i := range int64(maxHistory + 1000) {
			cells := 1
			if i > 1000 && i < 9000 {
				cells = peakCells
			}
			s.Push(0, Unit{DTS: i * step, LastDTS: i * step, Size: cells * 184, Cells: cells})
			s.planAll()
		}
		s.Close()
		s.planAll()
		return s
	}
	const peak = peakCells * 188 * 8 * sdk.ClockRate / step
	low := run(peak / 2)
	if !low.Failed() || len(low.history.calls) > maxHistory {
		t.Fatalf("failed: %v, with %d units remembered", low.Failed(), len(low.history.calls))
	}
	if rate := low.SufficientRate(); rate > peak*6/5 || run(rate).Failed() {
		t.Errorf("%d bit/s is named for a peak of %d", rate, peak)
	}
}
