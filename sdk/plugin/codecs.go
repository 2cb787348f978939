package plugin

import (
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// callCodec runs a function of one of the plugin's own codecs.
func (c *conversation) callCodec(item wire.Item, done *wire.Done) (err error) {
	var call wire.CodecCall
	if err := item.Decode(&call); err != nil {
		return err
	}
	done.Result, err = c.codecs.Serve(&call)
	return err
}

// withCodecs gives a handler's options the codecs of the host's job. Their functions
// are called through the host.
func (l *link) withCodecs(opts *sdk.Options, open *wire.Open) {
	client := &remotecodec.Client{
		Call: l.askCodec, Garbled: func(err error) error { return err },
		Failed: func(error) { l.cancel() }, // The handler must not go on with made-up results.
	}
	define := func(offers []wire.Codec) (definitions []sdk.CodecDefinition) {
		for i := range offers {
			if one, err := client.Define(offers[i : i+1]); err == nil { // The streams of a codec that is refused stay opaque.
				definitions = append(definitions, one...)
			}
		}
		return definitions
	}
	opts.Codecs = append(define(open.Codecs), codec.NewFinder(func() []sdk.CodecDefinition {
		r := l.ask(wire.AskCodecs, wire.Empty{})
		defer r.release()
		if l.await(r) != nil { // An older host has none.
			return nil
		}
		return define(r.answer.Codecs)
	}))
}

func (l *link) askCodec(call *wire.CodecCall) (*wire.CodecResult, error) {
	r := l.ask(wire.AskCodec, call)
	defer r.release()
	if err := l.await(r); err != nil {
		return nil, err
	}
	return r.answer.Result, nil
}
