package host

import (
	"context"
	"errors"

	"github.com/vc4kit/vc4kit/sdk"
)

// NewExtractor returns the extractor of the first handler that knows the codec
// of a video, whose layers are given lowest first. It is for a program that has
// samples but no [Source].
func NewExtractor(ctx context.Context, layers []sdk.Stream, target sdk.Target, opts Options) (sdk.Extractor, error) {
	j, err := newJob(ctx, opts)
	if err != nil {
		return nil, err
	}
	e, err := j.newExtractor(ctx, layers, target)
	if err != nil {
		return nil, firstError(err, j.close())
	}
	return jobExtractor{Extractor: e, job: j}, nil
}

// jobExtractor is an extractor that ends its job when it is closed.
type jobExtractor struct {
	sdk.Extractor
	job *job
}

func (e jobExtractor) Close() error { return firstError(e.Extractor.Close(), e.job.close()) }

func (j *job) newExtractor(ctx context.Context, layers []sdk.Stream, target sdk.Target) (sdk.Extractor, error) {
	if len(layers) > 1 {
		j.findCodecs(layers[1:]...)
	}
	return searchHandlers(j, func(j *job) (sdk.Extractor, error) { return j.firstExtractor(ctx, layers, target) })
}

func (j *job) firstExtractor(ctx context.Context, layers []sdk.Stream, target sdk.Target) (sdk.Extractor, error) {
	var refusal error
	for group := range j.Registry.groups(ctx, j.preferred) {
		for _, h := range group {
			if h.NewExtractor == nil {
				continue
			}
			e, err := h.NewExtractor(ctx, layers, target, j.common())
			if !errors.Is(err, sdk.ErrUnsupported) {
				return e, err
			}
			refusal = firstError(refusal, err)
		}
	}
	return nil, refusal
}
