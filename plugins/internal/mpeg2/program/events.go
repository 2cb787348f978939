package program

import (
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// events is the memory in which events are built.
type events struct {
	// run gathers like packets in a row. Its Count is zero while it is empty.
	run sdk.Event
	// single is any other event.
	single sdk.Event
	// violationTime dates violations: the ticks of 27 MHz since the first clock reference,
	// jumps left out. It advances only while checking.
	violationTime int64
	ended         bool // the end of the input has been told of
}

// Packet is a packet of the multiplex, with the fields of an [sdk.Event].
type Packet struct {
	Offset, Position      int64
	Size, Header, Payload int
	BufferSize            int
}

// ID returns the stream that the track's packets count for, or SystemStream if
// it has none.
func (t *Track) ID() int {
	if t != nil {
		for _, o := range t.outputs {
			if o.id != unlisted {
				return o.id
			}
		}
	}
	return sdk.SystemStream
}

// Observe tells of a packet whose payload has been written to the track.
func (t *Track) Observe(packet *Packet) { t.ObserveRun(packet, 1) }

// ObserveRun is Observe for n like packets in a row, of which packet is the first.
func (t *Track) ObserveRun(packet *Packet, n int) {
	if id := t.ID(); id != sdk.SystemStream {
		t.p.observePacket(id, packet)
		t.p.events.run.Count += n - 1
	}
}

// ObserveUnused tells of a packet whose payload is in no access unit.
func (t *Track) ObserveUnused(packet *Packet) {
	id := t.ID()
	if id == sdk.SystemStream {
		return
	}
	if t.pending > 0 {
		packet.Payload = 0 // A unit for it would split the one that is open.
	}
	t.p.observePacket(id, packet)
	if packet.Payload > 0 {
		t.p.emit(sdk.Event{Kind: sdk.EventUnit, Stream: id, Offset: packet.Offset, Size: packet.Payload, Discard: true})
	}
}

// ObserveTable tells of a packet of the program's tables.
func (p *Program) ObserveTable(packet *Packet) { p.observePacket(sdk.SystemStream, packet) }

func (p *Program) observePacket(stream int, packet *Packet) {
	run := &p.events.run
	if run.Count > 0 && run.Stream == stream && run.Payload == packet.Payload && run.Header == packet.Header &&
		run.Size == packet.Size && run.BufferSize == packet.BufferSize && run.Position+int64(run.Count*run.Size) == packet.Position {
		run.Count++
		return
	}
	p.flushRun()
	*run = sdk.Event{
		Kind: sdk.EventPackets, Stream: stream, Offset: packet.Offset, Position: packet.Position, Count: 1,
		Size: packet.Size, Header: packet.Header, Payload: packet.Payload, BufferSize: packet.BufferSize,
	}
}

func (p *Program) flushRun() {
	if run := &p.events.run; run.Count > 0 {
		p.opts.Observe(run)
		run.Count = 0
	}
}

func (p *Program) emit(e sdk.Event) {
	p.flushRun()
	p.events.single = e
	p.opts.Observe(&p.events.single)
}

// Clock is a PCR or SCR.
type Clock struct {
	// Offset is where the byte that it times is in the input.
	Offset int64
	// Position is where that byte is in the multiplex.
	Position int64
	// Time is as coded, in ticks of 27 MHz.
	Time int64
	// Rate is a pack's program_mux_rate in bits a second, or zero.
	Rate int64
	// Signalled says that the container announces a new time base.
	Signalled bool
}

// Clock takes the program's next clock reference.
func (p *Program) Clock(c Clock) timeline.Tick {
	tick := p.time.Clock(c.Offset, c.Time, c.Signalled)
	if p.Checking && !tick.NewBase {
		p.events.violationTime += tick.Step
	}
	if p.Observing {
		p.emit(sdk.Event{
			Kind: sdk.EventClock, Stream: sdk.SystemStream, Offset: c.Offset, Position: c.Position,
			Time: tick.Time, TimeBase: p.time.TimeBase(), Rate: c.Rate, Discontinuity: tick.NewBase,
		})
	}
	return tick
}

// ObserveArrival tells of the arrival time stamp of the packet at an offset and position.
func (p *Program) ObserveArrival(offset, position, time int64) {
	p.emit(sdk.Event{Kind: sdk.EventArrival, Stream: sdk.SystemStream, Offset: offset, Position: position, Time: time})
}

func (t *Track) observeUnit(u *elementary.Output) {
	id := t.ID()
	if id == sdk.SystemStream || pes.IsSection(u.Sample.Flags) { // A section is no PES payload.
		return
	}
	t.observeFigures(u)
	unseen := min(t.unobserved, u.Size)
	t.unobserved -= unseen
	skipped := u.Skipped
	if len(u.Sample.Data) == 0 || t.evidence.unitsInDoubt && t.inDoubt() { // A unit that is a guess breaks no deadline.
		skipped = u.Size
	}
	e := sdk.Event{
		Kind: sdk.EventUnit, Stream: id, Offset: u.Sample.Offset,
		Time: (u.DTS90 - u.Shift) * pes.ClockTicks, TimeBase: u.TimeBase, Shift: u.Shift * pes.ClockTicks,
	}
	if e.Size, e.Discard = skipped-unseen, true; e.Size > 0 {
		t.p.emit(e)
	}
	if e.Size, e.Discard = u.Size-max(skipped, unseen), false; e.Size > 0 {
		t.p.emit(e)
	}
}

// observeContributor tells, once, that home's stream has data from a track whose packets
// count for no stream.
func (p *Program) observeContributor(o, home *layerOutput, offset int64) {
	if p.Observing && !o.toldUnobserved && home.id != unlisted && o.track.ID() == sdk.SystemStream {
		o.toldUnobserved = true
		p.emit(sdk.Event{Kind: sdk.EventUnobserved, Stream: home.id, Offset: offset})
	}
}

// observeLate tells of a stream that has just been listed.
func (p *Program) observeLate(o *layerOutput) {
	if !p.Observing || p.err != nil {
		return
	}
	if o.track.ID() == o.id {
		o.track.unobserved = o.track.pending
	}
	p.emit(sdk.Event{Kind: sdk.EventStream, Stream: o.id, Offset: o.track.offset, Description: &p.streams[o.id]})
}
