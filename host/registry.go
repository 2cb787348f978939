package host

import (
	"context"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/plugins/es"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ps"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/buffer/pstd"
	"github.com/vc4kit/vc4kit/sdk/buffer/tstd"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/extract"
)

// Registry holds the handlers that jobs choose from: the built-in ones, a
// program's own, and those of plugins. A plugin is looked for and started only
// when the others do not serve, and then runs until the registry is closed. It
// is made by [NewRegistry] or [NewRegistryWith], and is safe for use by several
// goroutines.
type Registry struct {
	mu       sync.Mutex
	handlers []sdk.Handler
	plugins  *plugins
	// pluginFailed is told of each plugin that fails. It is nil but in a copy that view has made.
	pluginFailed func(error)
}

// NewRegistry returns a registry of the built-in handlers, and of the plugins in
// the folders of VC4_PLUGIN_PATH and of the install.
func NewRegistry() *Registry { return &Registry{handlers: builtIn(), plugins: new(plugins)} }

// NewRegistryWith is [NewRegistry] with settings for plugins. It fails only if they
// are invalid, and starts none.
func NewRegistryWith(opts PluginOptions) (*Registry, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	return &Registry{handlers: builtIn(), plugins: &plugins{PluginOptions: opts}}, nil
}

// view returns a copy for one search, which shares r's plugins.
func (r *Registry) view(pluginFailed func(error)) *Registry {
	return &Registry{handlers: r.current(), plugins: r.plugins, pluginFailed: pluginFailed}
}

func builtIn() []sdk.Handler {
	transport, program := ts.Handler(), ps.Handler()
	transport.NewBufferModel, program.NewBufferModel = tstd.New, pstd.New
	layers := sdk.Handler{Name: "layers", Description: "Operating points of layered video, H.264 and HEVC", NewExtractor: extract.New}
	return slices.Concat([]sdk.Handler{transport, ts.M2TSHandler(), program, mp4.Handler(), mp4.QuickTimeHandler()}, es.Handlers(), []sdk.Handler{layers})
}

// Register adds a handler, whose name must be new. It is asked before those
// that are already there, and so are its codecs, which all handlers then know.
// A raw format of theirs gets a handler too, unless one has its name.
func (r *Registry) Register(h sdk.Handler) error {
	if err := checkCodecs(h.Codecs); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case h.Name == "":
		return sdk.Errorf(sdk.ErrInvalid, "the handler has no name")
	case indexOf(r.handlers, h.Name) >= 0:
		return sdk.Errorf(sdk.ErrInvalid, "there is already a handler named %q", h.Name)
	}
	added := []sdk.Handler{h}
	for _, raw := range es.HandlersFor(h.Codecs...) {
		if raw.Name != h.Name && indexOf(r.handlers, raw.Name) < 0 {
			added = append(added, raw)
		}
	}
	r.handlers = slices.Concat(added, r.handlers)
	return nil
}

func checkCodecs(definitions []sdk.CodecDefinition) error {
	for _, given := range definitions {
		d, ok := given.(*codec.Definition)
		if !ok {
			return sdk.Errorf(sdk.ErrInvalid, "a codec's definition is a %T, not a *codec.Definition", given)
		}
		if err := d.Check(); err != nil {
			return err
		}
	}
	return nil
}

// Codecs returns the definitions that the registered handlers bring, for
// [sdk.Options.Codecs]. A job passes them to its handlers by itself.
func (r *Registry) Codecs() (definitions []sdk.CodecDefinition) {
	for _, h := range r.current() {
		definitions = append(definitions, h.Codecs...)
	}
	return definitions
}

// Handlers returns the built-in and registered handlers.
func (r *Registry) Handlers() []sdk.Handler { return slices.Clone(r.current()) }

// current is Handlers without the copy. Register replaces the list, and never writes to it.
func (r *Registry) current() []sdk.Handler {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.handlers
}

// Handler returns the handler of the given name. If it is a plugin's, ctx also
// governs its Probe and HeaderParser.
func (r *Registry) Handler(ctx context.Context, name string) (sdk.Handler, error) {
	if r.pluginFailed == nil {
		return searchHandlers(&job{Options: Options{Registry: r}}, func(j *job) (sdk.Handler, error) { return j.Registry.Handler(ctx, name) })
	}
	var names []string
	for group := range r.groups(ctx, nil) {
		for _, h := range group {
			if h.Name == name {
				return h, nil
			}
			names = append(names, h.Name)
		}
	}
	return sdk.Handler{}, sdk.Errorf(sdk.ErrInvalid, "there is no format %q; there are %s", name, strings.Join(names, ", "))
}

// Plugins starts every plugin that is found, and says what each offers.
func (r *Registry) Plugins(ctx context.Context) []Plugin {
	var list []Plugin
	for _, c := range r.plugins.all() {
		list = append(list, c.describe(ctx))
	}
	return list
}

// LoadPlugins starts the plugin at path, whatever its name, or all those in the
// folder at path. They are then asked before other plugins. The error joins
// those of the plugins that cannot be used.
func (r *Registry) LoadPlugins(ctx context.Context, path string) (list []Plugin, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	paths := []string{path}
	if info, statErr := os.Stat(path); statErr == nil && info.IsDir() {
		paths, err = process.Find(path)
	}
	for _, path := range paths {
		c, closed := r.plugins.load(path)
		if closed != nil {
			return nil, closed
		}
		p := c.describe(ctx)
		list, err = append(list, p), errors.Join(err, p.Err)
	}
	return list, err
}

// Close ends the processes of the plugins, and reports those that it had to kill.
func (r *Registry) Close() error { return r.plugins.close() }

// groups yields a view's handlers in the order in which they are asked. Each group
// after the first starts a plugin, so a caller stops at the first that serves.
func (r *Registry) groups(ctx context.Context, preferred []sdk.Handler) iter.Seq[[]sdk.Handler] {
	return func(yield func([]sdk.Handler) bool) {
		if !yield(slices.Concat(preferred, r.current())) {
			return
		}
		for _, c := range r.plugins.all() {
			if handlers, err := c.Handlers(ctx, ctx, r.pluginFailed); err != nil {
				r.pluginFailed(err)
			} else if !yield(handlers) {
				return
			}
		}
	}
}

func indexOf(handlers []sdk.Handler, name string) int {
	return slices.IndexFunc(handlers, func(h sdk.Handler) bool { return h.Name == name })
}

// hasExtension reports whether a file's name ends as those of h's format do.
func hasExtension(h sdk.Handler, name string) bool {
	return slices.Contains(h.Extensions, strings.ToLower(filepath.Ext(name)))
}
