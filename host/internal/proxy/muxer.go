package proxy

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/tinylib/msgp/msgp"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// pause is the age at which a batch shows its source to be live. It is then
// sent and waited for, so that the output keeps up.
const pause = 10 * time.Millisecond

// feeder sends samples or events in batches, so an error may be returned for a
// later one than that which caused it.
type feeder struct {
	conversation
	vocabulary vocabulary
	// unbatched makes every item wait for the plugin's work on it.
	unbatched bool
	// opened is when the batch was begun.
	opened time.Time
	// refusal is the plugin's error, after which only closing is left.
	refusal error

	// shares says that the plugin takes the data of samples from the shared
	// memory. The batch's samples have theirs in room, and carried counts it.
	shares  bool
	room    wire.Room
	carried int
}

// ready returns what stops the feeder from taking an item.
func (f *feeder) ready() error {
	if err := f.ctx.Err(); err != nil || f.err != nil {
		return f.fail(err)
	}
	return f.refusal
}

func (f *feeder) feed(kind wire.Kind, body msgp.Marshaler) error {
	f.out.Add(kind, body)
	ahead := callsAhead
	switch {
	case f.unbatched || time.Since(f.opened) > pause:
		ahead = 0
	case f.out.Len() < wire.BatchSize && f.carried < wire.Quota:
		return nil
	}
	if f.refusal = f.post(wire.CallSync, wire.Empty{}); f.refusal == nil {
		_, f.refusal = f.settle(ahead)
	}
	f.startBatch()
	return f.refusal
}

// startBatch follows the sending of a batch.
func (f *feeder) startBatch() {
	f.opened, f.carried = time.Now(), 0
	if f.shares {
		_ = f.room.Enter(f.lease.Samples, f.nextRoom()) // It lies in the region.
	}
}

type muxer struct {
	feeder
	// takesMetadata says that the plugin's muxer is an [sdk.MetadataWriter].
	takesMetadata bool
}

func (r remote) newMuxer(ctx context.Context, output io.Writer, opts sdk.MuxOptions) (sdk.Muxer, error) {
	m, open := new(muxer), wire.NewOpenMuxer(opts)
	m.services = services{Options: opts.Options, file: file{writer: output}}
	if m.file.seeker, open.Seekable = output.(io.Seeker); open.Seekable {
		m.file.readerAt, open.Readable = output.(io.ReaderAt)
	}
	// Someone may be waiting at the far end of an output that cannot seek, and
	// the host can write to it only during a call.
	m.unbatched, m.vocabulary = !open.Seekable, r.vocabulary
	done, err := r.open(ctx, &m.conversation, wire.CallOpenMuxer, &open)
	if err != nil {
		return nil, err
	}
	m.shares, m.takesMetadata = done.Shares, done.TakesMetadata
	return m, nil
}

// flush waits for the samples that were sent, whose errors must not pass for those of
// the next call.
func (m *muxer) flush() error {
	if m.refusal == nil && (m.calls > 0 || m.out.Len() > 0) {
		_, m.refusal = m.call(wire.CallSync, wire.Empty{})
	}
	return m.refusal
}

func (m *muxer) SetMetadata(metadata sdk.Metadata) (sdk.MetadataSupport, error) {
	if err := m.flush(); err != nil || !m.takesMetadata {
		return sdk.MetadataSupport{}, err
	}
	done, err := m.call(wire.CallSetMetadata, (*wire.Metadata)(&metadata))
	if done.Support == nil {
		return sdk.MetadataSupport{}, err
	}
	return *done.Support, err
}

func (m *muxer) AddStream(s sdk.Stream) error {
	if err := m.flush(); err != nil {
		return err
	}
	s = m.vocabulary.stream(s)
	_, err := m.call(wire.CallAddStream, (*wire.Stream)(&s))
	return err
}

func (m *muxer) WriteSample(s *sdk.Sample) error {
	if err := m.ready(); err != nil { // A conversation that has ended has no room.
		return err
	}
	m.carried += len(s.Data)
	return m.feed(m.room.Pack(s))
}

func (m *muxer) Close() error {
	if _, err := m.close(); err != nil || m.file.seeker == nil {
		return err
	}
	return m.file.moveTo(m.file.size)
}

type model struct{ feeder }

func (r remote) newModel(ctx context.Context, streams []sdk.Stream, opts sdk.ModelOptions) (sdk.BufferModel, error) {
	m, open := new(model), wire.NewOpenModel(opts)
	m.services, m.vocabulary = services{Options: opts.Options, violate: opts.Violate}, r.vocabulary
	open.Streams = m.vocabulary.streams(streams)
	if _, err := r.open(ctx, &m.conversation, wire.CallOpenModel, &open); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *model) Feed(e *sdk.Event) error {
	if err := m.ready(); err != nil {
		return err
	}
	if e = m.vocabulary.event(e); e == nil {
		return nil
	}
	m.unbatched = m.violate != nil && mayRevealViolation(e)
	return m.feed(wire.NoteEvent, (*wire.Event)(e))
}

// mayRevealViolation reports whether a model can know more after an event. A live input
// may pause at any time, and what is known must not wait in a batch meanwhile. Packets
// have no times until the next clock, and are too many to send singly. A sample of no
// stream is a piece of the input as it was read.
func mayRevealViolation(e *sdk.Event) bool {
	return e.Kind == sdk.EventClock || e.Kind == sdk.EventUnit || e.Kind == sdk.EventSample && e.Stream == sdk.SystemStream
}

func (m *model) Finish() (sdk.Report, error) {
	done, err := m.close()
	if done.Report != nil {
		return *done.Report, err
	}
	if err == nil {
		err = m.plugin.Blame(errors.New("the buffer model has given no report"))
	}
	return sdk.Report{}, err
}
