package demux

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/input"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
)

// demuxer implements [sdk.Demuxer], [sdk.Seeker] and [sdk.MetadataReporter].
type demuxer struct {
	ctx  context.Context
	opts sdk.Options
	// violate is told of breaches of the carriage rules. It is nil unless the file is verified.
	violate func(sdk.Violation)
	in      *input.Input
	movie   *movie.Movie

	// streams has each stream at the index of its ID.
	streams []sdk.Stream
	groups  []*trackGroup
	// ready is the samples of the last access unit that are yet to be delivered.
	ready []output
	// probing is set while samples are read that will be read again. It holds back warnings
	// and violations. The movie is muted too, or it would count its warnings as given.
	probing bool
	// err is what ended the reading, which may be io.EOF. A seek clears it.
	err error
}

// Probe implements [sdk.Handler.Probe].
func Probe(head []byte) sdk.Confidence { return movie.Probe(head) }

// New implements [sdk.Handler.NewDemuxer]. The result is an [sdk.Seeker] too.
func New(ctx context.Context, r io.Reader, opts sdk.DemuxOptions) (sdk.Demuxer, error) {
	d := &demuxer{ctx: ctx, opts: opts.Options, violate: opts.Violate, in: input.New(ctx, r)}
	d.opts.Limits = opts.Limits.OrDefault()
	d.opts.Warn = func(w sdk.Warning) {
		if opts.Warn != nil && !d.probing {
			opts.Warn(w)
		}
	}
	if err := d.open(opts.PriorityMethod); err != nil {
		_ = d.in.Close() // The first error is the one that matters.
		return nil, err
	}
	return d, nil
}

func (d *demuxer) Streams() []sdk.Stream { return d.streams }

func (d *demuxer) ReadSample(s *sdk.Sample) error {
	for len(d.ready) == 0 {
		if d.err == nil {
			d.err = d.readAccessUnit()
		}
		if d.err != nil {
			return d.err
		}
	}
	d.ready[0].deliver(s)
	d.ready = d.ready[1:]
	return nil
}

// readAccessUnit fills d.ready from the group whose next decoding time is the earliest.
// That may leave it empty, as when the access unit is dropped or held back.
func (d *demuxer) readAccessUnit() error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	var earliest *trackGroup
	for _, g := range d.groups {
		ok, err := g.peek()
		if err != nil {
			return err
		}
		if ok && (earliest == nil || sdk.CompareTimes(g.nextDTS(), g.timescale, earliest.nextDTS(), earliest.timescale) < 0) {
			earliest = g
		}
	}
	if earliest == nil {
		for _, g := range d.groups {
			g.finish()
		}
		return cmp.Or(d.movie.Finish(), io.EOF)
	}
	if err := d.movie.Release(); err != nil {
		return err
	}
	if err := earliest.read(); err != nil {
		return err
	}
	if earliest.hasNewLayers {
		if err := d.publish(earliest); err != nil {
			return err
		}
	}
	d.ready = earliest.out
	return nil
}

func (d *demuxer) Close() error {
	d.ready, d.err = nil, errClosed
	return d.in.Close()
}

var errClosed = sdk.Errorf(sdk.ErrInvalid, "the demuxer is closed")

// isDamage reports whether err is a fault of the input that reading can pass.
func isDamage(err error) bool {
	return errors.Is(err, sdk.ErrMalformed) || errors.Is(err, sdk.ErrTruncated)
}
