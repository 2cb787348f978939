package plugin

import (
	"bytes"
	"context"
	"slices"

	"google.golang.org/grpc"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk"
)

// object is the demuxer, muxer, extractor or model that a conversation is about.
type object interface {
	// take acts on a call or a note, and fills in a call's results.
	take(item wire.Item, done *wire.Done) error
	close(done *wire.Done) error
}

// conversation acts on what the host sends, in order.
type conversation struct {
	*link
	handlers []sdk.Handler
	object   object
	codecs   remotecodec.Server
	// failure is the first error from a note. Later calls report it.
	failure error
	// state is the last [wire.State] that was sent, encoded.
	state []byte
}

func converse(ctx context.Context, stream grpc.ServerStream, handlers []sdk.Handler) error {
	c := &conversation{link: newLink(ctx, stream), handlers: handlers}
	for _, h := range handlers {
		c.codecs.Codecs = append(c.codecs.Codecs, h.Codecs...)
	}
	defer func() {
		c.cancel()
		_ = c.close(new(wire.Done)) // The host has given it up.
	}()
	for {
		select {
		case batch := <-c.calls:
			if err := c.takeAll(&batch); err != nil {
				return err
			}
		case <-c.ctx.Done():
			return nil
		}
	}
}

func (c *conversation) takeAll(batch *wire.Batch) error {
	defer batch.Release()
	for batch.Len() > 0 && c.ctx.Err() == nil {
		item, err := batch.Next()
		switch {
		case err != nil:
			return err
		case item.Kind.IsCall():
			var done wire.Done
			err = c.call(item, &done)
			done.Error = wire.NewError(err)
			c.send(wire.NoteDone, &done)
		case c.object != nil && c.failure == nil:
			c.failure = c.object.take(item, nil)
		}
	}
	return nil
}

func (c *conversation) call(item wire.Item, done *wire.Done) error {
	switch kind := item.Kind; {
	case kind == wire.CallDescribe:
		done.Handlers = describe(c.handlers)
		return nil
	case kind == wire.CallProbe:
		return c.probe(item, done)
	case kind == wire.CallParse:
		return c.parse(item, done)
	case kind == wire.CallCodec:
		return c.callCodec(item, done)
	case kind == wire.CallClose:
		return c.close(done)
	case c.object == nil:
		return c.open(item, done)
	case c.failure != nil:
		return c.failure
	}
	return c.object.take(item, done)
}

func describe(handlers []sdk.Handler) (offers []wire.Handler) {
	for _, h := range handlers {
		offers = append(offers, wire.Handler{
			Name: h.Name, Description: h.Description, Extensions: h.Extensions, Unscheduled: h.Unscheduled,
			Probe: h.Probe != nil, Demuxer: h.NewDemuxer != nil, Muxer: h.NewMuxer != nil,
			Extractor: h.NewExtractor != nil, BufferModel: h.NewBufferModel != nil, HeaderParser: h.HeaderParser != nil,
			Codecs: remotecodec.Offer(h.Codecs),
		})
		if h.NewMuxer != nil || h.NewExtractor != nil || h.NewBufferModel != nil { // Only these are sent streams.
			offers[len(offers)-1].Revision = wire.LatestRevision
		}
	}
	return offers
}

// handler returns the handler of a name, or one that offers nothing.
func (c *conversation) handler(name string) sdk.Handler {
	if i := slices.IndexFunc(c.handlers, func(h sdk.Handler) bool { return h.Name == name }); i >= 0 {
		return c.handlers[i]
	}
	return sdk.Handler{}
}

// unknown refuses a call, and skips a note.
func unknown(item wire.Item) error {
	if !item.Kind.IsCall() {
		return nil
	}
	return sdk.Errorf(sdk.ErrUnsupported, "the plugin does not offer call %d here", item.Kind)
}

func (c *conversation) probe(item wire.Item, done *wire.Done) error {
	var call wire.Probe
	err := item.Decode(&call)
	if probe := c.handler(call.Handler).Probe; err == nil && probe != nil {
		done.Confidence = probe(call.Head)
	}
	return err
}

func (c *conversation) parse(item wire.Item, done *wire.Done) error {
	var call wire.Parse
	if err := item.Decode(&call); err != nil {
		return err
	}
	parser := c.handler(call.Handler).HeaderParser
	if parser == nil {
		return unknown(item)
	}
	header, err := parser.ParseSegment(call.Segment, call.Sequence)
	done.Header = &header
	return err
}

func (c *conversation) open(item wire.Item, done *wire.Done) error {
	var open wire.Open
	if err := item.Decode(&open); err != nil {
		return err
	}
	switch h := c.handler(open.Handler); {
	case item.Kind == wire.CallOpenDemuxer && h.NewDemuxer != nil:
		return c.openDemuxer(h, &open, done)
	case item.Kind == wire.CallOpenMuxer && h.NewMuxer != nil:
		return c.openMuxer(h, &open, done)
	case item.Kind == wire.CallOpenExtractor && h.NewExtractor != nil:
		return c.openExtractor(h, &open)
	case item.Kind == wire.CallOpenModel && h.NewBufferModel != nil:
		return c.openModel(h, &open)
	}
	return unknown(item)
}

func (c *conversation) close(done *wire.Done) error {
	if c.object == nil {
		return nil
	}
	err := c.object.close(done)
	if c.object = nil; c.failure != nil {
		return c.failure
	}
	return err
}

// noteState tells the host of a state that differs from the last.
func (c *conversation) noteState(state *wire.State) {
	if encoded, _ := state.MarshalMsg(nil); !bytes.Equal(encoded, c.state) { // It cannot fail.
		c.state = encoded
		c.note(wire.NoteState, state)
	}
}
