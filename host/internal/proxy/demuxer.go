package proxy

import (
	"context"
	"io"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxer keeps several [wire.CallNext] open, and hands out the samples that they bring.
type demuxer struct {
	conversation
	state    wire.State
	metadata sdk.Metadata
	last     wire.SharedSample
	// data holds the last sample's bytes, if they came through the shared memory.
	data []byte
	// backlog holds what was on its way when a seek began. It is delivered
	// after all if the seek fails.
	backlog wire.Batch
	// ended is io.EOF or the demuxer's error, until a seek.
	ended error
}

// A demuxer has the optional methods that the plugin's has.
type (
	seeker struct{ d *demuxer }
	lister struct{ d *demuxer }
)

func (r remote) newDemuxer(ctx context.Context, input io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	d, open := new(demuxer), wire.NewOpenDemuxer(opts)
	d.services = services{Options: opts.Options, observe: opts.Observe, violate: opts.Violate, setState: d.update}
	d.file.reader = input
	if open.Size, open.Seekable = blockio.Size(input); open.Seekable {
		d.file.seeker, d.file.size = input.(io.Seeker), open.Size
		d.file.readerAt, _ = input.(io.ReaderAt)
	}
	switch done, err := r.open(ctx, &d.conversation, wire.CallOpenDemuxer, &open); {
	case err != nil:
		return nil, err
	case done.Seeker && done.Lister:
		return struct {
			*demuxer
			seeker
			lister
		}{d, seeker{d}, lister{d}}, nil
	case done.Seeker:
		return struct {
			*demuxer
			seeker
		}{d, seeker{d}}, nil
	case done.Lister:
		return struct {
			*demuxer
			lister
		}{d, lister{d}}, nil
	}
	return d, nil
}

func (d *demuxer) update(state *wire.State) error {
	err := contract.Streams(state.Streams, d.state.Streams, d.Limits)
	if most := d.Limits.OrDefault().MaxStreams; err == nil && max(len(state.Awaited), len(state.Departed)) > most {
		err = sdk.Errorf(sdk.ErrLimit, "the lineup has more streams than MaxStreams, which is %d", most)
	}
	if err == nil {
		d.state = *state
	}
	if err == nil && state.Metadata != nil {
		d.metadata = *state.Metadata
	}
	return err
}

func (d *demuxer) Streams() []sdk.Stream { return d.state.Streams }

func (d *demuxer) Metadata() sdk.Metadata { return d.metadata }

func (d *demuxer) Lineup() sdk.Lineup {
	return sdk.Lineup{Version: d.state.LineupVersion, Awaited: d.state.Awaited, Departed: d.state.Departed}
}

func (l lister) Programs() (all []int, current int) { return l.d.state.Programs, l.d.state.Program }

func (d *demuxer) ReadSample(s *sdk.Sample) error {
	if err := d.ctx.Err(); err != nil {
		return d.fail(err)
	}
	for d.resetDeadline(); d.ended == nil || d.err != nil; {
		item, err := d.nextItem()
		switch {
		case err != nil:
			return err
		case item.Kind == wire.NoteSample || item.Kind == wire.NoteSharedSample:
			return d.deliver(item, s)
		case item.Kind == wire.NoteDone:
			var done wire.Done
			if done, d.ended = d.done(item); d.ended == nil && done.End {
				d.ended = io.EOF
			}
		default:
			d.takeNote(item)
		}
	}
	return d.ended
}

func (d *demuxer) nextItem() (wire.Item, error) {
	if d.err == nil && d.backlog.Len() > 0 {
		return d.unqueue(), nil
	}
	for d.openCalls < callsAhead {
		var next wire.Next
		if room := d.nextRoom(); room.Size > 0 {
			next.Room = &room
		}
		if err := d.post(wire.CallNext, &next); err != nil {
			return wire.Item{}, err
		}
	}
	return d.next()
}

// unqueue returns the backlog's next item.
func (d *demuxer) unqueue() wire.Item {
	item, _ := d.backlog.Next() // It has been read once already.
	if item.Kind == wire.NoteDone {
		d.openCalls++ // Reading it counts it off again.
	}
	return item
}

func (d *demuxer) deliver(item wire.Item, s *sdk.Sample) error {
	if err := d.lease.Samples.Unpack(item, &d.last); err != nil {
		return d.failProtocol(err)
	}
	sample := &d.last.Sample
	if item.Kind == wire.NoteSharedSample {
		// The plugin could change the bytes under whoever parses them.
		d.data = append(d.data[:0], sample.Data...)
		sample.Data = d.data
	}
	if err := d.checkSample(sample, d.state.Streams); err != nil {
		return err
	}
	*s = *sample
	return nil
}

// catchUp moves all that the open calls deliver to the backlog.
func (d *demuxer) catchUp() error {
	if d.backlog.Len() == 0 {
		d.backlog.Release()
	}
	for d.resetDeadline(); d.openCalls > 0; {
		item, err := d.next()
		if err != nil {
			return err
		}
		if item.Kind == wire.NoteDone {
			d.openCalls--
			d.resetDeadline()
		}
		if d.backlog.Add(item.Kind, item.Body); d.backlog.Len()/(callsAhead+1) > d.maxMessage() {
			return d.failProtocol(sdk.Errorf(sdk.ErrLimit, "it has sent %d bytes that were not asked for", d.backlog.Len()))
		}
	}
	return nil
}

func (s seeker) SeekTime(t time.Duration) (time.Duration, error) {
	d := s.d
	if d.file.seeker == nil {
		return 0, sdk.Errorf(sdk.ErrUnsupported, "the input cannot seek")
	}
	if err := d.catchUp(); err != nil {
		return 0, err
	}
	// A stream must be known before any state that the seek sends. Warnings are about
	// samples, and are dropped or delivered with those.
	var samples wire.Batch
	for d.backlog.Len() > 0 {
		item, _ := d.backlog.Next() // It has been read once already.
		if item.Kind == wire.NoteState {
			d.takeNote(item)
		} else {
			samples.Add(item.Kind, item.Body)
		}
	}
	d.backlog.Release()
	d.backlog = samples
	done, err := d.call(wire.CallSeek, &wire.Seek{Time: int64(t)})
	if err != nil {
		return 0, err
	}
	d.backlog.Release()
	d.ended = nil
	return time.Duration(done.Time), nil
}

// Close leaves the input alone, so the calls that ran ahead soon end.
func (d *demuxer) Close() error {
	if d.endIfFailed() {
		return nil
	}
	warn := d.Warn
	d.services = services{Options: sdk.Options{Limits: d.Limits}}
	if _, _ = d.awaitCalls(0); d.err != nil { // Their errors are about samples that nobody wants.
		return d.err
	}
	d.Warn = warn
	_, err := d.close()
	return err
}
