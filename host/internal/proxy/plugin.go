// Package proxy makes handlers that stand for those in a plugin's process. It
// trusts nothing that comes back: package contract checks every stream, sample and event.
//
// Each demuxer, muxer, extractor or model has a conversation of its own, in the terms of
// package wire. The host sends calls, several ahead so that both processes have work. While
// it waits for their ends, it serves the plugin's requests to read and write the caller's
// file. That happens only on the caller's goroutine, during the caller's own calls.
//
// A plugin that makes no progress within [Plugin.Timeout] is killed. A conversation's
// first fault ends it, and is the result of all its later calls.
package proxy

import (
	"context"
	"fmt"
	"regexp"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk"
)

// Plugin is a program that serves handlers. Its process starts at its first
// use, and again at the first use after it has died. It is safe for use by
// several goroutines.
type Plugin struct {
	// Start runs the program.
	Start func(context.Context) (*process.Process, error)
	// Blame returns the error that names the plugin as the cause of err.
	Blame func(err error) error
	// Timeout is how long a call may wait for the plugin to make progress.
	Timeout time.Duration

	mu      sync.Mutex
	running *process.Process
	closed  bool

	// describing guards offers and unusable.
	describing sync.Mutex
	// offers is the answer to [wire.CallDescribe], or nil before it.
	offers []wire.Handler
	// unusable is why it could not be described, which is not tried twice.
	unusable error
}

func (p *Plugin) process(ctx context.Context) (*process.Process, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.closed:
		return nil, p.Blame(sdk.Errorf(sdk.ErrInvalid, "its registry is closed"))
	case p.running != nil && !p.running.Gone():
		return p.running, nil
	case p.running != nil:
		_ = p.running.Close() // One that has gone gives no error.
	}
	var err error
	if p.running, err = p.Start(ctx); err != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, p.Blame(err)
	}
	return p.running, nil
}

// Close ends the process, if there is one.
func (p *Plugin) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	running := p.running
	if p.running, p.closed = nil, true; running != nil {
		if err := running.Close(); err != nil {
			return p.Blame(err)
		}
	}
	return nil
}

// Handlers returns what the plugin offers. Probe, HeaderParser and the functions of codecs
// take no context, so life governs them; and some return no error, so failed is told.
func (p *Plugin) Handlers(ctx, life context.Context, failed func(error)) ([]sdk.Handler, error) {
	p.describing.Lock()
	defer p.describing.Unlock()
	if p.offers == nil && p.unusable == nil {
		offers, err := p.describe(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		p.offers, p.unusable = offers, err
	}
	var handlers []sdk.Handler
	codecs := p.codecClient(life, failed)
	for _, offer := range p.offers {
		h := remote{p, offer.Name, life, failed, vocabulary{offer.Revision}}.handler(offer)
		h.Codecs, _ = codecs.Define(offer.Codecs) // describe has checked them.
		handlers = append(handlers, h)
	}
	return handlers, p.unusable
}

var handlerName = regexp.MustCompile(`^[[:graph:]]{1,64}$`)

func (p *Plugin) describe(ctx context.Context) ([]wire.Handler, error) {
	done, err := p.callOnce(ctx, wire.CallDescribe, wire.Empty{})
	if err != nil {
		return nil, err
	}
	if len(done.Handlers) == 0 {
		return nil, p.Blame(fmt.Errorf("%w: it offers no handler", process.ErrProtocol))
	}
	for _, h := range done.Handlers {
		if !handlerName.MatchString(h.Name) {
			return nil, p.Blame(fmt.Errorf("%w: a handler has the name %.64q", process.ErrProtocol, h.Name))
		}
		if _, err := new(remotecodec.Client).Define(h.Codecs); err != nil {
			return nil, p.garbled(fmt.Errorf("the handler %s: %v", h.Name, err)) //nolint:errorlint // Its class is not the job's.
		}
	}
	return done.Handlers, nil
}

// remote is one handler of a plugin.
type remote struct {
	plugin *Plugin
	name   string
	// life governs the functions that take no context.
	life context.Context
	// failed is told the errors of the functions that return none.
	failed     func(error)
	vocabulary vocabulary
}

func (r remote) handler(offer wire.Handler) sdk.Handler {
	h := sdk.Handler{Name: offer.Name, Description: offer.Description, Extensions: offer.Extensions, Unscheduled: offer.Unscheduled}
	if offer.Probe {
		h.Probe = r.probe
	}
	if offer.Demuxer {
		h.NewDemuxer = r.newDemuxer
	}
	if offer.Muxer {
		h.NewMuxer = r.newMuxer
	}
	if offer.Extractor {
		h.NewExtractor = r.newExtractor
	}
	if offer.BufferModel {
		h.NewBufferModel = r.newModel
	}
	if offer.HeaderParser {
		h.HeaderParser = &r
	}
	return h
}

func (r remote) probe(head []byte) sdk.Confidence {
	done, err := r.plugin.callOnce(r.life, wire.CallProbe, &wire.Probe{Handler: r.name, Head: head})
	if err != nil {
		r.failed(err)
		return sdk.NoMatch
	}
	return min(done.Confidence, sdk.Certain)
}

// ParseSegment implements [sdk.HeaderParser].
func (r *remote) ParseSegment(segment, sequence []byte) (sdk.SegmentHeader, error) {
	done, err := r.plugin.callOnce(r.life, wire.CallParse, &wire.Parse{Handler: r.name, Segment: segment, Sequence: sequence})
	if err != nil || done.Header == nil {
		return sdk.SegmentHeader{}, err
	}
	if err := contract.Header(done.Header); err != nil {
		return sdk.SegmentHeader{}, r.plugin.Blame(fmt.Errorf("%w: %w", process.ErrProtocol, err))
	}
	return *done.Header, nil
}

// open makes the call that starts an object, and ends c if that fails.
func (r remote) open(ctx context.Context, c *conversation, kind wire.Kind, open *wire.Open) (wire.Done, error) {
	open.Handler, open.Codecs, c.codecs.Codecs = r.name, remotecodec.Offer(c.Codecs), c.Codecs
	if err := c.begin(ctx, r.plugin); err != nil {
		return wire.Done{}, err
	}
	if kind == wire.CallOpenDemuxer || kind == wire.CallOpenMuxer {
		c.lease = c.process.Share()
		open.FileRegion, open.SampleRegion = c.lease.Spans()
	}
	done, err := c.call(kind, open)
	if err != nil {
		_ = c.fail(err) // That is err, or what caused it.
	}
	return done, err
}
