package host

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/sdk"
)

// findReader finds the handler that reads an input.
func (j *job) findReader(ctx context.Context, in Input, file *inputFile) (sdk.Handler, error) {
	return searchHandlers(j, func(j *job) (h sdk.Handler, err error) {
		if j.Isolate {
			file.isolator = j.Registry.plugins.newIsolator()
			if err := j.isolate(ctx, file.isolator); err != nil {
				return h, err
			}
		}
		return j.readerOf(ctx, in, file.Input)
	})
}

// isolate makes the built-in handlers of j, which is a copy with a view of the
// registry, probe and read in another process.
func (j *job) isolate(ctx context.Context, isolator *candidate) error {
	remote, err := isolator.Handlers(ctx, ctx, j.Registry.pluginFailed)
	if err != nil {
		return err
	}
	local := builtIn()
	j.preferred = slices.Clone(j.preferred)
	for _, handlers := range [][]sdk.Handler{j.preferred, j.Registry.handlers} {
		for i, h := range handlers {
			if h.NewDemuxer == nil || indexOf(local, h.Name) < 0 {
				continue
			}
			twin := indexOf(remote, h.Name)
			if twin < 0 {
				return isolator.Blame(fmt.Errorf("%w: it has no handler %q", ErrPluginProtocol, h.Name))
			}
			handlers[i].Probe, handlers[i].NewDemuxer = remote[twin].Probe, remote[twin].NewDemuxer
		}
	}
	return nil
}

// newIsolator returns vc4, serving the built-in handlers as a plugin would.
func (p *plugins) newIsolator() *candidate {
	const command = "serve-built-ins"
	if p.Isolator != "" {
		return p.newCandidate(p.Isolator, func() (string, error) { return filepath.Abs(p.Isolator) }, command)
	}
	folders := []string{executableFolder()}
	if pluginFolder != "" {
		folders = append(folders, filepath.Dir(pluginFolder), filepath.Join(pluginFolder, "..", "..", "..", "bin"))
	}
	for _, folder := range folders {
		// Given an absolute path, LookPath only adds the system's ending.
		if path, err := exec.LookPath(filepath.Join(folder, "vc4")); err == nil && filepath.IsAbs(folder) {
			return p.newCandidate(path, func() (string, error) { return process.Vet(path, nil) }, command)
		}
	}
	return p.newCandidate("vc4", func() (string, error) {
		return "", errors.New("isolation needs the vc4 executable, which is neither beside this program nor where vc4kit is installed")
	})
}
