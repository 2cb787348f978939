package host

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/host/internal/files"
	"github.com/vc4kit/vc4kit/sdk"
)

// searchHandlers runs search on a copy of j whose registry collects the failures of
// plugins. Each becomes a warning, or part of the error if the search fails.
func searchHandlers[T any](j *job, search func(*job) (T, error)) (T, error) {
	var failures []error
	searching := true
	warn := func(err error) { j.Warn.Notef(sdk.In(""), "passed over %v", err) }
	watched := *j
	watched.Registry = j.Registry.view(func(err error) {
		if !searching { // A handler that was found here is probed later.
			warn(err)
		} else if !slices.ContainsFunc(failures, func(known error) bool { return known.Error() == err.Error() }) {
			failures = append(failures, err)
		}
	})
	found, err := search(&watched)
	searching = false
	for _, failure := range failures {
		if err == nil {
			warn(failure)
		} else {
			err = fmt.Errorf("%w; %w", err, failure)
		}
	}
	return found, err
}

// readerOf finds the handler that reads an input.
func (j *job) readerOf(ctx context.Context, in Input, file *files.Input) (sdk.Handler, error) {
	if in.Format != "" {
		h, err := j.Registry.Handler(ctx, in.Format)
		if err == nil && h.NewDemuxer == nil {
			err = sdk.Errorf(sdk.ErrUnsupported, "the handler %q does not read", h.Name)
		}
		return h, err
	}
	// Live input need not wait for the whole head once its format is certain.
	head, err := file.Head(sdk.ProbeSize, func(head []byte) bool {
		_, confidence := bestMatch(j.Registry.current(), head, in.Path)
		return confidence == sdk.Certain && len(j.preferred) == 0
	})
	if err != nil {
		return sdk.Handler{}, err
	}
	if len(head) == 0 {
		return sdk.Handler{}, sdk.At(0, "").Errorf(sdk.ErrTruncated, "the input is empty")
	}
	var candidates []sdk.Handler
	for group := range j.Registry.groups(ctx, j.preferred) {
		candidates = append(candidates, group...)
		if h, confidence := bestMatch(candidates, head, in.Path); confidence >= sdk.Likely {
			return h, nil
		}
	}
	if h, confidence := bestMatch(candidates, head, in.Path); confidence > sdk.NoMatch {
		return h, nil
	}
	return sdk.Handler{}, sdk.At(0, "").Errorf(sdk.ErrUnsupported,
		"the format is not recognised; the input starts % x", head[:min(len(head), 8)])
}

// bestMatch returns the first of the handlers that are surest of head. The file's
// name settles a tie.
func bestMatch(handlers []sdk.Handler, head []byte, name string) (best sdk.Handler, confidence sdk.Confidence) {
	for _, h := range handlers {
		if h.Probe == nil || h.NewDemuxer == nil {
			continue
		}
		c := h.Probe(head)
		if c > confidence || (c == confidence && hasExtension(h, name) && !hasExtension(best, name)) {
			best, confidence = h, c
		}
	}
	return best, confidence
}

// writerOf finds the handler that writes an output.
func (j *job) writerOf(ctx context.Context, out Output) (sdk.Handler, error) {
	if out.Format != "" {
		h, err := j.Registry.Handler(ctx, out.Format)
		if err == nil && h.NewMuxer == nil {
			err = sdk.Errorf(sdk.ErrUnsupported, "the handler %q does not write", h.Name)
		}
		return h, err
	}
	var endings []string
	for group := range j.Registry.groups(ctx, j.preferred) {
		for _, h := range group {
			if h.NewMuxer == nil || len(h.Extensions) == 0 {
				continue
			}
			if hasExtension(h, out.Path) {
				return h, nil
			}
			endings = append(endings, h.Extensions[0])
		}
	}
	return sdk.Handler{}, fmt.Errorf("%w, and none is given; the known endings are %s", files.ErrNoFormat, strings.Join(endings, " "))
}
