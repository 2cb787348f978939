package proxy

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// extractor makes a call for each sample, since each has a result.
type extractor struct {
	// mu is for SetTarget, which may come from another goroutine.
	mu sync.Mutex
	conversation
	// layers are the streams that the plugin was given.
	layers []sdk.Stream
	// kept are those that it says the target keeps.
	kept []sdk.Stream
	// sample is a copy, which outlasts a call of SetTarget.
	sample sdk.Sample
}

func (r remote) newExtractor(ctx context.Context, layers []sdk.Stream, target sdk.Target, opts sdk.Options) (sdk.Extractor, error) {
	e, open := &extractor{layers: slices.Clone(layers)}, wire.NewOpen(opts)
	e.services = services{Options: opts, setState: e.update}
	open.Streams, open.Target = r.vocabulary.streams(layers), target
	if _, err := r.open(ctx, &e.conversation, wire.CallOpenExtractor, &open); err != nil {
		return nil, err
	}
	return e, nil
}

func (e *extractor) update(state *wire.State) error {
	for i, s := range state.Streams {
		given := sdk.FindStream(e.layers, s.ID)
		if given == nil || given.Timescale != s.Timescale {
			return fmt.Errorf("it keeps %v, which it was not given", s)
		}
		if s.Layer.Scalability == sdk.ScalabilityUnknown { // Its revision may lack the value.
			state.Streams[i].Layer.Scalability = given.Layer.Scalability
		}
	}
	err := contract.Streams(state.Streams, nil, e.Limits)
	if err == nil {
		e.kept = state.Streams
	}
	return err
}

func (e *extractor) Streams() []sdk.Stream {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.kept
}

func (e *extractor) SetTarget(t sdk.Target) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	_, err := e.call(wire.CallSetTarget, (*wire.Target)(&t))
	return err
}

func (e *extractor) Extract(s *sdk.Sample) (keep bool, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	done, err := e.call(wire.CallExtract, (*wire.Sample)(s))
	if err != nil || done.Sample == nil {
		return false, err
	}
	if err := e.checkSample(done.Sample, e.layers); err != nil {
		return false, err
	}
	e.sample.CopyFrom(done.Sample)
	*s = e.sample
	return true, nil
}

func (e *extractor) Close() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.endIfFailed() {
		return nil
	}
	_, err := e.close()
	return err
}
