package std

import (
	"context"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxPending bounds the runs, access units and segments that are pending in all
	// streams together.
	maxPending = 1 << 19
	// maxBuffered bounds the access units, and the PES headers, in one stream's buffers.
	maxBuffered = 1 << 16
	// maxListLength bounds the other lists that an odd stream could grow: the runs and
	// checkpoints that wait for a layer that has stopped, the changes of parameters,
	// and the history of a rateSearch.
	maxListLength = 4096
	// recentSegments is how many segments a stream keeps while it has no packets.
	recentSegments = 3
	// maxPacketSize bounds the size in bytes that an event may state, so that no sum overflows.
	maxPacketSize = 1 << 30
	// maxRunPackets bounds the count of packets that an event may state, likewise.
	maxRunPackets = 1 << 31
)

// Model is a T-STD or a P-STD for one program. It hands each event to the arrival
// clock or to the stream that the event is about.
type Model struct {
	ctx  context.Context
	opts sdk.ModelOptions
	// isPSTD is set for a program stream, and clear for a transport stream.
	isPSTD bool

	arrivalClock arrivalClock
	// recentSegments holds the latest segments, for a stream that is yet to begin.
	recentSegments []segment
	// byID is indexed by stream ID + 1, since [sdk.SystemStream] is -1. It has gaps.
	byID []*stream
	// streams lists the streams in the order of their first events.
	streams       []*stream
	sharedBuffers []*sharedBuffer
	// pendingCount is the sum of the streams' pendingLen.
	pendingCount int
	// earlyPacks counts the packs that start before the one before has arrived.
	earlyPacks findings.Tally
	untimed    untimedPackets

	// literalModel, if not nil, judges some H.264 streams a second time: see literal.go.
	literalModel *Model
	// isLiteral says that this is another model's literalModel.
	isLiteral bool

	// gaveUpOnClock says that too much was pending for want of a clock reference.
	// Nothing is judged from then on.
	gaveUpOnClock bool
	// finished says that Finish has been called.
	finished bool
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
	m := &Model{ctx: ctx, opts: opts, isPSTD: format == Program}
	m.arrivalClock.emit = m.addSegment
	m.earlyPacks = findings.Tally{Notify: opts.Violate, Violation: sdk.Violation{
		Model: m.name(), Rule: "mux-rate", Clause: "ISO/IEC 13818-1 §2.5.2.3", Stream: sdk.SystemStream, Unit: "ticks",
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
	if m.isPSTD {
		return "P-STD"
	}
	return "T-STD"
}

// Feed implements [sdk.BufferModel].
func (m *Model) Feed(e *sdk.Event) error {
	if m.literalModel != nil {
		m.literalModel.feedLiteral(e)
	}
	switch {
	case m.finished:
		return errFinished
	case e.Kind == sdk.EventStream && e.Description != nil:
		return m.describe(e.Description)
	case e.Kind == sdk.EventClock && !m.gaveUpOnClock:
		m.addClockReference(e)
	case e.Kind == sdk.EventArrival && !m.isPSTD:
		m.addArrivalStamp(e)
		return nil
	case e.Kind == sdk.EventEnd:
		m.untimed.inputEnded = !m.isPSTD
	case e.Kind == sdk.EventPackets || e.Kind == sdk.EventUnit:
		if err := m.addToStream(e); err != nil {
			return err
		}
	default:
		return nil
	}
	if m.pendingCount > maxPending {
		m.shedPending()
	}
	if e.Kind == sdk.EventPackets {
		return nil
	}
	return m.ctx.Err()
}

var errFinished = sdk.Errorf(sdk.ErrInvalid, "the buffer model has finished")

// addClockReference takes a PCR or an SCR. A PCR times the packets before it, which
// can now be sent. An SCR times the pack that follows.
func (m *Model) addClockReference(e *sdk.Event) {
	if !m.isPSTD {
		m.arrivalClock.addPCR(newClockReference(e))
		for _, s := range m.streams {
			s.drain(false)
		}
		return
	}
	var allDecoded int64
	for _, s := range m.streams {
		allDecoded = max(allDecoded, s.lastDecodingTime)
	}
	if overlap := m.arrivalClock.addSCR(newClockReference(e), e.Rate, allDecoded); overlap > 0 {
		m.earlyPacks.Add(m.arrivalClock.current.time, e.Offset, overlap)
	}
}

// addSegment hands every stream a segment that the arrival clock has completed.
func (m *Model) addSegment(seg segment) {
	if len(m.recentSegments) == recentSegments {
		m.recentSegments = slices.Delete(m.recentSegments, 0, 1)
	}
	m.recentSegments = append(m.recentSegments, seg)
	for _, s := range m.streams {
		s.addSegment(seg)
	}
}

// addToStream checks an event about packets or an access unit, and hands it to its stream.
func (m *Model) addToStream(e *sdk.Event) error {
	if m.gaveUpOnClock || e.Stream == sdk.SystemStream && (m.isPSTD || e.Kind == sdk.EventUnit) {
		return nil
	}
	s, err := m.streamOf(e.Stream)
	switch {
	case err != nil:
		return err
	case e.Size < 0 || e.Size > maxPacketSize:
		return sdk.At(e.Offset, "").Errorf(sdk.ErrInvalid, "an event has a size of %d bytes", e.Size)
	case e.Kind == sdk.EventUnit:
		s.checkPlaceholders(e)
		s.addUnit(e)
		s.drain(false)
	case e.Count < 0 || int64(e.Count) > maxRunPackets || e.Header < 0 || e.Payload < 0 || e.Payload > e.Size-e.Header ||
		e.Position < 0 || e.Position > maxTicks:
		return sdk.At(e.Offset, "").Errorf(sdk.ErrInvalid, "an event has %d packets of %d bytes at position %d, with %d of header and %d of payload",
			e.Count, e.Size, e.Position, e.Header, e.Payload)
	case e.Count > 0 && e.Size > 0:
		s.addRun(e)
	}
	return nil
}

// streamOf returns the stream with an ID, and creates it at its first use.
func (m *Model) streamOf(id int) (*stream, error) {
	if i := id + 1; uint(i) < uint(len(m.byID)) && m.byID[i] != nil {
		return m.byID[i], nil
	}
	switch {
	case id < sdk.SystemStream:
		return nil, sdk.Errorf(sdk.ErrInvalid, "stream ID %d is negative", id)
	case id >= m.opts.Limits.MaxStreams:
		return nil, sdk.Errorf(sdk.ErrLimit, "stream ID %d is past MaxStreams (%d)", id, m.opts.Limits.MaxStreams)
	}
	s := &stream{model: m, lastDecodingTime: -maxTicks}
	s.decoder.nextCheckpoint = math.MaxInt64
	s.describe(&sdk.Stream{ID: id})
	s.described = id == sdk.SystemStream
	for _, seg := range m.recentSegments {
		s.addSegment(seg)
	}
	for len(m.byID) <= id+1 {
		m.byID = append(m.byID, nil)
	}
	m.byID[id+1], m.streams = s, append(m.streams, s)
	return s, nil
}

// describe takes a stream's description, or a change of it.
func (m *Model) describe(d *sdk.Stream) error {
	if d.ID < 0 {
		return sdk.Errorf(sdk.ErrInvalid, "stream ID %d is negative", d.ID)
	}
	const greatest = 1 << 40
	if b := d.Buffering; min(b.LevelRate, b.LevelSize, b.Rate, b.Size) < 0 || max(b.LevelRate, b.LevelSize, b.Rate, b.Size) > greatest {
		// No codec has such values, and they could overflow. Treat them as not known.
		unknown := *d
		unknown.Buffering = sdk.Buffering{}
		d = &unknown
	}
	s, err := m.streamOf(d.ID)
	if err != nil {
		return err
	}
	s.describe(d)
	if s.cannotBeJudged() {
		s.dropPending()
	} else if d.Kind == sdk.KindVideo {
		m.joinSharedBuffer(s)
		m.describeLiteral(s)
	}
	return nil
}

// shedPending brings pendingCount down to half of maxPending. It first gives up on the
// unfinished access units of the streams that have most pending. If that is not enough, the
// cause is a clock reference that does not come, and the model gives up altogether.
func (m *Model) shedPending() {
	for m.pendingCount > maxPending/2 && m.arrivalClock.ready() {
		s := slices.MaxFunc(m.streams, func(a, b *stream) int { return a.pendingLen() - b.pendingLen() })
		before := m.pendingCount
		s.discardUnreported()
		s.drain(true)
		if m.pendingCount >= before {
			break
		}
		if s.queuedEnd > s.reportedEnd && s.skipReason == "" && !s.isSystem() {
			s.skipReason = "the end of an access unit was too long in coming"
		}
	}
	if m.pendingCount > maxPending/2 {
		m.gaveUpOnClock = true
		for _, s := range m.streams {
			s.dropPending()
		}
	}
}
