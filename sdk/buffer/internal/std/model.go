package std

import (
	"context"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxWaiting bounds the runs, units and segments that all streams hold back.
	maxWaiting = 1 << 19
	// maxBuffered bounds the units, and the headers, in one stream's buffers.
	maxBuffered = 1 << 16
	// maxListed bounds the other lists that an odd stream could grow: the runs and
	// decoding times that wait for a silent layer, the changes of figures, and what
	// a demand remembers.
	maxListed = 4096
	// recentSegments is how many segments a stream keeps while it has no packets.
	recentSegments = 3
	// maxPacket and maxRun bound what an event may claim, so that no sum overflows.
	maxPacket, maxRun = 1 << 30, 1 << 31
)

// Model is a T-STD or a P-STD.
type Model struct {
	ctx  context.Context
	opts sdk.ModelOptions
	// program says that this is the P-STD.
	program bool

	clock clock
	// recent holds the last segments, for a stream that is yet to begin.
	recent []segment
	// streams is indexed by ID + 1, and order has them as they came.
	streams, order []*stream
	pools          []*pool
	// waiting counts the runs, units and segments that the streams hold back.
	waiting int
	// overlap is the packs that start too early.
	overlap findings.Tally
	edges   edges

	// literal, if not nil, is a second model that judges some H.264 streams by
	// [stdsize.Literal], and isLiteral says that this is that one.
	literal   *Model
	isLiteral bool

	gaveUpOnClock, finished bool
}

// Format is the kind of multiplex that a model is for.
type Format uint8

// The formats.
const (
	Transport Format = iota
	Program
)

// New returns a T-STD or a P-STD.
func New(ctx context.Context, format Format, streams []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
	opts.Limits = opts.Limits.OrDefault()
	m := &Model{ctx: ctx, opts: opts, program: format == Program}
	m.clock.emit = m.addSegment
	m.overlap = findings.Tally{Notify: opts.Violate, Violation: sdk.Violation{
		Model: m.name(), Rule: "mux-rate", Clause: "ISO/IEC 13818-1 §2.5.2.2", Stream: sdk.SystemStream, Unit: "ticks",
		Message: "a pack starts before the last one has arrived at its program_mux_rate",
	}}
	for i := range streams {
		if err := m.describe(&streams[i]); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (m *Model) name() string {
	if m.program {
		return "P-STD"
	}
	return "T-STD"
}

// Feed implements [sdk.BufferModel].
func (m *Model) Feed(e *sdk.Event) error {
	if m.literal != nil {
		m.literal.feedLiteral(e)
	}
	switch {
	case m.finished:
		return errFinished
	case e.Kind == sdk.EventStream && e.Description != nil:
		return m.describe(e.Description)
	case e.Kind == sdk.EventClock && !m.gaveUpOnClock:
		m.addClock(e)
	case e.Kind == sdk.EventArrival && !m.program:
		m.addArrival(e)
		return nil
	case e.Kind == sdk.EventEnd:
		m.edges.ended = !m.program
	case e.Kind == sdk.EventPackets || e.Kind == sdk.EventUnit:
		if err := m.addToStream(e); err != nil {
			return err
		}
	default:
		return nil
	}
	if m.waiting > maxWaiting {
		m.stopWaiting()
	}
	if e.Kind == sdk.EventPackets {
		return nil
	}
	return m.ctx.Err()
}

var errFinished = sdk.Errorf(sdk.ErrInvalid, "the buffer model has finished")

func (m *Model) addClock(e *sdk.Event) {
	if !m.program {
		m.clock.addPCR(newReference(e))
		for _, s := range m.order {
			s.drain(false)
		}
		return
	}
	var idle int64
	for _, s := range m.order {
		idle = max(idle, s.lastTime)
	}
	if overlap := m.clock.addSCR(newReference(e), e.Rate, idle); overlap > 0 {
		m.overlap.Add(m.clock.current.time, e.Offset, overlap)
	}
}

func (m *Model) addSegment(g segment) {
	if len(m.recent) == recentSegments {
		m.recent = slices.Delete(m.recent, 0, 1)
	}
	m.recent = append(m.recent, g)
	for _, s := range m.order {
		s.addSegment(g)
	}
}

func (m *Model) addToStream(e *sdk.Event) error {
	if m.gaveUpOnClock || e.Stream == sdk.SystemStream && (m.program || e.Kind == sdk.EventUnit) {
		return nil
	}
	s, err := m.stream(e.Stream)
	switch {
	case err != nil:
		return err
	case e.Size < 0 || e.Size > maxPacket:
		return sdk.At(e.Offset, "").Errorf(sdk.ErrInvalid, "an event has a size of %d bytes", e.Size)
	case e.Kind == sdk.EventUnit:
		s.checkPlaceholders(e)
		s.addUnit(e)
		s.drain(false)
	case e.Count < 0 || int64(e.Count) > maxRun || e.Header < 0 || e.Payload < 0 || e.Payload > e.Size-e.Header ||
		e.Position < 0 || e.Position > farthest:
		return sdk.At(e.Offset, "").Errorf(sdk.ErrInvalid, "an event has %d packets of %d bytes at position %d, with %d of header and %d of payload",
			e.Count, e.Size, e.Position, e.Header, e.Payload)
	case e.Count > 0 && e.Size > 0:
		s.addRun(e)
	}
	return nil
}

// stream returns the stream of an ID, which is new if need be.
func (m *Model) stream(id int) (*stream, error) {
	if i := id + 1; uint(i) < uint(len(m.streams)) && m.streams[i] != nil {
		return m.streams[i], nil
	}
	switch {
	case id < sdk.SystemStream:
		return nil, sdk.Errorf(sdk.ErrInvalid, "stream ID %d is negative", id)
	case id >= m.opts.Limits.MaxStreams:
		return nil, sdk.Errorf(sdk.ErrLimit, "stream ID %d is past MaxStreams (%d)", id, m.opts.Limits.MaxStreams)
	}
	s := &stream{model: m, lastTime: -farthest, open: unit{discard: true}}
	s.decoder.probe = math.MaxInt64
	s.describe(&sdk.Stream{ID: id})
	s.described = id == sdk.SystemStream
	for _, g := range m.recent {
		s.addSegment(g)
	}
	for len(m.streams) <= id+1 {
		m.streams = append(m.streams, nil)
	}
	m.streams[id+1], m.order = s, append(m.order, s)
	return s, nil
}

func (m *Model) describe(d *sdk.Stream) error {
	if d.ID < 0 {
		return sdk.Errorf(sdk.ErrInvalid, "stream ID %d is negative", d.ID)
	}
	const greatest = 1 << 40
	if b := d.Buffering; min(b.LevelRate, b.LevelSize, b.Rate, b.Size) < 0 || max(b.LevelRate, b.LevelSize, b.Rate, b.Size) > greatest {
		// Figures that no codec has are as good as none.
		unknown := *d
		unknown.Buffering = sdk.Buffering{}
		d = &unknown
	}
	s, err := m.stream(d.ID)
	if err != nil {
		return err
	}
	s.describe(d)
	if s.ignored() {
		s.clear()
	} else if d.Kind == sdk.KindVideo {
		m.regroup(s)
		m.describeLiteral(s)
	}
	return nil
}

// stopWaiting ends the wait that holds back most: for some stream's units, or else for
// a clock.
func (m *Model) stopWaiting() {
	for m.waiting > maxWaiting/2 && m.clock.ready() {
		s := slices.MaxFunc(m.order, func(a, b *stream) int { return a.backlog() - b.backlog() })
		before := m.waiting
		s.discardUnclaimed()
		s.drain(true)
		if m.waiting >= before {
			break
		}
		if s.covered > s.claimed && s.skipReason == "" && !s.isSystem() {
			s.skipReason = "the end of an access unit was too long in coming"
		}
	}
	if m.waiting > maxWaiting/2 {
		m.gaveUpOnClock = true
		for _, s := range m.order {
			s.clear()
		}
	}
}
