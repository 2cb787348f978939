package multiplex

import (
	"cmp"
	"context"
	"io"
	"os"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/schedule"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// fileLookahead is how many bytes wait for a stream that the input has yet to bring,
// where the output is a file. An input can send its video ahead only by what a
// decoder's buffer holds, and few hold more.
const fileLookahead = 4 << 20

// Container is the syntax of one format.
type Container interface {
	// Admit adds a stream to the program and rebuilds the tables. It is given all streams, with
	// the new one last, and may change that one. After an error the container is as it was.
	Admit(streams []sdk.Stream) (Admission, error)
	// Limits returns the rates and buffer sizes by which the track at index is scheduled.
	Limits(index int, s *sdk.Stream) schedule.Limits
	// Measure returns the bytes that a packet puts in its stream's buffer, and the
	// cells that it takes.
	Measure(t *Track, p *Packet) (size, cells int)
	// WriteSlot writes a slot. Each Run.Stream is an index in tracks. It pops the packets that
	// it completes.
	WriteSlot(out *blockio.Writer, slot *schedule.Slot, tracks []*Track)
	// Finish writes what follows the last slot.
	Finish(out *blockio.Writer)
}

// Admission is how a container holds a new stream.
type Admission struct {
	// TableCells is the cells that the rebuilt tables take.
	TableCells int
	// QueueOwner is the index of the first stream whose packets a reader can tell
	// from this one's only by their order. Usually it is the stream's own.
	QueueOwner int
	// LostFlags are the flags that the container cannot signal.
	LostFlags sdk.Flags
}

// Muxer implements [sdk.Muxer].
type Muxer struct {
	ctx       context.Context
	opts      sdk.MuxOptions
	codecs    codec.Table
	container Container
	scheduler *schedule.Scheduler
	// tracks is in the order of adding.
	tracks []*Track
	// byID has the same tracks by their Stream.ID.
	byID map[int]*Track

	out *blockio.Writer
	// live says that the output is no regular file, and so is flushed as time goes by.
	live bool
	// lastFlush is the end of the latest slot that was flushed, in 27 MHz ticks with the shift.
	lastFlush int64
	// groupSpan is the most time that a packet of audio spans, in ticks of [pes.Rate].
	groupSpan int64

	// err is the error that has ended the muxer.
	err    error
	closed bool
}

// New returns a Muxer to w. The format's Rate is the constant rate, if any.
func New(ctx context.Context, w io.Writer, opts sdk.MuxOptions, c Container, format schedule.Format) *Muxer {
	opts.Limits = opts.Limits.OrDefault()
	m := &Muxer{ctx: ctx, opts: opts, codecs: codecs.Of(opts.Options), container: c, byID: map[int]*Track{}, live: !isFile(w)}
	if m.live {
		m.out = blockio.NewLiveWriter(ctx, w)
	} else {
		m.out = blockio.NewWriter(ctx, w)
	}
	config := schedule.Config{Format: format, MaxWaiting: opts.Limits.MaxQueueSize / 2, Trouble: m.warnOfTrouble}
	config.MaxDelay, config.LowDelay = maxDelayOf(&opts), m.live
	if m.groupSpan = groupSpanFor(config.MaxDelay); !m.live {
		config.Lookahead = min(fileLookahead, config.MaxWaiting)
	}
	m.scheduler = schedule.New(config)
	return m
}

// CheckRate checks a mux rate against the highest that a format can have.
func CheckRate(rate, most int64) error {
	if rate < 0 || rate > most {
		return sdk.Errorf(sdk.ErrInvalid, "the mux rate is %d bit/s, and must be from 0 to %d", rate, most)
	}
	return nil
}

func isFile(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}

// AddStream implements [sdk.Muxer].
func (m *Muxer) AddStream(s sdk.Stream) error {
	if err := m.usable(); err != nil {
		return err
	}
	at := sdk.In(s.String())
	switch {
	case m.byID[s.ID] != nil:
		return at.Errorf(sdk.ErrInvalid, "the stream was added before")
	case len(m.tracks) >= m.opts.Limits.MaxStreams:
		return at.Errorf(sdk.ErrLimit, "the output would have more than %d streams (MaxStreams)", m.opts.Limits.MaxStreams)
	case s.Unreadable != "":
		return at.Errorf(sdk.ErrUnsupported, "%s", s.Unreadable)
	case s.Timescale == 0:
		return at.Errorf(sdk.ErrInvalid, "the timescale is zero")
	}
	streams := make([]sdk.Stream, 0, len(m.tracks)+1)
	for _, t := range m.tracks {
		streams = append(streams, t.Stream)
	}
	d := m.codecs.Find(s.Codec)
	streams = append(streams, withConfigFacts(s, d))
	m.codecs.CompleteLayers(streams, m.opts.Options)
	if origin, typed := descriptor.Origin(&s); d.MPEG2.StreamType == 0 && (!d.IsOpaque() || !typed && origin.StreamID == 0) {
		return at.Errorf(sdk.ErrUnsupported, "MPEG-2 systems streams cannot hold %s", cmp.Or(string(s.Codec), "a stream of no codec"))
	}
	admission, err := m.container.Admit(streams)
	if err != nil {
		return at.Locate(err)
	}
	m.addTrack(streams, d, admission)
	return nil
}

// withConfigFacts returns s with what its configuration says and its source did not.
func withConfigFacts(s sdk.Stream, d *codec.Definition) sdk.Stream {
	if coded, ok := describeConfig(&s, d); ok {
		if s.Buffering == (sdk.Buffering{}) {
			s.Profile, s.Level, s.Buffering = coded.Profile, coded.Level, coded.Buffering
		}
		if s.Audio.SampleRate == 0 || s.Audio.Channels == 0 {
			s.Audio.SampleRate, s.Audio.Channels = coded.Audio.SampleRate, coded.Audio.Channels
		}
	}
	s.Audio.LATM = d.StreamType(&s) == descriptor.TypeLATM
	return s
}

// describeConfig returns what the stream's configuration alone says.
func describeConfig(s *sdk.Stream, d *codec.Definition) (coded sdk.Stream, ok bool) {
	coded = sdk.Stream{Kind: s.Kind, Codec: s.Codec, Config: s.Config, Layer: s.Layer}
	ok = s.Codec != sdk.VC4 && len(s.Config) > 0 && d.Describe(&coded) == nil
	return coded, ok
}

func (m *Muxer) addTrack(streams []sdk.Stream, d *codec.Definition, a Admission) {
	index := len(m.tracks)
	t := &Track{Stream: streams[index], Codec: d, Index: index, lostFlags: a.LostFlags}
	t.writer = d.NewWriter(t.Stream, m.opts.Options)
	t.lowerLayers = slices.DeleteFunc(slices.Clone(m.tracks), func(o *Track) bool { return o.queueOwner != a.QueueOwner })
	t.queueOwner, t.limits = a.QueueOwner, m.container.Limits(t.Index, &t.Stream)
	spec := schedule.Spec{Limits: t.limits, QueueOwner: a.QueueOwner, BufferOwner: index, Sparse: t.Sparse(), Video: t.Stream.Kind == sdk.KindVideo}
	if d.IsEmbeddedLayer() && t.Stream.IsEnhancement() {
		spec.BufferOwner = m.byID[t.Stream.Layer.Base].Index
	}
	m.scheduler.AddStream(spec)
	m.scheduler.SetTables(a.TableCells)
	m.tracks, m.byID[t.Stream.ID] = append(m.tracks, t), t
	m.startRules(t, streams)
	m.warnOfLosses(&t.Stream)
}

// WriteSample implements [sdk.Muxer].
func (m *Muxer) WriteSample(s *sdk.Sample) error {
	if err := m.usable(); err != nil {
		return err
	}
	t := m.byID[s.Stream]
	if t == nil {
		return m.fail(sdk.Errorf(sdk.ErrInvalid, "a sample is of stream %d, which was not added", s.Stream))
	}
	if err := m.addInPieces(t, s); err != nil {
		return m.fail(sdk.At(s.Offset, t.Stream.String()).Locate(err))
	}
	if err := m.drain(); err != nil {
		return m.fail(err)
	}
	if queued, most := m.scheduler.QueuedBytes(), m.opts.Limits.MaxQueueSize; queued > most && !m.scheduler.Failed() {
		return m.fail(sdk.Errorf(sdk.ErrLimit, "%d bytes wait to be interleaved, and the limit is %d (MaxQueueSize)", queued, most))
	}
	return nil
}

// drain writes the slots that the input so far decides. It closes the groups of audio frames
// that can wait no longer for their next frame.
func (m *Muxer) drain() error {
	for slot := m.scheduler.Next(); slot != nil; slot = m.scheduler.Next() {
		m.writeSlot(slot)
		if err := m.out.Err(); err != nil {
			return err
		}
		for _, t := range m.tracks {
			if t.group.packet.Frames > 0 && m.scheduler.IsOverdue(t.group.packet.DTS*pes.ClockTicks) {
				m.closeGroup(t)
			}
		}
	}
	return nil
}

// Close implements [sdk.Muxer].
func (m *Muxer) Close() error {
	if m.closed {
		return m.err
	}
	err := m.usable()
	if m.closed = true; err == nil {
		err = m.finish()
	}
	if err != nil {
		m.out.Discard()
	}
	return m.fail(err)
}

func (m *Muxer) finish() error {
	if len(m.tracks) == 0 {
		return sdk.Errorf(sdk.ErrInvalid, "the output has no streams")
	}
	for _, t := range m.tracks {
		if err := m.fillBlock(t); err != nil {
			return err
		}
		m.closeGroup(t)
	}
	m.scheduler.Close()
	if err := m.drain(); err != nil {
		return err
	}
	if m.scheduler.Failed() {
		enough := m.scheduler.SufficientRate()
		if enough > schedule.MaxRate {
			return sdk.Errorf(sdk.ErrInvalid, "the mux rate of %d bit/s is too low for these streams; only a variable rate would do", m.opts.MuxRate)
		}
		return sdk.Errorf(sdk.ErrInvalid, "the mux rate is too low for these streams: %d bit/s would do", enough)
	}
	m.container.Finish(m.out)
	return m.out.Flush()
}

// usable returns an error if the muxer has failed, is closed or is cancelled.
func (m *Muxer) usable() error {
	if m.err == nil && m.closed {
		return sdk.Errorf(sdk.ErrInvalid, "the muxer is closed")
	}
	return m.fail(m.ctx.Err())
}

// fail keeps the first error that is not nil, and returns it.
func (m *Muxer) fail(err error) error {
	if m.err == nil {
		m.err = err
	}
	return m.err
}
