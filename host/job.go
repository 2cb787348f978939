package host

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// job is Options made ready for use: checked, and with its handlers found.
type job struct {
	Options
	// preferred has the handlers that [Options.Use] names.
	preferred []sdk.Handler
	// ownsRegistry says that the registry was made for this job, which closes it.
	ownsRegistry bool
	pluginCodecs *pluginCodecs
	// readsByPlugin says that an input is of a plugin's format.
	readsByPlugin bool
	// monitor, which only Verify has, watches the input as it arrives.
	monitor *monitor
}

func newJob(ctx context.Context, opts Options) (*job, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	if err := checkCodecs(opts.Codecs); err != nil {
		return nil, err
	}
	j := &job{Options: opts}
	if j.Registry == nil {
		j.Registry, j.ownsRegistry = NewRegistry(), true
	}
	j.pluginCodecs = newPluginCodecs(ctx, j.Registry.plugins)
	j.Codecs = append(slices.Concat(j.Codecs, j.Registry.Codecs()), j.pluginCodecs.Finder)
	for _, name := range j.Use {
		h, err := searchHandlers(j, func(j *job) (sdk.Handler, error) { return j.Registry.Handler(ctx, name) })
		if err != nil {
			return nil, errors.Join(err, j.close())
		}
		j.preferred = append(j.preferred, h)
		j.preferCodecs(h)
		if j.HeaderParser == nil {
			j.HeaderParser = h.HeaderParser
		}
	}
	return j, nil
}

func (j *job) close() error {
	j.pluginCodecs.report(j.Warn)
	j.pluginCodecs.end()
	if !j.ownsRegistry {
		return nil
	}
	return j.Registry.Close()
}

// run does work in a job of its own.
func run(ctx context.Context, opts Options, work func(*job) error) error {
	j, err := newJob(ctx, opts)
	if err != nil {
		return err
	}
	return firstError(j.pluginCodecs.explain(work(j)), j.close())
}

// firstError returns the first error that is not nil. It is for a step and its clean-up,
// which often fails for the same reason.
func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// inFile says which file an error is about.
func inFile(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}
