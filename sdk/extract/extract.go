package extract

import (
	"context"
	"fmt"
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
		e.layers[v.indexOfStream(s.ID)].config.delivered = s.Config
	}
	return e, nil
}

// extractor implements [sdk.Extractor].
type extractor struct {
	ctx   context.Context
	warn  sdk.WarnFunc
	video video

	// mu guards the fields below, as SetTarget and Streams may be called during Extract.
	mu sync.Mutex
	// plan is that of the latest target.
	plan *plan
	// planIsNew says that no access unit has begun since plan was made.
	planIsNew bool
	// started says that an access unit has begun.
	started bool
	// layers has the state of each of video.layers.
	layers []layerState
	// temporalNesting is the temporal_id_nesting_flag of an SVC stream.
	temporalNesting bool
	// dts is the input's decoding time of the current access unit, in the video's timescale.
	dts int64
	// accessUnit says which slices of the current access unit were kept and dropped.
	accessUnit sliceLedger
	retimer    retimer
	trimmer    trimmer
	// plainData is the buffer for an HEVC sample from which thinHEVC removes something.
	plainData []byte
	// unknownStreams lists the IDs of streams outside the video that have been warned of.
	unknownStreams []int
	// warned has the format strings of the warnings so far.
	warned map[string]bool
}

// layerState is how one layer is being thinned.
type layerState struct {
	// filter is the one in force, which lags behind the plan's after a change of target.
	filter
	// followsPlan says that filter is the plan's.
	followsPlan bool
	// inAccessUnit says that the layer has had a sample in the current access unit.
	inAccessUnit bool
	// discontinuous says that the next kept sample must have the Discontinuity flag.
	discontinuous bool
	// droppedEndOfSequence says that an HEVC picture with an end of sequence NAL unit has
	// been dropped since the last sample that was kept.
	droppedEndOfSequence bool
	config               configuration
	prediction           predictionState
}

func (e *extractor) Streams() []sdk.Stream {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.plan.streams
}

func (e *extractor) SetTarget(t sdk.Target) error {
	p, err := e.video.newPlan(t)
	if err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.plan, e.planIsNew = p, true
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
		return e.keepsUnknownStream(s), nil
	}
	// A layer comes twice at one time if a seek has gone back to the current access unit.
	l := &e.layers[i]
	if !e.started || s.DTS != e.dts || l.inAccessUnit && s.Flags.Has(sdk.RandomAccess) {
		e.beginAccessUnit(s.DTS)
	}
	l.inAccessUnit = true
	if len(s.Config) > 0 {
		l.config.replace(s.Config)
		l.prediction.reader = nil
	}
	l.discontinuous = l.discontinuous || s.Flags.Has(sdk.Discontinuity)
	e.switchIfPossible(i, s)
	e.checkLowerLayer(l, &e.video.layers[i], s)
	if !l.keep {
		e.accessUnit.dropLayer(e.video.layers[i].Layer.ID)
		return false, nil
	}
	if keep, err := e.thin(l, &e.video.layers[i], s); !keep {
		return false, err
	}
	if l.discontinuous {
		s.Flags, l.discontinuous = s.Flags|sdk.Discontinuity, false
	}
	s.Config = l.config.next(&l.filter)
	e.retimer.apply(s, &l.filter, e.video.layers[i].Timescale)
	return true, nil
}

// thin removes from s what the layer's filter does not let through, and reports whether
// a picture is left.
func (e *extractor) thin(l *layerState, stream *sdk.Stream, s *sdk.Sample) (bool, error) {
	switch {
	case !l.inspects:
		return true, nil
	case e.video.isH264:
		return e.thinH264(l, stream, s)
	case l.isHEVC:
		return e.thinHEVC(l, stream, s), nil
	case stream.Codec == sdk.VC4:
		return e.thinVC4(l, stream, s)
	}
	return true, nil
}

// keepsUnknownStream decides on a sample of a layer that started after the extractor was
// made. Nothing is known of that layer, so only a target without bounds keeps it.
func (e *extractor) keepsUnknownStream(s *sdk.Sample) bool {
	if e.plan.target == (sdk.Target{}) {
		return true
	}
	if !slices.Contains(e.unknownStreams, s.Stream) {
		e.unknownStreams = append(e.unknownStreams, s.Stream)
		e.warn.Notef(sdk.At(s.Offset, ""), "stream %d is not among the layers that the target was chosen from, and is left out", s.Stream)
	}
	return false
}

// warnOnce gives a warning, unless one with the same format has been given.
func (e *extractor) warnOnce(at sdk.Place, format string, ids ...uint8) {
	if e.warned[format] {
		return
	}
	if e.warned == nil {
		e.warned = map[string]bool{}
	}
	e.warned[format] = true
	args := make([]any, len(ids))
	for i, id := range ids {
		args[i] = id
	}
	e.warn.Notef(at, "%s", fmt.Sprintf(format, args...))
}
