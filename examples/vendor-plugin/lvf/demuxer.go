package lvf

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

type demuxer struct {
	ctx     context.Context
	r       *bufio.Reader
	limits  sdk.Limits
	streams []sdk.Stream
	// record is what has been read of the record that starts at offset.
	record []byte
	offset int64
	sample sdk.Sample
	// extras is the body of the last record of extras, and hasExtras says that its sample is next.
	extras    []byte
	hasExtras bool
	ended     bool
}

func newDemuxer(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	d := &demuxer{ctx: ctx, r: bufio.NewReaderSize(r, bufferSize), limits: opts.Limits.OrDefault()}
	switch err := d.read(len(signature) + 1); {
	case err != nil:
		return nil, err
	case probe(d.record) == sdk.NoMatch:
		return nil, d.errorf(sdk.ErrMalformed, "the file does not start with the LVF signature")
	case d.record[len(signature)] != version:
		return nil, d.errorf(sdk.ErrUnsupported, "LVF version %d; this plugin reads version %d", d.record[len(signature)], version)
	}
	for {
		next, err := d.r.Peek(1)
		if err != nil {
			return nil, d.readError(err)
		}
		if next[0] == recordSample || next[0] == recordEnd {
			return d, nil
		}
		if _, err := d.step(); err != nil {
			return nil, err
		}
	}
}

func (d *demuxer) Streams() []sdk.Stream { return d.streams }

func (d *demuxer) ReadSample(s *sdk.Sample) error {
	for !d.ended {
		if isSample, err := d.step(); isSample || err != nil {
			*s = d.sample
			return err
		}
	}
	return io.EOF
}

func (d *demuxer) Close() error { return nil }

// step reads one record and acts on it. One of a type that is not known is
// passed over: a later writer may add those.
func (d *demuxer) step() (isSample bool, err error) {
	switch kind, body, err := d.readRecord(); {
	case err != nil:
		return false, err
	case kind == recordSample:
		return true, d.takeSample(body)
	case kind == recordStream:
		return false, d.takeStream(body)
	case kind == recordExtras:
		d.extras, d.hasExtras = append(d.extras[:0], body...), true
	case kind == recordEnd:
		d.ended = true
	}
	return false, nil
}

func (d *demuxer) takeStream(body []byte) error {
	var s sdk.Stream
	switch err := json.Unmarshal(body, &s); {
	case err != nil:
		return d.errorf(sdk.ErrMalformed, "a stream record: %v", err)
	case s.ID < 0 || sdk.FindStream(d.streams, s.ID) != nil:
		return d.errorf(sdk.ErrMalformed, "the stream ID %d is negative or taken", s.ID)
	case s.ID >= d.limits.MaxStreams:
		return d.errorf(sdk.ErrLimit, "a stream has the ID %d; MaxStreams is %d", s.ID, d.limits.MaxStreams)
	}
	d.streams = append(d.streams, s)
	return nil
}

func (d *demuxer) takeSample(body []byte) error {
	switch s := &d.sample; {
	case !parseSample(body, s), d.hasExtras && !parseExtras(d.extras, s):
		return d.errorf(sdk.ErrMalformed, "a sample's fields overrun its record")
	case sdk.FindStream(d.streams, s.Stream) == nil:
		return d.errorf(sdk.ErrMalformed, "a sample of stream %d, which is not described", s.Stream)
	case len(s.Data) > d.limits.MaxSampleSize:
		return d.errorf(sdk.ErrLimit, "a sample of %d bytes; MaxSampleSize is %d", len(s.Data), d.limits.MaxSampleSize)
	}
	d.sample.Offset, d.hasExtras = d.offset, false
	return nil
}

func (d *demuxer) readRecord() (kind byte, body []byte, err error) {
	const roomForFields = 16 << 20
	d.offset, d.record = d.offset+int64(len(d.record)), d.record[:0]
	if err := d.read(headerSize); err != nil {
		return 0, nil, err
	}
	size := int64(binary.BigEndian.Uint32(d.record[1:]))
	if size-roomForFields > int64(d.limits.MaxSampleSize) {
		return 0, nil, d.errorf(sdk.ErrLimit, "a record of %d bytes; MaxSampleSize is %d", size, d.limits.MaxSampleSize)
	}
	if err := d.read(int(size) + checksumSize); err != nil {
		return 0, nil, err
	}
	end := len(d.record) - checksumSize
	if crc32.Checksum(d.record[:end], castagnoli) != binary.BigEndian.Uint32(d.record[end:]) {
		return 0, nil, d.errorf(sdk.ErrMalformed, "a record's checksum is wrong")
	}
	return d.record[0], d.record[headerSize:end], nil
}

// read adds n bytes to the record. Memory grows as they come, since n may lie.
func (d *demuxer) read(n int) error {
	for n > 0 {
		if err := d.ctx.Err(); err != nil {
			return err
		}
		have, more := len(d.record), min(n, len(d.record)+bufferSize)
		d.record = slices.Grow(d.record, more)[:have+more]
		if _, err := io.ReadFull(d.r, d.record[have:]); err != nil {
			return d.readError(err)
		}
		n -= more
	}
	return nil
}

// readError passes on the reader's own errors as they are.
func (d *demuxer) readError(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return d.errorf(sdk.ErrTruncated, "the file ends before its end record")
	}
	return err
}

func (d *demuxer) errorf(class error, format string, args ...any) error {
	return sdk.At(d.offset, "").Errorf(class, format, args...)
}
