package schedule_test

import (
	"slices"
	"testing"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

// These tests replay the slots cell by cell, with none of the scheduler's own models.
// Package multiplex checks the written bytes against the full T-STD and P-STD.

const (
	ms                    = schedule.Millisecond
	cellSize, cellPayload = 188, 184
	tableCells            = 2
	tableGap              = 99 * ms
	firstDTS              = 20 * sdk.ClockRate
	video, audio          = 0, 1
)

// source is a stream to be scheduled.
type source struct {
	spec  schedule.Spec
	units []schedule.Unit
}

// videoAndAudio returns six seconds of both. Each second opens with a picture of keySize bytes.
func videoAndAudio(keySize int) []source {
	sources := []source{
		video: {spec: schedule.Spec{Video: true, Limits: schedule.Limits{Rx: 2_000_000, Buffer: 70_000, MaxBufferDelay: 10 * sdk.ClockRate}}},
		audio: {spec: schedule.Spec{QueueOwner: audio, BufferOwner: audio, Limits: schedule.Limits{Rx: 2_000_000, Buffer: 3584, MaxBufferDelay: sdk.ClockRate}}},
	}
	for i := range 150 {
		dts, sizes := firstDTS+int64(i)*40*ms, []int{video: 3000 + i%7*300, audio: 640}
		if i%25 == 0 {
			sizes[video] = keySize
		}
		for stream, size := range sizes {
			unit := schedule.Unit{DTS: dts, LastDTS: dts, Size: size, Cells: (size + cellPayload - 1) / cellPayload}
			sources[stream].units = append(sources[stream].units, unit)
		}
	}
	return sources
}

// cell is the arrival of one cell of a stream.
type cell struct {
	start, end int64
	unit       schedule.Unit
	// payload is the bytes of the unit that it holds.
	payload int
}

// result is what a scheduler made of some sources.
type result struct {
	*schedule.Scheduler
	slots []schedule.Slot
	// troubles has the causes reported of each stream.
	troubles map[int][]schedule.Cause
}

// run pushes the sources in step, with a cut at each of the given decoding times.
func run(config schedule.Config, sources []source, cuts ...int64) *result {
	r := &result{troubles: map[int][]schedule.Cause{}}
	config.CellSize, config.CellPayload, config.TablePeriod, config.MaxTableGap = cellSize, cellPayload, 66*ms, tableGap
	config.MaxWaiting = 1 << 30
	config.Trouble = func(stream int, cause schedule.Cause, _ int64) {
		r.troubles[stream] = append(r.troubles[stream], cause)
	}
	r.Scheduler = schedule.New(config)
	for _, s := range sources {
		r.AddStream(s.spec)
	}
	r.SetTables(tableCells)
	for i, picture := range sources[video].units {
		if slices.Contains(cuts, picture.DTS) {
			r.Cut(picture.DTS)
		}
		for stream, s := range sources {
			r.Push(stream, s.units[i])
		}
		r.collect()
	}
	r.Close()
	r.collect()
	return r
}

func (r *result) collect() {
	for slot := r.Next(); slot != nil; slot = r.Next() {
		r.slots = append(r.slots, *slot)
		r.slots[len(r.slots)-1].Runs = slices.Clone(slot.Runs)
	}
}

// cellsOf returns a stream's cells as they arrive, having checked that all are sent and in time.
func (r *result) cellsOf(t *testing.T, sources []source, stream int) (cells []cell) {
	t.Helper()
	units, sent := sources[stream].units, 0
	for _, slot := range r.slots {
		next := 1
		for _, run := range slot.Runs {
			first := next
			if next += run.Cells; run.Stream != stream {
				continue
			}
			u := units[0]
			for i := first; i < next; i++ {
				cells = append(cells, cell{slot.TimeAt(i), slot.TimeAt(i + 1), u, min(cellPayload, u.Size-sent*cellPayload)})
				sent++
			}
			if run.Last != (sent == u.Cells) || slot.TimeAt(next) > u.DTS {
				t.Fatalf("stream %d: %+v has %d cells at %d, after %+v", stream, u, sent, slot.TimeAt(next), run)
			}
			if run.Last {
				units, sent = units[1:], 0
			}
		}
	}
	if len(units) > 0 {
		t.Fatalf("stream %d: %d units were not sent", stream, len(units))
	}
	return cells
}

// checkBuffers passes a stream's cells through TB and the decoder buffer.
func checkBuffers(t *testing.T, s source, cells []cell) {
	t.Helper()
	const tbSize = 512
	bytesPerTick := float64(s.spec.Rx) / 8 / sdk.ClockRate
	var inTB float64
	var inBuffer, lastEnd int64
	undecoded := s.units
	for _, c := range cells {
		inTB = max(inTB-float64(c.start-lastEnd)*bytesPerTick, 0)
		inTB, lastEnd = max(inTB+cellSize-float64(c.end-c.start)*bytesPerTick, 0), c.end
		for ; undecoded[0].DTS <= c.start; undecoded = undecoded[1:] {
			inBuffer -= int64(undecoded[0].Size)
		}
		if inBuffer += int64(c.payload); inTB > tbSize || inBuffer > s.spec.Buffer {
			t.Fatalf("at %d, TB holds %.0f bytes and the decoder buffer %d of %d", c.end, inTB, inBuffer, s.spec.Buffer)
		}
		if c.end+int64(inTB/bytesPerTick) > c.unit.DTS || c.unit.DTS-c.start > s.spec.MaxBufferDelay {
			t.Fatalf("a cell of %+v arrives from %d to %d, with %.0f bytes in TB", c.unit, c.start, c.end, inTB)
		}
	}
}

// checkSlots checks that slots are whole and adjacent, and how often clocks and tables come.
func (r *result) checkSlots(t *testing.T) {
	t.Helper()
	origin := r.slots[0].Start
	end, lastTables, total := origin, origin, int64(0)
	for _, slot := range r.slots {
		cells := 1
		for _, run := range slot.Runs {
			if cells += run.Cells; run.Stream == schedule.Tables {
				lastTables = slot.Start
			}
		}
		if slot.Start != end || slot.End-slot.Start > 40*ms || cells != slot.Cells || slot.Start-lastTables > tableGap {
			t.Fatalf("%+v follows the end %d and tables at %d", slot, end, lastTables)
		}
		end, total = slot.End, total+int64(cells)
	}
	if r.Rate > 0 && end-origin != sdk.Rescale(total*cellSize*8, r.Rate, sdk.ClockRate) {
		t.Errorf("%d cells take %d ticks at %d bit/s", total, end-origin, r.Rate)
	}
}

// checkAll checks all that a schedule without trouble promises.
func (r *result) checkAll(t *testing.T, sources []source) {
	t.Helper()
	if len(r.troubles) > 0 || r.Failed() {
		t.Fatalf("troubles: %v; failed: %v", r.troubles, r.Failed())
	}
	r.checkSlots(t)
	for stream, s := range sources {
		checkBuffers(t, s, r.cellsOf(t, sources, stream))
	}
}

func atRate(rate int64) schedule.Config { return schedule.Config{Format: schedule.Format{Rate: rate}} }

func TestDeadlinesAreKeptAndNoBufferOverflows(t *testing.T) {
	for name, config := range map[string]schedule.Config{
		"variable rate": {}, "low delay": {LowDelay: true}, "tight rate": atRate(1_700_000), "rate far above Rx": atRate(20_000_000),
	} {
		t.Run(name, func(t *testing.T) {
			sources := videoAndAudio(50_000)
			run(config, sources).checkAll(t, sources)
		})
	}
}

func TestAStreamOverItsLimitsIsReportedOnceAndStillInTime(t *testing.T) {
	sources := videoAndAudio(100_000)
	r := run(schedule.Config{}, sources)
	if !slices.Equal(r.troubles[video], []schedule.Cause{schedule.OverLimits}) || len(r.troubles[audio]) > 0 {
		t.Errorf("troubles: %v", r.troubles)
	}
	r.cellsOf(t, sources, video)
	checkBuffers(t, sources[audio], r.cellsOf(t, sources, audio))
}

func TestARateTooLowFailsAndNamesOneThatDoes(t *testing.T) {
	sources := videoAndAudio(50_000)
	r := run(atRate(600_000), sources)
	if !r.Failed() {
		t.Fatal("1.3 Mbit/s fitted in 600 kbit/s")
	}
	run(atRate(r.SufficientRate()), sources).checkAll(t, sources)
}

func TestMaxDelayBoundsHowEarlyAUnitIsSent(t *testing.T) {
	for _, maxDelay := range []int64{200 * ms, 500 * ms} {
		sources := videoAndAudio(10_000)
		r := run(schedule.Config{MaxDelay: maxDelay}, sources)
		for i := range sources {
			sources[i].spec.MaxBufferDelay = maxDelay // Only the check is told.
		}
		r.checkAll(t, sources)
	}
}

func TestAMaxDelayTooShortForAPeakIsReported(t *testing.T) {
	sources := videoAndAudio(4000)
	peak := &sources[video].units[75]
	peak.Size, peak.Cells = 300*cellPayload, 300 // 226 ms at Rx
	r := run(schedule.Config{MaxDelay: schedule.LeastMaxDelay}, sources)
	if !slices.Equal(r.troubles[video], []schedule.Cause{schedule.DelayTooShort}) {
		t.Errorf("troubles: %v", r.troubles)
	}
	r.cellsOf(t, sources, video)
}

func TestACutDividesVideoAtItsTimeAndSplitsNoUnit(t *testing.T) {
	sources := videoAndAudio(50_000)
	cuts := []int64{firstDTS + 2*sdk.ClockRate, firstDTS + 4*sdk.ClockRate}
	r := run(schedule.Config{}, sources, cuts...)
	r.checkAll(t, sources)
	openers := slices.DeleteFunc(slices.Clone(r.slots), func(s schedule.Slot) bool { return !s.OpensSegment })
	if len(openers) != len(cuts) {
		t.Fatalf("%d segments open for %d cuts", len(openers), len(cuts))
	}
	for i, slot := range openers {
		if !slices.Equal(slot.Runs, []schedule.Run{{Stream: schedule.Tables, Cells: tableCells}}) {
			t.Errorf("a segment opens with %+v", slot.Runs)
		}
		for stream := range sources {
			cells := r.cellsOf(t, sources, stream)
			next := slices.IndexFunc(cells, func(c cell) bool { return c.start >= slot.Start })
			before, after := cells[next-1].unit.DTS, cells[next].unit.DTS
			if before == after || stream == video && after != cuts[i] {
				t.Errorf("stream %d: the cut at %d falls between cells of DTS %d and %d", stream, cuts[i], before, after)
			}
		}
	}
}

func TestTheRateNamedLeavesRoomForCuts(t *testing.T) {
	for _, picturesPerSegment := range []int{1, 5, 12} {
		sources := videoAndAudio(20_000)
		var cuts []int64
		for segment := range slices.Chunk(sources[video].units, picturesPerSegment) {
			cuts = append(cuts, segment[0].DTS)
		}
		rate := run(atRate(400_000), sources, cuts...).SufficientRate()
		run(atRate(rate), sources, cuts...).checkAll(t, sources)
	}
}
