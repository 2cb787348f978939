package proxy

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// codecCaller is the conversation in which the functions of a plugin's codecs are called.
// It begins at the first call, so mapped codecs never have one.
type codecCaller struct {
	plugin *Plugin
	life   context.Context
	c      *conversation
}

// codecClient returns a client whose calls life governs.
func (p *Plugin) codecClient(life context.Context, failed func(error)) *remotecodec.Client {
	return &remotecodec.Client{Call: (&codecCaller{plugin: p, life: life}).call, Garbled: p.garbled, Failed: failed}
}

func (p *Plugin) garbled(err error) error {
	return p.Blame(fmt.Errorf("%w: %w", process.ErrProtocol, err))
}

func (k *codecCaller) call(call *wire.CodecCall) (*wire.CodecResult, error) {
	if k.c == nil {
		c := new(conversation)
		if err := c.begin(k.life, k.plugin); err != nil {
			return nil, err
		}
		// Definitions are never closed, and life may be that of the registry.
		runtime.AddCleanup(k, func(end context.CancelFunc) { end() }, c.end)
		k.c = c
	}
	done, err := k.c.call(wire.CallCodec, call)
	if err != nil && k.c.err == nil {
		err = k.c.failProtocol(fmt.Errorf("it refuses a call of its own codec: %v", err)) //nolint:errorlint // Its class is not the job's.
	}
	runtime.KeepAlive(k)
	return done.Result, err
}

// findCodecs answers a handler that has met a stream which it cannot name.
func (c *conversation) findCodecs(reply *wire.Batch) {
	var answer wire.Answer
	for _, given := range c.Codecs {
		if finder, ok := given.(*codec.Finder); ok {
			c.codecs.Codecs = slices.Concat(c.Codecs, finder.Definitions())
			answer.Codecs = remotecodec.Offer(finder.Definitions())
			break
		}
	}
	reply.Add(wire.NoteAnswer, &answer)
}

// callCodec runs a function of one of the job's codecs for the plugin's handler.
func (c *conversation) callCodec(request wire.Item, reply *wire.Batch) error {
	var call wire.CodecCall
	if err := request.Decode(&call); err != nil {
		return err
	}
	result, err := c.codecs.Serve(&call)
	if err == nil {
		reply.Add(wire.NoteAnswer, &wire.Answer{Result: result})
	}
	return err
}
