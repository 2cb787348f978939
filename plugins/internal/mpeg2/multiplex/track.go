package multiplex

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	// maxTimestamp, about 200 years in 90 kHz ticks, keeps all sums of times far from overflow.
	maxTimestamp = 1 << 49
	// maxGap is the longest time without any sample that is filled with clock references, in
	// 27 MHz ticks.
	maxGap = 3600 * sdk.ClockRate
	// framingRoom is the bytes allowed for what a codec's writer adds besides the configuration.
	framingRoom = 256
	// maxConfigRoom is the most bytes reserved for a configuration that the writer may put before
	// a sample. With nearly a block reserved for each, small samples would take a block apiece.
	maxConfigRoom = 8 << 10
)

// Packet is the content of a PES packet: one video sample, or some audio frames.
type Packet struct {
	// Data is the payload, in the track's store. It is empty in a packet of addPlaceholders.
	Data []byte
	// DTS is that of the first access unit, in 90 kHz ticks without the shift.
	DTS int64
	// PTS is that of the first access unit, in 90 kHz ticks without the shift.
	PTS int64
	// Flags are those of the first sample, and SpliceAfter that of the last.
	Flags sdk.Flags
	// Splice goes with SpliceAfter. Its NextDTS is in 90 kHz ticks without the shift.
	Splice sdk.Splice
	// Carried has the header that the packet of an opaque stream came with: see [pes.HeaderOf].
	Carried sdk.Flags
	// Frames is how many audio frames Data holds.
	Frames int
	// Intra is the offset in Data at which intra-coded data starts, or negative.
	Intra int

	// The container keeps the rest up to date as it writes, as far as it needs them.

	// Sent counts the bytes of Data that are written.
	Sent int
	// CellsLeft counts the cells that are not yet written.
	CellsLeft int
	// Started says that the first PES header is written.
	Started bool
}

// Track is a stream and its packets that are not yet written.
type Track struct {
	Stream sdk.Stream
	Codec  *codec.Definition
	// Index is the track's position among those of its muxer.
	Index int

	writer codec.Writer
	// limits is what the scheduler was last given.
	limits schedule.Limits
	// packets is oldest first.
	packets queue.Ring[Packet]
	// measured is a copy of the packet being pushed, for Container.Measure to point to.
	measured Packet
	store    store
	group    group
	rules    rules
	// queueOwner is Admission.QueueOwner.
	queueOwner int
	// lowerLayers has the earlier tracks with the same queueOwner.
	lowerLayers []*Track
	// lostFlags are the flags that cannot be signalled, and were not yet warned of.
	lostFlags sdk.Flags

	// hasSamples says that lastDTS and lastInputDTS are set.
	hasSamples bool
	// lastDTS is that of the latest sample or placeholder as it is written, in 90 kHz ticks.
	lastDTS int64
	// lastInputDTS is the same as it came, before check made it rise, in 90 kHz ticks.
	lastInputDTS int64
	// lastPTS is that of the latest picture, in 90 kHz ticks.
	lastPTS int64
	// pcmEnd is when the PCM so far ends, in the stream's timescale.
	pcmEnd int64
}

// Front returns the oldest packet.
func (t *Track) Front() *Packet { return t.packets.At(0) }

// Pop removes the oldest packet, once it is written. That ends the life of its Data.
func (t *Track) Pop() {
	t.packets.Pop()
	t.store.free()
}

// Stamp sets the timestamps of a packet's first PES header. DTS is coded only
// where it differs from PTS (ISO/IEC 13818-1 §2.7.5). shift is the slot's, in 27 MHz ticks.
func (p *Packet) Stamp(h *pes.Header, shift int64) {
	own, carried := pes.HeaderOf(p.Carried)
	h.Aligned, h.HasPTS, h.HasDTS = own.Aligned || !carried, !p.Carried.Has(pes.Untimed), p.DTS != p.PTS
	h.PTS, h.DTS = p.PTS+shift/pes.ClockTicks, p.DTS+shift/pes.ClockTicks
}

// toPESTime converts a time from the stream's timescale to 90 kHz.
func (t *Track) toPESTime(time int64) int64 {
	return sdk.Rescale(time, int64(t.Stream.Timescale), pes.Rate)
}

// add queues a sample as a packet, or as a part of one.
func (m *Muxer) add(t *Track, s *sdk.Sample) (err error) {
	p := Packet{DTS: t.toPESTime(s.DTS), PTS: t.toPESTime(s.PTS), Flags: s.Flags, Splice: s.Splice, Intra: -1}
	p.Splice.NextDTS = t.toPESTime(s.Splice.NextDTS)
	inputDTS := p.DTS
	if err := m.check(t, s, &p); err != nil {
		return err
	}
	if len(s.Config) > 0 {
		if t.Codec.Config == codec.ConfigApart && !bytes.Equal(s.Config, t.Stream.Config) {
			return sdk.Errorf(sdk.ErrUnsupported, "the configuration changes, and MPEG-2 systems streams have that of %s only in the program's map", t.Stream.Codec)
		}
		m.closeGroup(t) // Its frames keep the old limits.
		m.reconfigure(t, s.Config)
	}
	if len(t.Stream.Edits) > 0 && !t.Stream.IsEnhancement() {
		m.checkEdits(t, s)
	}
	if s.Flags&t.lostFlags != 0 {
		m.warnOfFlags(t, s)
	}
	if t.Stream.Kind == sdk.KindVideo && !pes.CarriedFlags(s.Extension).Has(pes.Untimed) {
		m.notePicture(t, &p)
	}
	t.hasSamples, t.lastDTS, t.lastInputDTS = true, p.DTS, inputDTS
	if t.Codec.IsOpaque() {
		return m.addOpaque(t, s, p)
	}
	if t.Stream.Kind == sdk.KindAudio {
		return m.addFrame(t, s, p)
	}
	m.checkRules(t, s, p.DTS)
	m.addPlaceholders(t, p)
	room := t.store.reserve(len(s.Data) + min(2*len(t.Stream.Config), maxConfigRoom) + framingRoom)
	if p.Data, err = t.writer.AppendSample(room, s); err != nil {
		return err
	}
	p.Intra = t.findIntra(s, p.Data, &m.opts.Options)
	m.push(t, p, p.DTS)
	return nil
}

// check refuses a sample that cannot be written, and makes the times of p rise.
func (m *Muxer) check(t *Track, s *sdk.Sample, p *Packet) error {
	switch most := m.opts.Limits.MaxSampleSize; {
	case len(s.Data) > most:
		return sdk.Errorf(sdk.ErrLimit, "a sample has %d bytes, and the limit is %d (MaxSampleSize)", len(s.Data), most)
	case p.DTS < -maxTimestamp || p.PTS > maxTimestamp:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's DTS %d or PTS %d is out of range", s.DTS, s.PTS)
	case s.PTS < s.DTS:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's PTS %d is before its DTS %d", s.PTS, s.DTS)
	case t.hasSamples && p.DTS < t.lastInputDTS:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's DTS, %s, is before the last, %s", seconds(p.DTS), seconds(t.lastInputDTS))
	case t.hasSamples && p.DTS <= t.lastDTS:
		// The samples are closer than timestamps can tell, but readers need them to rise.
		p.DTS = t.lastDTS + 1
		p.PTS = max(p.PTS, p.DTS)
	}
	if gap := m.scheduler.GapOpenedBy(p.DTS * pes.ClockTicks); gap > maxGap && (!t.Sparse() || m.scheduler.IsAfterInput(p.DTS*pes.ClockTicks)) {
		return sdk.Errorf(sdk.ErrLimit, "a gap of %s would have to be filled with clock references, and the limit is %s",
			seconds(gap/pes.ClockTicks), seconds(maxGap/pes.ClockTicks))
	}
	return nil
}

// reconfigure follows a change of level, buffer size or channel count.
func (m *Muxer) reconfigure(t *Track, config []byte) {
	s := t.Stream
	s.Config = append([]byte(nil), config...)
	if s.Codec != sdk.VC4 && t.Codec.Describe(&s) == nil {
		t.Stream.Profile, t.Stream.Level, t.Stream.Buffering, t.Stream.Audio = s.Profile, s.Level, s.Buffering, s.Audio
	}
	t.Stream.Config = s.Config
	if limits := m.container.Limits(t.Index, &t.Stream); limits != t.limits {
		t.limits = limits
		m.scheduler.SetLimits(t.Index, limits)
	}
}

// addPlaceholders gives an empty packet to each lower layer that lacks this access
// unit, where a reader tells layers apart by counting packets.
func (m *Muxer) addPlaceholders(t *Track, p Packet) {
	for _, lower := range t.lowerLayers {
		if !lower.hasSamples || lower.lastDTS < p.DTS {
			lower.hasSamples, lower.lastDTS, lower.lastInputDTS = true, p.DTS, p.DTS
			m.push(lower, Packet{Data: lower.store.reserve(0), DTS: p.DTS, PTS: p.PTS, Intra: -1}, p.DTS)
		}
	}
}

// push queues a packet, whose Data was appended to the store's last reservation. lastDTS is
// that of its last access unit, in 90 kHz ticks.
func (m *Muxer) push(t *Track, p Packet, lastDTS int64) { m.pushAt(t, p, p.DTS, lastDTS) }

// pushAt is push for a packet that is scheduled by another time than its own DTS.
func (m *Muxer) pushAt(t *Track, p Packet, dts, lastDTS int64) {
	t.measured = p // A pointer to p would move it to the heap.
	size, cells := m.container.Measure(t, &t.measured)
	m.scheduler.Push(t.Index, schedule.Unit{DTS: dts * pes.ClockTicks, LastDTS: lastDTS * pes.ClockTicks, Size: size, Cells: cells})
	if !m.scheduler.Failed() { // After a failure only sizes and times matter.
		p.CellsLeft = cells
		t.store.commit(len(p.Data))
		t.packets.Push(p)
	}
}
