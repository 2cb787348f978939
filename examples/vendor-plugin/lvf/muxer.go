package lvf

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"io"
	"math"

	"github.com/vc4kit/vc4kit/sdk"
)

const bufferSize = 256 << 10

type muxer struct {
	ctx context.Context
	// w keeps its first error, and returns it from every later call.
	w *bufio.Writer
	// live is set if the output cannot seek: someone may be waiting for it.
	live    bool
	streams map[int]bool
	fields  []byte
}

func newMuxer(ctx context.Context, w io.Writer, _ sdk.MuxOptions) (sdk.Muxer, error) {
	_, seekable := w.(io.Seeker)
	m := &muxer{ctx: ctx, w: bufio.NewWriterSize(w, bufferSize), live: !seekable, streams: make(map[int]bool)}
	_, err := m.w.Write(append([]byte(signature), version))
	return m, err
}

func (m *muxer) AddStream(s sdk.Stream) error {
	if m.streams[s.ID] {
		return sdk.Errorf(sdk.ErrInvalid, "there is already a stream %d", s.ID)
	}
	body, err := json.Marshal(s)
	if err != nil {
		return err
	}
	m.streams[s.ID] = true
	return m.writeRecord(recordStream, body, nil)
}

func (m *muxer) WriteSample(s *sdk.Sample) error {
	if !m.streams[s.Stream] {
		return sdk.Errorf(sdk.ErrInvalid, "stream %d has not been added", s.Stream)
	}
	if hasExtras(s) {
		m.fields = appendExtras(m.fields[:0], s)
		if err := m.writeRecord(recordExtras, m.fields, nil); err != nil {
			return err
		}
	}
	m.fields = appendFields(m.fields[:0], s)
	return m.writeRecord(recordSample, m.fields, s.Data)
}

func (m *muxer) Close() error {
	if err := m.writeRecord(recordEnd, nil, nil); err != nil {
		return err
	}
	return m.w.Flush()
}

// writeRecord writes a record whose body is fields and then data.
func (m *muxer) writeRecord(kind byte, fields, data []byte) error {
	if err := m.ctx.Err(); err != nil {
		return err
	}
	size := uint64(len(fields) + len(data))
	if size > math.MaxUint32 {
		return sdk.Errorf(sdk.ErrUnsupported, "a record of %d bytes; the most is 4 GiB", size)
	}
	header := binary.BigEndian.AppendUint32(append(m.w.AvailableBuffer(), kind), uint32(size))
	var sum uint32
	for _, piece := range [...][]byte{header, fields, data} {
		sum = crc32.Update(sum, castagnoli, piece)
		_, _ = m.w.Write(piece) // The last write returns any error.
	}
	_, err := m.w.Write(binary.BigEndian.AppendUint32(m.w.AvailableBuffer(), sum))
	if m.live {
		return m.w.Flush()
	}
	return err
}
