package proxy

import (
	"errors"
	"fmt"
	"io"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/internal/wire/remotecodec"
	"github.com/vc4kit/vc4kit/sdk"
)

// services is what the host does for the plugin in one conversation. What is
// nil, the plugin has not been offered.
type services struct {
	sdk.Options
	observe  func(*sdk.Event)
	violate  func(sdk.Violation)
	setState func(*wire.State) error
	file     file
	// codecs runs the functions of the definitions in the options.
	codecs remotecodec.Server
	// hostErr is the last error of the file or the header parser. The caller gets it
	// when the plugin passes back a [wire.ErrHost].
	hostErr error
	// moved counts the bytes read and written since resetDeadline.
	moved int64
	// event is the memory into which events are decoded.
	event wire.Event
}

// progress renews the deadline of a plugin that has read or written bytes, unless it is
// going over the same ones again and again.
func (c *conversation) progress(bytes int) {
	const passes, allowance = 8, 64 << 20
	if c.moved += int64(bytes); bytes > 0 && c.moved/passes < c.file.size+allowance {
		c.waited, c.idleItems = 0, 0
	}
}

func (c *conversation) answer(request wire.Item) error {
	var reply wire.Batch
	var err error
	switch {
	case request.Kind == wire.AskRead && (c.file.reader != nil || c.file.readerAt != nil):
		err = c.read(request, &reply)
	case request.Kind == wire.AskWrite:
		err = c.writeShared(request, &reply)
	case request.Kind == wire.AskParse && c.HeaderParser != nil:
		err = c.parse(request, &reply)
	case request.Kind == wire.AskCodecs:
		c.findCodecs(&reply)
	case request.Kind == wire.AskCodec:
		err = c.callCodec(request, &reply)
	default:
		refusal := sdk.Errorf(sdk.ErrUnsupported, "the host does not offer request %d here", request.Kind)
		reply.Add(wire.NoteAnswer, &wire.Answer{Error: wire.NewError(refusal)})
	}
	if err != nil {
		return c.failProtocol(err)
	}
	return c.send(&reply)
}

func (c *conversation) read(request wire.Item, reply *wire.Batch) error {
	var read wire.Read
	if err := request.Decode(&read); err != nil {
		return err
	}
	if read.Size <= 0 || read.Size > wire.MaxRead {
		return fmt.Errorf("it asks for %d bytes at once, outside 1 to %d", read.Size, wire.MaxRead)
	}
	if err := c.file.check(read.Offset); err != nil {
		return err
	}
	fill := func(p []byte) (int, error) {
		n, err := c.file.read(p, read.Offset)
		c.progress(n)
		return n, err
	}
	var err error
	if read.At == nil {
		err = reply.AddData(read.Size, fill)
	} else if p, outside := c.lease.File.Slice(wire.Span{At: *read.At, Size: read.Size}); outside != nil {
		return outside
	} else if read.Size, err = fill(p); err == nil {
		reply.Add(wire.NoteAnswer, &wire.Answer{Size: read.Size})
	}
	if err != nil {
		c.hostErr = err
		reply.Add(wire.NoteAnswer, &wire.Answer{Error: wire.NewError(sdk.Errorf(wire.ErrHost, "%v", err))})
	}
	return nil
}

func (c *conversation) parse(request wire.Item, reply *wire.Batch) error {
	var parse wire.Parse
	if err := request.Decode(&parse); err != nil {
		return err
	}
	header, err := c.HeaderParser.ParseSegment(parse.Segment, parse.Sequence)
	answer := wire.Answer{Header: &header, Error: wire.NewError(err)}
	if err != nil && answer.Error.Class == "" {
		c.hostErr, answer.Error = err, wire.NewError(sdk.Errorf(wire.ErrHost, "%v", err))
	}
	reply.Add(wire.NoteAnswer, &answer)
	return nil
}

func (c *conversation) writeShared(request wire.Item, reply *wire.Batch) error {
	var write wire.SharedWrite
	if err := request.Decode(&write); err != nil {
		return err
	}
	data, err := c.lease.File.Slice(write.Data)
	if err != nil {
		return err
	}
	reply.Add(wire.NoteAnswer, wire.Empty{})
	return c.write(wire.Write{Offset: write.Offset, Data: data})
}

func (c *conversation) takeWrite(note wire.Item) error {
	var write wire.Write
	if err := note.Decode(&write); err != nil {
		return c.failProtocol(err)
	}
	return c.write(write)
}

func (c *conversation) write(write wire.Write) error {
	f := &c.file
	if err := f.check(write.Offset); err != nil {
		return c.failProtocol(err)
	}
	if f.writer == nil {
		return c.failProtocol(errors.New("it writes, but has no output"))
	}
	// An output in memory would have to allocate the gap.
	if gap, limit := write.Offset-f.size, int64(c.Limits.MaxQueueSize); gap > limit {
		return c.failProtocol(fmt.Errorf("it writes %d bytes past the output's end; MaxQueueSize is %d", gap, limit))
	}
	if err := f.moveTo(write.Offset); err != nil {
		return c.fail(err)
	}
	n, err := f.writer.Write(write.Data)
	if err == nil && n < len(write.Data) {
		err = io.ErrShortWrite
	}
	if err != nil {
		return c.fail(err)
	}
	f.offset += int64(n)
	f.size = max(f.size, f.offset)
	c.progress(n)
	return nil
}

// takeNote acts on a note, and skips one that is not known or not wanted. A note
// that is wrong ends the conversation.
func (c *conversation) takeNote(note wire.Item) {
	var err error
	switch {
	case note.Kind == wire.NoteState && c.setState != nil:
		var state wire.State
		if err = note.Decode(&state); err == nil {
			err = c.setState(&state)
		}
	case note.Kind == wire.NoteWarning && c.Warn != nil:
		var warning wire.Warning
		if err = note.Decode(&warning); err == nil {
			c.Warn(sdk.Warning(warning))
		}
	case note.Kind == wire.NoteViolation && c.violate != nil:
		var violation wire.Violation
		if err = note.Decode(&violation); err == nil {
			c.violate(sdk.Violation(violation))
		}
	case note.Kind == wire.NoteEvent && c.observe != nil:
		err = c.takeEvent(note)
	}
	if err != nil {
		_ = c.failProtocol(err) // The next step returns it.
	}
}

func (c *conversation) takeEvent(note wire.Item) error {
	c.event = wire.Event{}
	if err := note.Decode(&c.event); err != nil {
		return err
	}
	event := (*sdk.Event)(&c.event)
	if err := contract.Event(event, c.Limits); err != nil {
		return err
	}
	c.observe(event)
	return nil
}

// checkSample ends the conversation if s is not fit to pass on.
func (c *conversation) checkSample(s *sdk.Sample, streams []sdk.Stream) error {
	if limit := c.Limits.MaxSampleSize; len(s.Data) > limit {
		return c.fail(c.plugin.Blame(sdk.At(s.Offset, "").Errorf(sdk.ErrLimit,
			"a sample has %d bytes; MaxSampleSize is %d", len(s.Data), limit)))
	}
	if err := contract.Sample(s, streams); err != nil {
		return c.failProtocol(err)
	}
	return nil
}
