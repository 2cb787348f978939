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
	// maxStamp, about 200 years, keeps all sums of times far from overflow.
	maxStamp = 1 << 49
	// framing is room for what a codec's writer adds besides the configuration.
	framing = 256
	// maxConfigRoom is the most bytes reserved for a configuration that the writer may put before
	// a sample. With nearly a block reserved for each, small samples would take a block apiece.
	maxConfigRoom = 8 << 10
)

// Packet is the content of a PES packet: one video sample, or some audio frames.
type Packet struct {
	// Data is empty in a packet that only holds a layer's place in the order.
	Data []byte
	// DTS, PTS and Splice.NextDTS are in ticks of [pes.Rate], not yet shifted.
	DTS, PTS int64
	Flags    sdk.Flags
	Splice   sdk.Splice
	// Carried has the header that the packet of an opaque stream came with: see [pes.HeaderOf].
	Carried sdk.Flags
	// Frames is how many audio frames Data holds.
	Frames int
	// Intra is where intra-coded data starts in Data, or negative.
	Intra int
	// Sent counts the bytes of Data that are written, and Left the cells that are not.
	Sent, Left int
	Started    bool
}

// Track is a stream and its packets that are not yet written.
type Track struct {
	Stream sdk.Stream
	Codec  *codec.Definition
	// Index is the track's position among those of its muxer.
	Index int

	writer  codec.Writer
	limits  schedule.Limits
	packets queue.Ring[Packet]
	newest  Packet
	store   store
	group   group
	rules   rules
	// queue is Admission.Queue, and lower the earlier tracks that share it.
	queue int
	lower []*Track
	// lost are the flags that cannot be signalled, and were not yet warned of.
	lost sdk.Flags

	// lastDTS is of the latest packet, and floor is that before check moved it on.
	begun          bool
	lastDTS, floor int64
	// lastPTS is of the latest picture.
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
// where it differs from PTS (ISO/IEC 13818-1 §2.7.5).
func (p *Packet) Stamp(h *pes.Header, shift int64) {
	own, carried := pes.HeaderOf(p.Carried)
	h.Aligned, h.HasPTS, h.HasDTS = own.Aligned || !carried, !p.Carried.Has(pes.Untimed), p.DTS != p.PTS
	h.PTS, h.DTS = p.PTS+shift/pes.ClockTicks, p.DTS+shift/pes.ClockTicks
}

func (t *Track) stamp(time int64) int64 {
	return sdk.Rescale(time, int64(t.Stream.Timescale), pes.Rate)
}

func (m *Muxer) add(t *Track, s *sdk.Sample) (err error) {
	p := Packet{DTS: t.stamp(s.DTS), PTS: t.stamp(s.PTS), Flags: s.Flags, Splice: s.Splice, Intra: -1}
	p.Splice.NextDTS = t.stamp(s.Splice.NextDTS)
	floor := p.DTS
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
	if s.Flags&t.lost != 0 {
		m.warnOfFlags(t, s)
	}
	if t.Stream.Kind == sdk.KindVideo && !pes.CarriedFlags(s.Extension).Has(pes.Untimed) {
		m.followPictures(t, &p)
	}
	t.begun, t.lastDTS, t.floor = true, p.DTS, floor
	if t.Codec.IsOpaque() {
		return m.addOpaque(t, s, p)
	}
	if t.Stream.Kind == sdk.KindAudio {
		return m.addFrame(t, s, p)
	}
	m.checkRules(t, s, p.DTS)
	m.holdPlaces(t, p)
	room := t.store.reserve(len(s.Data) + min(2*len(t.Stream.Config), maxConfigRoom) + framing)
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
	case p.DTS < -maxStamp || p.PTS > maxStamp:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's DTS %d or PTS %d is out of range", s.DTS, s.PTS)
	case s.PTS < s.DTS:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's PTS %d is before its DTS %d", s.PTS, s.DTS)
	case t.begun && p.DTS < t.floor:
		return sdk.Errorf(sdk.ErrInvalid, "a sample's DTS, %s, is before the last, %s", seconds(p.DTS), seconds(t.floor))
	case t.begun && p.DTS <= t.lastDTS:
		// The samples are closer than timestamps can tell, but readers need them to rise.
		p.DTS = t.lastDTS + 1
		p.PTS = max(p.PTS, p.DTS)
	}
	if leap := m.scheduler.Leap(p.DTS * pes.ClockTicks); leap > schedule.MaxGap && (!t.Sparse() || m.scheduler.Ahead(p.DTS*pes.ClockTicks)) {
		return sdk.Errorf(sdk.ErrLimit, "a gap of %s would have to be filled with clock references, and the limit is %s",
			seconds(leap/pes.ClockTicks), seconds(schedule.MaxGap/pes.ClockTicks))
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

// holdPlaces gives an empty packet to each lower layer that lacks this access
// unit, where a reader tells layers apart by counting packets.
func (m *Muxer) holdPlaces(t *Track, p Packet) {
	for _, lower := range t.lower {
		if !lower.begun || lower.lastDTS < p.DTS {
			lower.begun, lower.lastDTS, lower.floor = true, p.DTS, p.DTS
			m.push(lower, Packet{Data: lower.store.reserve(0), DTS: p.DTS, PTS: p.PTS, Intra: -1}, p.DTS)
		}
	}
}

// push queues a packet, whose Data was appended to the store's last reservation.
func (m *Muxer) push(t *Track, p Packet, lastDTS int64) { m.pushAt(t, p, p.DTS, lastDTS) }

// pushAt is push for a packet that is scheduled by another time than its own DTS.
func (m *Muxer) pushAt(t *Track, p Packet, dts, lastDTS int64) {
	t.newest = p // A pointer to p would move it to the heap.
	size, cells := m.container.Measure(t, &t.newest)
	m.scheduler.Push(t.Index, schedule.Unit{DTS: dts * pes.ClockTicks, LastDTS: lastDTS * pes.ClockTicks, Size: size, Cells: cells})
	if !m.scheduler.Failed() { // After a failure only sizes and times matter.
		p.Left = cells
		t.store.commit(len(p.Data))
		t.packets.Push(p)
	}
}
