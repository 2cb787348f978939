package multiplex

import (
	"time"

	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
)

// flushPeriod is how much of the multiplex is gathered for an output that may be live,
// unless the delay is to be short.
const flushPeriod = 100 * schedule.Millisecond

// maxDelayOf returns the option MaxDelay in ticks of [sdk.ClockRate].
func maxDelayOf(opts *sdk.MuxOptions) int64 {
	if opts.MaxDelay <= 0 {
		return 0
	}
	ticks := sdk.Rescale(int64(min(opts.MaxDelay, time.Hour)), int64(time.Second), sdk.ClockRate)
	if ticks < schedule.LeastMaxDelay {
		opts.Warn.Notef(sdk.In(""), "a max-delay of %v is too short to keep the buffer model; %v is used", opts.MaxDelay, duration(schedule.LeastMaxDelay))
	}
	return max(ticks, schedule.LeastMaxDelay)
}

// groupSpanFor returns the most time that a packet of audio spans, in ticks of [pes.Rate].
func groupSpanFor(maxDelay int64) int64 {
	if maxDelay == 0 {
		return usualGroupSpan
	}
	return min(usualGroupSpan, maxDelay/pes.ClockTicks/8)
}

func duration(ticks int64) time.Duration {
	return time.Duration(sdk.Rescale(ticks, sdk.ClockRate, int64(time.Second)))
}

// writeSlot writes a slot, and hands it on at once where the output is live.
func (m *Muxer) writeSlot(slot *schedule.Slot) {
	if m.opts.Pace != nil {
		m.opts.Pace(m.burstOf(slot))
	}
	m.container.WriteSlot(m.out, slot, m.tracks)
	now := slot.End + slot.Shift
	if m.opts.Pace != nil || m.live && (m.scheduler.HorizonShortened() || now >= m.lastFlush+flushPeriod) {
		m.lastFlush = now
		_ = m.out.Flush() // The writer keeps its error.
	}
}

// burstOf describes a slot to MuxOptions.Pace, moved so that the first starts at the first DTS.
func (m *Muxer) burstOf(slot *schedule.Slot) sdk.Burst {
	startupDelay := m.scheduler.StartupDelay()
	burst := sdk.Burst{
		Start: duration(slot.Start + startupDelay), End: duration(slot.End + startupDelay), Size: slot.Cells * m.scheduler.CellSize,
		Delay: duration(m.scheduler.InputDelay() + m.groupSpan*pes.ClockTicks), OpensSegment: slot.OpensSegment,
	}
	if sized, ok := m.container.(SlotSizer); ok {
		burst.Size, burst.SegmentOffset = sized.SlotSize(slot)
	}
	return burst
}

// SlotSizer is a [Container] whose slots are not just their cells.
type SlotSizer interface {
	// SlotSize returns the bytes that WriteSlot is about to write, and how many of them
	// stand before the tables.
	SlotSize(slot *schedule.Slot) (size, beforeTables int)
}

// notePicture tells the scheduler if a track's next picture is reordered, or starts a segment.
func (m *Muxer) notePicture(t *Track, p *Packet) {
	if t.hasSamples && p.PTS < t.lastPTS {
		m.scheduler.NoteReordering()
	}
	if t.lastPTS = p.PTS; p.Flags.Has(sdk.OpensSegment) {
		m.scheduler.Cut(p.DTS * pes.ClockTicks)
	}
}
