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

// maxBatchAge is how long a batch may take to fill. A slower source is taken to be live,
// so the batch is sent and waited for, and the output keeps up.
const maxBatchAge = 10 * time.Millisecond

// feeder sends samples or events in batches, so an error may be returned for a
// later one than that which caused it.
type feeder struct {
	conversation
	vocabulary vocabulary
	// unbatched makes every item wait for the plugin's work on it.
	unbatched bool
	// batchStart is when the batch was begun.
	batchStart time.Time
	// pluginErr is the error of the plugin's handler, after which only closing is left.
	pluginErr error

	// shares says that the plugin takes the data of samples from the shared memory.
	shares bool
	// room is where the batch's samples then have their data.
	room wire.Room
	// batchBytes is the size of the data of the batch's samples.
	batchBytes int
}

// ready returns what stops the feeder from taking an item.
func (f *feeder) ready() error {
	if err := f.ctx.Err(); err != nil || f.err != nil {
		return f.fail(err)
	}
	return f.pluginErr
}

// feed adds an item to the batch, and sends that if it is full or must not wait.
func (f *feeder) feed(kind wire.Kind, body msgp.Marshaler) error {
	f.out.Add(kind, body)
	ahead := callsAhead
	switch {
	case f.unbatched || time.Since(f.batchStart) > maxBatchAge:
		ahead = 0
	case f.out.Len() < wire.BatchSize && f.batchBytes < wire.Quota:
		return nil
	}
	if f.pluginErr = f.post(wire.CallSync, wire.Empty{}); f.pluginErr == nil {
		_, f.pluginErr = f.awaitCalls(ahead)
	}
	f.startBatch()
	return f.pluginErr
}

// startBatch follows the sending of a batch.
func (f *feeder) startBatch() {
	f.batchStart, f.batchBytes = time.Now(), 0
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
	if m.pluginErr == nil && (m.openCalls > 0 || m.out.Len() > 0) {
		_, m.pluginErr = m.call(wire.CallSync, wire.Empty{})
	}
	return m.pluginErr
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
	m.batchBytes += len(s.Data)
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
