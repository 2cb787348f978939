package es

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/blockio"
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// probeUnits is how many access units are searched for layers:
	// enough for two groups of the deepest temporal hierarchy in common use.
	probeUnits = 64
	// sniffSize is enough to tell the codecs of one format apart.
	sniffSize = 8 << 10
)

// demuxer feeds a raw stream to an assembler, which cuts it into samples and times them.
// Nothing announces the streams, so the first samples are read to find them, and are kept
// until the caller asks for them.
type demuxer struct {
	format *format
	// source is what in reads from.
	source io.Reader
	in     *blockio.Reader
	opts   sdk.DemuxOptions
	// quiet says that the input is being read again, and warnings are left out.
	quiet bool

	// config makes a new assembler whenever reading starts over.
	config    elementary.Config
	assembler *elementary.Assembler
	// unit is the one last taken from it.
	unit elementary.Output
	// ended says that it has been given all of the input.
	ended bool
	// skipped says that it has passed over bytes which could not be decoded.
	skipped bool

	streams []sdk.Stream
	// streamIDs has the ID of the stream of each of the assembler's layers.
	streamIDs map[int]int
	// probed holds the samples that were read to find the streams, each with its layer as
	// its Stream.
	probed queue.Samples
	// err has ended reading, and is returned once probed is empty. It may be io.EOF.
	err    error
	seek   seekState
	starts layerStarts

	// metadata is what the ID3 tags at the start of audio say.
	metadata sdk.Metadata
	// dataOffset is where those tags end. The assembler's offsets count from there.
	dataOffset int64
	// trim is set for MP3 that opens with an info frame.
	trim *trim
}

func newDemuxer(ctx context.Context, f *format, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	d := &demuxer{format: f, source: r, in: blockio.NewReader(ctx, r), opts: opts, streamIDs: map[int]int{}}
	d.config = elementary.Config{Options: opts.Options, Codec: f.codecs[0].Name, FrameRate: opts.FrameRate, Raw: true}
	d.config.Warn = d.warn
	if f.codecs[0].Kind == sdk.KindAudio {
		d.readHead()
	}
	if f.needsSniffing() {
		head, _ := d.in.Peek(sniffSize) // An error comes again at the next read.
		if found, _ := f.table.Sniff(head); f.holds(found) {
			d.config.Codec = found
		}
	}
	if err := d.restart(); err != nil {
		return nil, err
	}
	if err := d.probe(); err != nil {
		return nil, err
	}
	return d, nil
}

// warn passes on a warning whose offset counts from dataOffset.
func (d *demuxer) warn(w sdk.Warning) {
	if w.Place.Offset >= 0 {
		w.Place.Offset += d.dataOffset
	}
	if d.opts.Warn != nil && !d.quiet {
		d.opts.Warn(w)
	}
}

// restart makes ready to read from the first byte behind the tags.
func (d *demuxer) restart() (err error) {
	if err = d.in.SeekTo(d.dataOffset); err != nil {
		return err
	}
	d.probed.Clear()
	d.ended, d.err, d.skipped, d.starts = false, nil, false, nil
	d.assembler, err = elementary.NewAssembler(d.config)
	return err
}

// probe reads until it knows the streams.
func (d *demuxer) probe() error {
	want := 1
	if d.format.holdsLayers() {
		want = probeUnits
	}
	var (
		layers  []int
		units   int
		lastDTS int64
	)
	// In video that begins midway, the lowest layer may be the last to be readable.
	lacksBase := func() bool { return d.skipped && !slices.Contains(layers, 0) }
	for (units <= want || lacksBase()) && (units == 0 || d.probed.Bytes() < d.opts.Limits.MaxProbeSize) {
		s, err := d.next()
		if d.err = err; err != nil {
			break
		}
		if units == 0 || s.DTS != lastDTS {
			units, lastDTS = units+1, s.DTS
		}
		if !slices.Contains(layers, s.Stream) {
			layers = append(layers, s.Stream)
		}
		d.probed.Push(s)
	}
	if units == 0 {
		return d.explainEmpty()
	}
	slices.Sort(layers)
	for _, layer := range layers {
		if err := d.addStream(layer); err != nil {
			return err
		}
	}
	return nil
}

// explainEmpty returns the error for an input that has given no sample.
func (d *demuxer) explainEmpty() error {
	switch at := sdk.At(d.in.Offset(), ""); {
	case !errors.Is(d.err, io.EOF):
		return d.err
	case d.in.Offset() == 0:
		return at.Errorf(sdk.ErrTruncated, "the input is empty")
	case d.config.Codec == sdk.VC4:
		return at.Errorf(sdk.ErrMalformed, `no VC-4 picture found; if the start codes are not VC-1's, give them as "start_codes" with --layers`)
	default:
		return at.Errorf(sdk.ErrMalformed, "no %s data that can be decoded, such as a header and what follows it, before the end", d.config.Codec)
	}
}

// addStream lists the stream of one of the assembler's layers.
func (d *demuxer) addStream(layer int) error {
	s := sdk.Stream{ID: len(d.streams)}
	if limit := d.opts.Limits.MaxStreams; s.ID >= limit {
		return sdk.Errorf(sdk.ErrLimit, "there are more layers than MaxStreams, %d", limit)
	}
	if !d.assembler.Describe(layer, &s) {
		return sdk.At(d.unit.Sample.Offset, "").Errorf(sdk.ErrMalformed, "the %s stream lacks its configuration", d.config.Codec)
	}
	if s.ID == 0 || layer < d.streams[0].Layer.ID {
		// The lowest layer there is. One that comes later and is lower still stands alone.
		s.Layer.Scalability, s.Layer.Ref = sdk.ScalabilityBase, 0
	}
	d.trim.describe(&s)
	// A new slice, as the caller may hold the old.
	d.streams = append(slices.Clip(d.streams), s)
	d.streamIDs[layer] = s.ID
	if s.Codec == sdk.VC4 {
		return d.placeVC4(&d.streams[0])
	}
	if d.format.table.Find(s.Codec).IsSeparateLayer() {
		d.streams[0].Layer = sdk.Layer{ID: 1, Scalability: sdk.ScalabilityUnknown}
		d.streams[0].Video.FrameRate = d.opts.FrameRate // Any other was only assumed.
	}
	return nil
}

// next returns the next sample of the input, with its layer as its Stream.
func (d *demuxer) next() (*sdk.Sample, error) {
	for {
		ok, err := d.assembler.Next(&d.unit)
		d.skipped = d.skipped || ok && d.unit.Skipped > 0
		switch {
		case err != nil:
			return nil, err
		case ok && len(d.unit.Sample.Data) > 0 && d.trim.admits(&d.unit.Sample):
			d.unit.Sample.Offset += d.dataOffset
			d.unit.Sample.Stream = d.unit.Layer
			return &d.unit.Sample, nil
		case ok:
		case d.ended:
			return nil, io.EOF
		default:
			if err := d.fill(); err != nil {
				return nil, err
			}
		}
	}
}

// fill gives the assembler the next block of the input, or tells it of the end.
func (d *demuxer) fill() error {
	block, err := d.in.Peek(1)
	switch {
	case errors.Is(err, io.EOF):
		d.assembler.Cut()
		d.ended = true
	case err != nil:
		return err
	default:
		d.assembler.Write(block)
		d.in.Discard(len(block))
	}
	return nil
}

func (d *demuxer) Streams() []sdk.Stream { return d.streams }

func (d *demuxer) ReadSample(s *sdk.Sample) error {
	for {
		if err := d.read(s); err != nil {
			return err
		}
		if d.admits(s) {
			d.seek.mark(s)
			return nil
		}
	}
}

// read overwrites s with the next sample, and gives it its stream.
func (d *demuxer) read(s *sdk.Sample) error {
	switch {
	case d.probed.Len() > 0:
		*s = *d.probed.Pop()
	case d.err != nil:
		return d.err
	default:
		next, err := d.next()
		if d.err = err; err != nil {
			return err
		}
		*s = *next
	}
	layer := s.Stream
	if _, known := d.streamIDs[layer]; !known {
		if d.err = d.addStream(layer); d.err != nil {
			return d.err
		}
	}
	s.Stream = d.streamIDs[layer]
	return nil
}

func (d *demuxer) Close() error { return nil }
