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

type demuxer struct {
	format  *format
	source  io.Reader
	in      *blockio.Reader
	opts    sdk.DemuxOptions
	config  elementary.Config
	samples *elementary.Assembler
	out     elementary.Output
	ended   bool

	streams []sdk.Stream
	ids     map[int]int // of the stream of each of the assembler's layers
	// probed holds what was read to find the streams, with the layer as its Stream,
	// and failure the error that cut that short.
	probed  queue.Samples
	failure error
	seek    seekState
	// skipped says that bytes have been passed over which could not be decoded.
	skipped bool
	starts  layerStarts
	quiet   bool
	// about is what the tags at the start of audio say, and start the offset behind them.
	about sdk.Metadata
	start int64
	// trim is what a first frame that holds no sound says of the others.
	trim *trim
}

func newDemuxer(ctx context.Context, f *format, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	opts.Limits = opts.Limits.OrDefault()
	d := &demuxer{format: f, source: r, in: blockio.NewReader(ctx, r), opts: opts, ids: map[int]int{}}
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

func (d *demuxer) warn(w sdk.Warning) {
	if w.Place.Offset >= 0 {
		w.Place.Offset += d.start
	}
	if d.opts.Warn != nil && !d.quiet {
		d.opts.Warn(w)
	}
}

// restart makes ready to read from the first byte behind the tags.
func (d *demuxer) restart() (err error) {
	if err = d.in.SeekTo(d.start); err != nil {
		return err
	}
	d.probed.Clear()
	d.ended, d.failure, d.skipped, d.starts = false, nil, false, nil
	d.samples, err = elementary.NewAssembler(d.config)
	return err
}

// probe reads until it knows the streams.
func (d *demuxer) probe() error {
	want := 1
	if d.format.holdsLayers() {
		want = probeUnits
	}
	var (
		layers []int
		units  int
		last   int64
	)
	// In video that begins midway, the lowest layer may be the last to be readable.
	lacksBase := func() bool { return d.skipped && !slices.Contains(layers, 0) }
	for (units <= want || lacksBase()) && (units == 0 || d.probed.Bytes() < d.opts.Limits.MaxProbeSize) {
		s, err := d.next()
		if d.failure = err; err != nil {
			break
		}
		if units == 0 || s.DTS != last {
			units, last = units+1, s.DTS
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

func (d *demuxer) explainEmpty() error {
	switch at := sdk.At(d.in.Offset(), ""); {
	case !errors.Is(d.failure, io.EOF):
		return d.failure
	case d.in.Offset() == 0:
		return at.Errorf(sdk.ErrTruncated, "the input is empty")
	case d.config.Codec == sdk.VC4:
		return at.Errorf(sdk.ErrMalformed, `no VC-4 picture found; if the start codes are not VC-1's, give them as "start_codes" with --layers`)
	default:
		return at.Errorf(sdk.ErrMalformed, "no %s data that can be decoded, such as a header and what follows it, before the end", d.config.Codec)
	}
}

func (d *demuxer) addStream(layer int) error {
	s := sdk.Stream{ID: len(d.streams)}
	if limit := d.opts.Limits.MaxStreams; s.ID >= limit {
		return sdk.Errorf(sdk.ErrLimit, "there are more layers than MaxStreams, %d", limit)
	}
	if !d.samples.Describe(layer, &s) {
		return sdk.At(d.out.Sample.Offset, "").Errorf(sdk.ErrMalformed, "the %s stream lacks its configuration", d.config.Codec)
	}
	if s.ID == 0 || layer < d.streams[0].Layer.ID {
		// The lowest layer there is. One that comes later and is lower still stands alone.
		s.Layer.Scalability, s.Layer.Ref = sdk.ScalabilityBase, 0
	}
	d.trim.describe(&s)
	// A new slice, as the caller may hold the old.
	d.streams = append(slices.Clip(d.streams), s)
	d.ids[layer] = s.ID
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
		ok, err := d.samples.Next(&d.out)
		d.skipped = d.skipped || ok && d.out.Skipped > 0
		switch {
		case err != nil:
			return nil, err
		case ok && len(d.out.Sample.Data) > 0 && d.trim.admits(&d.out.Sample):
			d.out.Sample.Offset += d.start
			d.out.Sample.Stream = d.out.Layer
			return &d.out.Sample, nil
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

func (d *demuxer) fill() error {
	block, err := d.in.Peek(1)
	switch {
	case errors.Is(err, io.EOF):
		d.samples.Cut()
		d.ended = true
	case err != nil:
		return err
	default:
		d.samples.Write(block)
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
	case d.failure != nil:
		return d.failure
	default:
		next, err := d.next()
		if d.failure = err; err != nil {
			return err
		}
		*s = *next
	}
	layer := s.Stream
	if _, known := d.ids[layer]; !known {
		if d.failure = d.addStream(layer); d.failure != nil {
			return d.failure
		}
	}
	s.Stream = d.ids[layer]
	return nil
}

func (d *demuxer) Close() error { return nil }
