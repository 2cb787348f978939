// Package extract thins layered video to an operating point, and measures the
// operating points that a video has. It works on samples and knows no container.
package extract

import (
	"context"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// New returns an extractor of the video whose layers are given, lowest first:
// H.264 or HEVC with or without layers, VC-4, LCEVC or another separate layer over any base, or
// plain video.
//
// Target.Tier and Target.MaxBitrate need Layer.Tiers, which a [Survey] supplies
// where the container has none. A target that the video cannot meet, or that
// does not apply to it, gives [sdk.ErrInvalid].
//
// Only slices show which parameter sets a quality layer uses. So where such
// layers go, a stream's first sample may bring a smaller Config than Streams gave.
func New(ctx context.Context, layers []sdk.Stream, target sdk.Target, opts sdk.Options) (sdk.Extractor, error) {
	v, err := newVideo(layers, codecs.Of(opts))
	if err != nil {
		return nil, err
	}
	e := &extractor{ctx: ctx, warn: opts.Warn, video: v, layers: make([]layerState, len(layers))}
	for i := range e.layers {
		e.layers[i].config.replace(layers[i].Config)
	}
	if err := e.SetTarget(target); err != nil {
		return nil, err
	}
	for _, s := range e.plan.streams {
		e.layers[v.indexOfStream(s.ID)].config.given = s.Config
	}
	return e, nil
}

type extractor struct {
	ctx   context.Context
	warn  sdk.WarnFunc
	video video

	// mu guards the rest against SetTarget and Streams.
	mu sync.Mutex
	// plan is that of the latest target. fresh says that no sample has seen it.
	plan           *plan
	fresh, started bool
	layers         []layerState
	// nested says that the stream has promised temporal nesting.
	nested bool
	// dts is the source's time of the current access unit.
	dts     int64
	retimer retimer
	cutter  cutter
	// plain holds a sample of HEVC from which something is taken.
	plain []byte
	// strangers are the streams outside the video that have been warned of.
	strangers []int
	needs     needs
	// noted has the wordings of the warnings so far.
	noted map[string]bool
}

// layerState is how one layer is being thinned.
type layerState struct {
	filter
	// settled says that filter is the plan's.
	settled bool
	// broken says that the next kept sample does not follow on from the last.
	broken bool
	// lostEnd says that an end of sequence has been dropped with its HEVC picture, since
	// the last sample that was kept.
	lostEnd    bool
	config     configuration
	references references
}

func (e *extractor) Streams() []sdk.Stream {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.plan.streams
}

func (e *extractor) SetTarget(t sdk.Target) error {
	p, err := e.video.plan(t)
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.plan, e.fresh = p, true
	return nil
}

func (e *extractor) Close() error { return nil }

func (e *extractor) Extract(s *sdk.Sample) (bool, error) {
	if err := e.ctx.Err(); err != nil {
		return false, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	i := e.video.indexOfStream(s.Stream)
	if i < 0 {
		return e.keepsStranger(s), nil
	}
	if !e.started || s.DTS != e.dts {
		e.beginAccessUnit(s.DTS)
	}
	l := &e.layers[i]
	if len(s.Config) > 0 {
		l.config.replace(s.Config)
		l.references.reader = nil
	}
	l.broken = l.broken || s.Flags.Has(sdk.Discontinuity)
	e.follow(i, s)
	e.checkBelow(l, &e.video.layers[i], s)
	if !l.keep {
		e.needs.dropLayer(e.video.layers[i].Layer.ID)
		return false, nil
	}
	if keep, err := e.thin(l, &e.video.layers[i], s); !keep {
		return false, err
	}
	if l.broken {
		s.Flags, l.broken = s.Flags|sdk.Discontinuity, false
	}
	s.Config = l.config.next(&l.filter)
	e.retimer.apply(s, &l.filter, e.video.layers[i].Timescale)
	return true, nil
}

// thin cuts from s what the layer's filter does not let through.
func (e *extractor) thin(l *layerState, stream *sdk.Stream, s *sdk.Sample) (bool, error) {
	switch {
	case !l.thins:
		return true, nil
	case e.video.isH264:
		return e.thinH264(l, stream, s)
	case l.hevc:
		return e.thinHEVC(l, stream, s), nil
	case stream.Codec == sdk.VC4:
		return e.thinVC4(l, stream, s)
	}
	return true, nil
}

// keepsStranger decides on a layer that started after the extractor was made.
// Nothing is known of it, so only a target without bounds keeps it.
func (e *extractor) keepsStranger(s *sdk.Sample) bool {
	if e.plan.target == (sdk.Target{}) {
		return true
	}
	if !slices.Contains(e.strangers, s.Stream) {
		e.strangers = append(e.strangers, s.Stream)
		e.warn.Notef(sdk.At(s.Offset, ""), "stream %d is not among the layers that the target was chosen from, and is left out", s.Stream)
	}
	return false
}
