package host

import (
	"context"
	"io"
	"slices"
	"sync/atomic"

	"github.com/vc4kit/vc4kit/sdk"
)

// renumbered is the demuxer of one program, with stream IDs that are unique among
// all the programs of its multiplex.
type renumbered struct {
	sdk.Demuxer
	// taken counts the IDs that all programs have given out.
	taken *atomic.Int64
	// ids has the new ID at the index of each of the demuxer's own.
	ids     []int
	streams []sdk.Stream
}

// newRenumbered starts a demuxer, whose events and violations get the new IDs too.
func newRenumbered(ctx context.Context, h sdk.Handler, r io.Reader, opts sdk.DemuxOptions, taken *atomic.Int64) (sdk.Demuxer, error) {
	d := &renumbered{taken: taken}
	observe, violate := opts.Observe, opts.Violate
	opts.Observe = func(e *sdk.Event) {
		stream, description := e.Stream, e.Description
		if e.Stream = d.id(stream); description != nil {
			e.Description = new(d.describe(*description))
		}
		observe(e)
		e.Stream, e.Description = stream, description
	}
	opts.Violate = func(v sdk.Violation) {
		v.Stream = d.id(v.Stream)
		violate(v)
	}
	var err error
	if d.Demuxer, err = h.NewDemuxer(ctx, r, opts); err != nil {
		return nil, err
	}
	d.Streams() // Those that are there from the start get their IDs in a row.
	return d, nil
}

func (d *renumbered) id(own int) int {
	if own < 0 {
		return own
	}
	for len(d.ids) <= own {
		d.ids = append(d.ids, int(d.taken.Add(1)-1))
	}
	return d.ids[own]
}

func (d *renumbered) describe(s sdk.Stream) sdk.Stream {
	if s.ID = d.id(s.ID); s.IsEnhancement() {
		s.Layer.Base = d.id(s.Layer.Base)
	}
	return s
}

// Streams implements [sdk.Demuxer].
func (d *renumbered) Streams() []sdk.Stream {
	if own := d.Demuxer.Streams(); len(own) != len(d.streams) {
		d.streams = slices.Clone(own)
		for i, s := range own {
			d.streams[i] = d.describe(s)
		}
	}
	return d.streams
}

// ReadSample implements [sdk.Demuxer].
func (d *renumbered) ReadSample(s *sdk.Sample) error {
	err := d.Demuxer.ReadSample(s)
	if err == nil {
		s.Stream = d.id(s.Stream)
	}
	return err
}

// Programs implements [sdk.ProgramLister].
func (d *renumbered) Programs() (all []int, current int) {
	if lister, ok := d.Demuxer.(sdk.ProgramLister); ok {
		return lister.Programs()
	}
	return nil, 0
}
