package es

import (
	"context"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// muxer writes one stream, or the layers of one video if the format holds them.
type muxer struct {
	format  *format
	out     *blockio.Writer
	opts    sdk.MuxOptions
	streams []sdk.Stream
	// buf is the memory in which a sample or access unit is put together.
	buf []byte
	// err is the first error, which ends all writing.
	err    error
	closed bool

	// writer is set at the first sample, if the format holds one layer.
	writer codec.Writer
	// chosen is the ID of the stream that it writes.
	chosen int

	// joiner is set at the first sample, if the format holds several layers.
	joiner codec.Joiner
	// accessUnit has copies of the samples of one decoding time. Its memory is reused.
	accessUnit []sdk.Sample
	// gathered is how many of those are in use.
	gathered int
}

func newMuxer(ctx context.Context, f *format, w io.Writer, opts sdk.MuxOptions) *muxer {
	return &muxer{format: f, out: blockio.NewWriter(ctx, w), opts: opts}
}

func (m *muxer) AddStream(s sdk.Stream) error {
	name := m.format.Name
	switch {
	case sdk.FindStream(m.streams, s.ID) != nil:
		return sdk.Errorf(sdk.ErrInvalid, "%v is added twice", s)
	case !m.format.holds(s.Codec):
		return sdk.Errorf(sdk.ErrUnsupported, "a raw %s file cannot hold %s", name, s.Codec)
	case len(m.streams) == 0:
	case !s.IsEnhancement() || s.BaseID() != m.streams[0].BaseID():
		return sdk.Errorf(sdk.ErrUnsupported, "a raw %s file holds only %v", name, m.streams[0])
	case m.writer != nil:
		return sdk.Errorf(sdk.ErrUnsupported, "a raw %s file holds one layer, and another is being written", name)
	}
	m.streams = append(m.streams, s)
	if m.joiner != nil {
		m.joiner.AddLayer(s)
	}
	return nil
}

func (m *muxer) WriteSample(s *sdk.Sample) error {
	switch {
	case m.err != nil:
	case m.closed:
		return sdk.Errorf(sdk.ErrInvalid, "the muxer is closed")
	case sdk.FindStream(m.streams, s.Stream) == nil:
		return sdk.Errorf(sdk.ErrInvalid, "a sample is of stream %d, which was not added", s.Stream)
	case m.format.holdsLayers():
		m.err = m.gather(s)
	default:
		m.err = m.write(s)
	}
	return m.err
}

func (m *muxer) write(s *sdk.Sample) (err error) {
	if m.writer == nil {
		if err := m.choose(); err != nil {
			return err
		}
	}
	if s.Stream != m.chosen {
		return nil
	}
	if m.buf, err = m.writer.AppendSample(m.buf[:0], s); err != nil {
		return sdk.At(s.Offset, "").Locate(err)
	}
	m.out.Append(m.buf)
	return m.out.Err()
}

// choose picks the highest layer: each VC-4 layer is an elementary stream of its
// own (RP 2058-3 §5.2.6).
func (m *muxer) choose() (err error) {
	top := slices.MaxFunc(m.streams, func(a, b sdk.Stream) int { return a.Layer.ID - b.Layer.ID })
	for _, s := range m.streams {
		if s.ID != top.ID {
			m.opts.Warn.Notef(sdk.In(""), "%v is left out: a raw file holds one layer, here layer %d; choose another with vc4 extract --layer",
				s, top.Layer.ID)
		}
	}
	m.chosen = top.ID
	m.out.Append(keptInfoFrame(&top))
	m.writer, err = elementary.NewWriter(top, m.opts.Options)
	return err
}

// gather collects the layers of an access unit, whose parameter sets must all come
// before its first slice (H.264 §7.4.1.2.3).
func (m *muxer) gather(s *sdk.Sample) error {
	if m.joiner == nil {
		m.joiner = m.format.codecs[0].NewJoiner(m.streams, m.opts)
	}
	if m.gathered > 0 && (s.DTS != m.accessUnit[0].DTS || m.gathered == len(m.streams)) {
		if err := m.join(); err != nil {
			return err
		}
	}
	if m.gathered == len(m.accessUnit) {
		m.accessUnit = append(m.accessUnit, sdk.Sample{})
	}
	m.accessUnit[m.gathered].CopyFrom(s)
	m.gathered++
	return nil
}

// join writes the samples that have been gathered as one access unit.
func (m *muxer) join() (err error) {
	samples := m.accessUnit[:m.gathered]
	m.gathered = 0
	if m.buf, err = m.joiner.AppendAccessUnit(m.buf[:0], samples); err != nil {
		return sdk.At(samples[0].Offset, "").Locate(err)
	}
	m.out.Append(m.buf)
	return m.out.Err()
}

func (m *muxer) Close() error {
	if m.closed {
		return m.err
	}
	m.closed = true
	if m.err == nil && m.gathered > 0 {
		m.err = m.join()
	}
	if m.err != nil {
		m.out.Discard()
		return m.err
	}
	m.err = m.out.Flush()
	return m.err
}
