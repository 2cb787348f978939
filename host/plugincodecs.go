package host

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/vc4kit/vc4kit/plugins/es"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// pluginCodecs is the codecs of a registry's plugins, as one job sees them. The plugins
// are started only when the job meets a stream that nothing else can name, so what a job
// does never depends on what earlier jobs have met.
type pluginCodecs struct {
	*codec.Finder
	// end stops the calls of the codecs' functions.
	end context.CancelFunc
	// fault is the first failure in such a call. Many of the functions cannot return it, so
	// the job asks after each step.
	fault atomic.Pointer[error]

	mu sync.Mutex
	// unusable has the errors of plugins that could not be asked, until the user is told.
	unusable []error
}

func newPluginCodecs(ctx context.Context, from *plugins) *pluginCodecs {
	p := new(pluginCodecs)
	ctx, p.end = context.WithCancel(ctx)
	p.Finder = codec.NewFinder(func() (found []sdk.CodecDefinition) {
		for _, c := range from.all() {
			handlers, err := c.Plugin.Handlers(ctx, ctx, p.fail)
			for _, h := range handlers {
				found = append(found, h.Codecs...)
			}
			if err != nil && ctx.Err() == nil {
				p.mu.Lock()
				p.unusable = append(p.unusable, err)
				p.mu.Unlock()
			}
		}
		return found
	})
	return p
}

func (p *pluginCodecs) fail(err error) { p.fault.CompareAndSwap(nil, &err) }

// explain returns the fault, which is the cause of whatever else went wrong, or else err.
func (p *pluginCodecs) explain(err error) error {
	if fault := p.fault.Load(); fault != nil && !errors.Is(err, *fault) {
		return *fault
	}
	return err
}

// report warns once of each plugin that could not be asked.
func (p *pluginCodecs) report(warn sdk.WarnFunc) {
	p.mu.Lock()
	unusable := p.unusable
	p.unusable = nil
	p.mu.Unlock()
	for _, err := range unusable {
		warn.Notef(sdk.In(""), "passed over %v", err)
	}
}

// preferCodecs puts the codecs of a plugin's handler before all others, built-in ones too.
func (j *job) preferCodecs(h sdk.Handler) {
	if len(h.Codecs) == 0 || j.isLocal(h) {
		return
	}
	var preferred []sdk.CodecDefinition
	for _, d := range j.pluginCodecs.Definitions() {
		if slices.ContainsFunc(h.Codecs, func(own sdk.CodecDefinition) bool { return own.CodecName() == d.CodecName() }) {
			preferred = append(preferred, d)
		}
	}
	j.Codecs = slices.Concat(preferred, j.Codecs)
}

func (j *job) isLocal(h sdk.Handler) bool { return indexOf(j.Registry.current(), h.Name) >= 0 }

// findCodecs asks the plugins if a stream's codec has no definition, and reports whether
// it then has one.
func (j *job) findCodecs(streams ...sdk.Stream) (found bool) {
	table := codecs.Of(j.common())
	for _, s := range streams {
		if s.Unreadable == "" && table.Find(s.Codec).IsOpaque() {
			j.pluginCodecs.Definitions()
			found = found || !table.Find(s.Codec).IsOpaque()
		}
	}
	return found
}

// Handlers returns the plugin's handlers, and one for each raw format of their codecs.
func (c *candidate) Handlers(ctx, life context.Context, failed func(error)) ([]sdk.Handler, error) {
	handlers, err := c.Plugin.Handlers(ctx, life, failed)
	for _, h := range handlers {
		for _, raw := range es.HandlersFor(h.Codecs...) {
			if indexOf(handlers, raw.Name) < 0 {
				handlers = append(handlers, raw)
			}
		}
	}
	return handlers, err
}

// codecFindingMuxer offers a stream again if it was refused for want of a plugin's definition.
type codecFindingMuxer struct {
	sdk.Muxer
	job *job
}

// AddStream implements [sdk.Muxer].
func (m codecFindingMuxer) AddStream(s sdk.Stream) error {
	err := m.Muxer.AddStream(s)
	if errors.Is(err, sdk.ErrUnsupported) && m.job.findCodecs(s) {
		err = m.Muxer.AddStream(s)
	}
	m.job.pluginCodecs.report(m.job.Warn)
	return err
}
