package plugin

import (
	"errors"
	"io"
	"reflect"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// sampleCost is how many bytes a sample counts for in a call's quota, beside its data.
const sampleCost = 64

type demuxer struct {
	sdk.Demuxer
	c      *conversation
	sample sdk.Sample
	// knownStreams counts the streams that the host knows of.
	knownStreams int
	// unreadable has the IDs of those that it takes to have no samples.
	unreadable []int
	// lineupVersion is that of the lineup which the host knows of.
	lineupVersion int
	// metadata is that which the host knows of.
	metadata sdk.Metadata
	// ended says that ReadSample has given an error or io.EOF. The calls that the host has sent
	// ahead then read nothing.
	ended bool
	// region is the shared memory for the data of samples, or nil.
	region wire.Region
	// room is the part of it that the current call may fill.
	room wire.Room
}

func (c *conversation) openDemuxer(h sdk.Handler, open *wire.Open, done *wire.Done) error {
	opts := open.DemuxOptions(c.callbacks())
	c.withCodecs(&opts.Options, open)
	opened, err := h.NewDemuxer(c.ctx, newReader(c.link, open), opts)
	if err != nil {
		return err
	}
	d := &demuxer{Demuxer: opened, c: c, region: mapRegion(open.SampleRegion)}
	c.object = d
	_, done.Seeker = opened.(sdk.Seeker)
	_, done.Lister = opened.(sdk.ProgramLister)
	d.noteState()
	return nil
}

func (d *demuxer) noteState() {
	state := wire.State{Streams: d.Streams()}
	if lister, ok := d.Demuxer.(sdk.ProgramLister); ok {
		state.Programs, state.Program = lister.Programs()
	}
	lineup := d.lineup()
	state.LineupVersion, state.Awaited, state.Departed = lineup.Version, lineup.Awaited, lineup.Departed
	d.lineupVersion = lineup.Version
	d.knownStreams, d.unreadable = len(state.Streams), d.unreadable[:0]
	for i := range state.Streams {
		if s := &state.Streams[i]; s.Unreadable != "" {
			d.unreadable = append(d.unreadable, s.ID)
		}
	}
	if reporter, ok := d.Demuxer.(sdk.MetadataReporter); ok {
		if now := reporter.Metadata(); !reflect.DeepEqual(now, d.metadata) {
			d.metadata, state.Metadata = now, &now
		}
	}
	d.c.noteState(&state)
}

func (d *demuxer) lineup() sdk.Lineup {
	if reporter, ok := d.Demuxer.(sdk.LineupReporter); ok {
		return reporter.Lineup()
	}
	return sdk.Lineup{}
}

func (d *demuxer) take(item wire.Item, done *wire.Done) error {
	defer d.noteState()
	if item.Kind == wire.CallNext {
		return d.next(item, done)
	}
	seeker, ok := d.Demuxer.(sdk.Seeker)
	if item.Kind != wire.CallSeek || !ok {
		return unknown(item)
	}
	var call wire.Seek
	if err := item.Decode(&call); err != nil {
		return err
	}
	at, err := seeker.SeekTime(time.Duration(call.Time))
	done.Time, d.ended = int64(at), d.ended && err != nil
	return err
}

func (d *demuxer) next(item wire.Item, done *wire.Done) (err error) {
	var call wire.Next
	if err := item.Decode(&call); err != nil {
		return err
	}
	if d.room = (wire.Room{}); call.Room != nil && d.region != nil {
		if err := d.room.Enter(d.region, *call.Room); err != nil {
			return err
		}
	}
	for sent := 0; sent < wire.Quota && !d.ended && d.c.ctx.Err() == nil; sent += len(d.sample.Data) + sampleCost {
		if err = d.ReadSample(&d.sample); err != nil {
			d.ended = true
			break
		}
		if len(d.Streams()) != d.knownStreams || slices.Contains(d.unreadable, d.sample.Stream) || d.lineup().Version != d.lineupVersion {
			d.noteState()
		}
		d.c.note(d.room.Pack(&d.sample))
	}
	if done.End = d.ended; errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (d *demuxer) close(*wire.Done) error { return d.Close() }

type muxer struct {
	sdk.Muxer
	region wire.Region
	last   wire.SharedSample
}

func (c *conversation) openMuxer(h sdk.Handler, open *wire.Open, done *wire.Done) error {
	opts := open.MuxOptions(c.callbacks())
	c.withCodecs(&opts.Options, open)
	opened, err := h.NewMuxer(c.ctx, newWriter(c.link, open), opts)
	if err == nil {
		m := &muxer{Muxer: opened, region: mapRegion(open.SampleRegion)}
		c.object, done.Shares = m, m.region != nil
		_, done.TakesMetadata = opened.(sdk.MetadataWriter)
	}
	return err
}

func (m *muxer) take(item wire.Item, done *wire.Done) error {
	switch item.Kind {
	case wire.NoteSample, wire.NoteSharedSample:
		if err := m.region.Unpack(item, &m.last); err != nil {
			return err
		}
		return m.WriteSample(&m.last.Sample)
	case wire.CallAddStream:
		var s wire.Stream
		if err := item.Decode(&s); err != nil {
			return err
		}
		return m.AddStream(sdk.Stream(s))
	case wire.CallSetMetadata:
		return m.setMetadata(item, done)
	case wire.CallSync:
		return nil
	}
	return unknown(item)
}

func (m *muxer) setMetadata(item wire.Item, done *wire.Done) error {
	writer, ok := m.Muxer.(sdk.MetadataWriter)
	if !ok {
		return unknown(item)
	}
	var metadata wire.Metadata
	if err := item.Decode(&metadata); err != nil {
		return err
	}
	support, err := writer.SetMetadata(sdk.Metadata(metadata))
	done.Support = &support
	return err
}

func (m *muxer) close(*wire.Done) error { return m.Close() }

type extractor struct {
	sdk.Extractor
	c *conversation
}

func (c *conversation) openExtractor(h sdk.Handler, open *wire.Open) error {
	opts := open.Options(c.callbacks())
	c.withCodecs(&opts, open)
	opened, err := h.NewExtractor(c.ctx, open.Streams, open.Target, opts)
	if err == nil {
		c.object = extractor{opened, c}
		c.noteState(&wire.State{Streams: opened.Streams()})
	}
	return err
}

func (e extractor) take(item wire.Item, done *wire.Done) error {
	defer func() { e.c.noteState(&wire.State{Streams: e.Streams()}) }()
	switch item.Kind {
	case wire.CallExtract:
		s := new(sdk.Sample)
		if err := item.Decode((*wire.Sample)(s)); err != nil {
			return err
		}
		keep, err := e.Extract(s)
		if keep {
			done.Sample = s
		}
		return err
	case wire.CallSetTarget:
		var target wire.Target
		if err := item.Decode(&target); err != nil {
			return err
		}
		return e.SetTarget(sdk.Target(target))
	}
	return unknown(item)
}

func (e extractor) close(*wire.Done) error { return e.Close() }

type model struct {
	sdk.BufferModel
	event wire.Event
}

func (c *conversation) openModel(h sdk.Handler, open *wire.Open) error {
	opts := open.ModelOptions(c.callbacks())
	c.withCodecs(&opts.Options, open)
	opened, err := h.NewBufferModel(c.ctx, open.Streams, opts)
	if err == nil {
		c.object = &model{BufferModel: opened}
	}
	return err
}

func (m *model) take(item wire.Item, _ *wire.Done) error {
	switch item.Kind {
	case wire.NoteEvent:
		m.event = wire.Event{}
		if err := item.Decode(&m.event); err != nil {
			return err
		}
		return m.Feed((*sdk.Event)(&m.event))
	case wire.CallSync:
		return nil
	}
	return unknown(item)
}

func (m *model) close(done *wire.Done) error {
	report, err := m.Finish()
	done.Report = &report
	return err
}
