package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/host/internal/proxy"
	"github.com/vc4kit/vc4kit/internal/base/option"
)

// pluginFolder is the install's plugin folder. The shared libraries, whose host
// may be anywhere, have it set with -ldflags -X.
var pluginFolder string

// plugins is the set of a registry's plugins. None is looked for until one is wanted.
type plugins struct {
	PluginOptions
	discovery sync.Once

	mu     sync.Mutex
	found  []*candidate
	closed bool
}

// candidate is a plugin's file, or a folder that gave an error.
type candidate struct {
	path string
	*proxy.Plugin
}

// all returns the plugins in the order in which they are asked.
func (p *plugins) all() []*candidate {
	p.discovery.Do(p.discover)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil
	}
	return slices.Clone(p.found)
}

func (p *plugins) discover() {
	folders, optional := slices.Clone(p.Folders), []string(nil)
	if !p.NoDiscovery {
		optional = installFolders()
		folders = slices.Concat(folders, filepath.SplitList(os.Getenv("VC4_PLUGIN_PATH")), optional)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, folder := range folders {
		if folder == "" {
			continue
		}
		paths, err := process.Find(folder)
		if err != nil && (!slices.Contains(optional, folder) || !errors.Is(err, fs.ErrNotExist)) {
			p.found = append(p.found, p.newCandidate(folder, func() (string, error) { return "", err }))
		}
		for _, path := range paths {
			// A name in an earlier folder hides the same in a later one.
			if !slices.ContainsFunc(p.found, func(c *candidate) bool { return filepath.Base(c.path) == filepath.Base(path) }) {
				p.found = append(p.found, p.newPlugin(path))
			}
		}
	}
}

// installFolders returns where the plugins of this build or install may be.
func installFolders() []string {
	folders := []string{pluginFolder}
	if dir := executableFolder(); dir != "" {
		folders = append(folders, filepath.Join(dir, "plugins"), filepath.Join(dir, "..", "lib", "vc4kit", "plugins"))
	}
	return folders
}

func executableFolder() string {
	path, err := os.Executable()
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	if err != nil {
		return ""
	}
	return filepath.Dir(path)
}

// load puts the plugin at an absolute path first, and returns it.
func (p *plugins) load(path string) (*candidate, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil, errClosed
	}
	c := p.newPlugin(path)
	if i := slices.IndexFunc(p.found, func(c *candidate) bool { return c.path == path }); i >= 0 {
		c = p.found[i]
		p.found = slices.Delete(p.found, i, i+1)
	}
	p.found = slices.Insert(p.found, 0, c)
	return c, nil
}

func (p *plugins) newPlugin(path string) *candidate {
	return p.newCandidate(path, func() (string, error) { return process.Vet(path, p.pins()) })
}

// pins returns the SHA-256 sums by file name. A malformed entry of VC4_PLUGIN_PINS counts
// as a pin too, so that a typing error cannot turn pinning off.
func (p *plugins) pins() map[string]string {
	pins := make(map[string]string)
	for entry := range strings.FieldsFuncSeq(os.Getenv("VC4_PLUGIN_PINS"), func(r rune) bool { return r == ',' || r == ' ' }) {
		name, sum, _ := option.Pair(entry)
		pins[name] = sum
	}
	maps.Copy(pins, p.Pins)
	return pins
}

// newCandidate returns a plugin. Before each start, vet returns the file to run, or why
// it may not be run.
func (p *plugins) newCandidate(path string, vet func() (string, error), args ...string) *candidate {
	return &candidate{path, &proxy.Plugin{
		Start: func(ctx context.Context) (*process.Process, error) {
			file, err := vet()
			if err != nil {
				return nil, fmt.Errorf("%w: %w", ErrPluginRefused, err)
			}
			return process.Start(ctx, process.Command{
				Path: file, Args: args, Env: p.Env,
				StartTimeout: cmp.Or(p.StartTimeout, 10*time.Second), ShutdownTimeout: cmp.Or(p.ShutdownTimeout, 2*time.Second),
			})
		},
		Blame:   func(err error) error { return &PluginError{Path: path, Err: err} },
		Timeout: cmp.Or(p.CallTimeout, 20*time.Second),
	}}
}

// describe starts the plugin if it must. The handlers outlive ctx.
func (c *candidate) describe(ctx context.Context) Plugin {
	handlers, err := c.Handlers(ctx, context.WithoutCancel(ctx), func(error) {})
	return Plugin{Path: c.path, Handlers: handlers, Err: err}
}

// close ends the processes side by side, so one deadline covers them all.
func (p *plugins) close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	errs := make([]error, len(p.found))
	var closing sync.WaitGroup
	for i, c := range p.found {
		closing.Go(func() { errs[i] = c.Close() })
	}
	closing.Wait()
	p.closed = true
	return errors.Join(errs...)
}
