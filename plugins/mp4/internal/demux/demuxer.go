// Package demux reads MP4 and QuickTime files as one stream for each layer.
//
// Package movie finds the samples of each track. Here the tracks of one video
// form a group, which is read an access unit at a time; its coders resolve
// extractors and aggregators, and divide the access unit into layers.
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

type demuxer struct {
	ctx     context.Context
	opts    sdk.Options
	violate func(sdk.Violation)
	in      *input.Input
	movie   *movie.Movie

	// A stream's ID is its index.
	streams []sdk.Stream
	groups  []*group
	// ready is what is left of the last access unit.
	ready []output
	// probing holds back warnings and violations, for samples that are read again.
	probing bool
	err     error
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

// readAccessUnit reads on in the group whose next decoding time is the earliest.
func (d *demuxer) readAccessUnit() error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	var first *group
	for _, g := range d.groups {
		ok, err := g.peek()
		if err != nil {
			return err
		}
		if ok && (first == nil || sdk.CompareTimes(g.nextDTS(), g.timescale, first.nextDTS(), first.timescale) < 0) {
			first = g
		}
	}
	if first == nil {
		for _, g := range d.groups {
			g.finish()
		}
		return cmp.Or(d.movie.Finish(), io.EOF)
	}
	if err := d.movie.Release(); err != nil {
		return err
	}
	if err := first.read(); err != nil {
		return err
	}
	if first.unpublished {
		if err := d.publish(first); err != nil {
			return err
		}
	}
	d.ready = first.out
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
