package proxy

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/tinylib/msgp/msgp"
	"google.golang.org/grpc"

	"github.com/vc4kit/vc4kit/host/internal/process"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// callsAhead is the back-pressure: the most calls that are open at once. It
// lets the plugin work on one batch while the host works on another.
const callsAhead = 3

// conversation is the host's end of one stream, for one goroutine at a time.
// Nothing in the background acts on what arrives: the caller's file and
// callbacks are used only during the caller's own calls.
type conversation struct {
	services
	plugin  *Plugin
	process *process.Process
	// ctx is the caller's.
	ctx context.Context
	// end cancels the stream.
	end    context.CancelFunc
	stream grpc.ClientStream
	lease  process.Lease

	// arrivals has the batches that have been received.
	arrivals chan wire.Batch
	// receiveErr is why arrivals is closed.
	receiveErr error
	// in is the batch that is being read.
	in wire.Batch
	// out has the notes that go with the next call.
	out wire.Batch
	// openCalls counts the calls that the plugin has yet to end.
	openCalls int
	// lastRoom is the index of the room of the sample region that was used last.
	lastRoom int

	timer *time.Timer
	// waited is the time spent on the plugin since it last made progress.
	waited time.Duration
	// idleItems counts the items since then. It catches a plugin that sends so many that
	// it is never waited for.
	idleItems int
	// err, once set, is the result of everything.
	err error
}

var errClosed = sdk.Errorf(sdk.ErrInvalid, "it is already closed")

// callOnce makes one call in a conversation of its own.
func (p *Plugin) callOnce(ctx context.Context, kind wire.Kind, body msgp.Marshaler) (wire.Done, error) {
	var c conversation
	if err := c.begin(ctx, p); err != nil {
		return wire.Done{}, err
	}
	defer c.end()
	defer c.in.Release()
	return c.call(kind, body)
}

func (c *conversation) begin(ctx context.Context, p *Plugin) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	if c.process, err = p.process(ctx); err != nil {
		return err
	}
	c.plugin, c.ctx, c.Limits = p, ctx, c.Limits.OrDefault()
	ctx, c.end = context.WithCancel(ctx)
	err = c.withWatchdog(func() (err error) {
		c.stream, err = c.process.Converse(ctx, c.maxMessage())
		return err
	})
	if err != nil {
		return c.failConnection(err)
	}
	c.arrivals, c.timer = make(chan wire.Batch, 1), time.NewTimer(p.Timeout)
	go c.receive(ctx)
	return nil
}

func (c *conversation) maxMessage() int {
	return min(c.Limits.MaxSampleSize, math.MaxInt-wire.Slack) + wire.Slack
}

func (c *conversation) receive(ctx context.Context) {
	defer close(c.arrivals)
	for {
		var batch wire.Batch
		if c.receiveErr = c.stream.RecvMsg(&batch); c.receiveErr != nil {
			return
		}
		select {
		case c.arrivals <- batch:
		case <-ctx.Done():
			c.receiveErr = ctx.Err()
			return
		}
	}
}

// fail ends the conversation, and returns its first error.
func (c *conversation) fail(err error) error {
	if c.err == nil {
		c.err = err
		c.end()
		c.lease.Release(c.openCalls == 0)
	}
	return c.err
}

// failConnection is fail for an error of the connection. It kills the process.
func (c *conversation) failConnection(err error) error {
	if c.err != nil || c.ctx.Err() != nil {
		return c.fail(c.ctx.Err())
	}
	if errors.Is(err, io.EOF) {
		err = errors.New("it ended the conversation")
	}
	defer c.process.Kill()
	return c.fail(c.plugin.Blame(c.process.Explain(err)))
}

// failProtocol is fail for something that the plugin should not have sent.
func (c *conversation) failProtocol(err error) error {
	return c.fail(c.plugin.Blame(fmt.Errorf("%w: %w", process.ErrProtocol, err)))
}

// failHung is fail for a plugin that has made no progress. It kills the process.
func (c *conversation) failHung(span string) error {
	c.process.Kill()
	return c.fail(c.plugin.Blame(fmt.Errorf("%w: it has made no progress %s, and is killed", process.ErrTimeout, span)))
}

func (c *conversation) timedOut() error { return c.failHung("for " + c.plugin.Timeout.String()) }

// withWatchdog runs do, which blocks only while the plugin receives nothing. If that takes
// longer than the timeout, it kills the process.
func (c *conversation) withWatchdog(do func() error) error {
	watchdog := time.AfterFunc(c.plugin.Timeout, c.process.Kill)
	err := do()
	if !watchdog.Stop() {
		return c.timedOut()
	}
	return err
}

// send sends a batch. If the stream has ended, receiving tells why.
func (c *conversation) send(batch *wire.Batch) error {
	if c.err != nil {
		return c.err
	}
	if err := c.withWatchdog(func() error { return c.stream.SendMsg(batch) }); err != nil && !errors.Is(err, io.EOF) {
		return c.failConnection(err)
	}
	return nil
}

// post sends a call behind the notes that wait, and does not await its end.
func (c *conversation) post(kind wire.Kind, body msgp.Marshaler) error {
	c.out.Add(kind, body)
	c.openCalls++
	return c.send(&c.out)
}

// nextRoom returns the part of the sample region for the next call's samples.
// The call that last had it has ended.
func (c *conversation) nextRoom() wire.Span {
	const rooms = callsAhead + 1
	c.lastRoom = (c.lastRoom + 1) % rooms
	size := len(c.lease.Samples) / rooms
	return wire.Span{At: c.lastRoom * size, Size: size}
}

// await makes c.in the next batch.
func (c *conversation) await() error {
	c.in.Release()
	for c.waited < c.plugin.Timeout {
		// Counting in steps keeps a host that was suspended from blaming the plugin.
		step, start := c.plugin.Timeout/4+1, time.Now()
		c.timer.Reset(step)
		select {
		case batch, open := <-c.arrivals:
			if !open {
				return c.failConnection(c.receiveErr)
			}
			c.in = batch
			c.waited += min(time.Since(start), step)
			return nil
		case <-c.timer.C:
			c.waited += step
		}
	}
	return c.timedOut()
}

// next returns the next item that is no request or write, and serves those.
func (c *conversation) next() (wire.Item, error) {
	const maxIdleItems = 1 << 20
	for c.err == nil {
		if c.idleItems++; c.idleItems > maxIdleItems {
			return wire.Item{}, c.failHung(fmt.Sprintf("in %d items", maxIdleItems))
		}
		if c.in.Len() == 0 {
			_ = c.await() // An error is in c.err.
			continue
		}
		item, err := c.in.Next()
		switch {
		case err != nil:
			return item, c.failProtocol(err)
		case item.Kind.IsCall():
			return item, c.failProtocol(fmt.Errorf("it has sent call %d, as only a host may", item.Kind))
		case item.Kind.IsRequest():
			_ = c.answer(item) // Likewise.
		case item.Kind == wire.NoteWrite:
			_ = c.takeWrite(item) // Likewise.
		default:
			return item, nil
		}
	}
	return wire.Item{}, c.err
}

// done reads the end of a call, and returns the call's error.
func (c *conversation) done(item wire.Item) (done wire.Done, err error) {
	c.openCalls--
	if err := item.Decode(&done); err != nil {
		return done, c.failProtocol(err)
	}
	switch err = done.Error.Err(); {
	case err == nil:
	case errors.Is(err, wire.ErrHost) && c.hostErr != nil:
		err = c.hostErr
	case errors.Is(err, wire.ErrHost) || errors.Unwrap(err) == nil:
		err = c.plugin.Blame(err)
	}
	return done, err
}

// awaitCalls acts on what comes until at most the given number of calls are open.
// It returns the end of the last, and the first of their errors.
func (c *conversation) awaitCalls(open int) (last wire.Done, first error) {
	c.resetDeadline()
	for c.openCalls > open {
		item, err := c.next()
		if err != nil {
			return wire.Done{}, err
		}
		if item.Kind != wire.NoteDone {
			c.takeNote(item)
			continue
		}
		c.resetDeadline()
		if last, err = c.done(item); first == nil {
			first = err
		}
	}
	return last, first
}

// resetDeadline gives the plugin its whole timeout again.
func (c *conversation) resetDeadline() { c.waited, c.idleItems, c.moved = 0, 0, 0 }

// call makes a call and waits for its end.
func (c *conversation) call(kind wire.Kind, body msgp.Marshaler) (wire.Done, error) {
	if err := c.post(kind, body); err != nil {
		return wire.Done{}, err
	}
	return c.awaitCalls(0)
}

// endIfFailed ends the conversation if its context is done, and reports whether it has
// ended, for that or any other reason. The caller has had the error from an earlier call.
func (c *conversation) endIfFailed() bool {
	if c.err != nil || c.ctx.Err() != nil {
		_ = c.fail(errClosed)
	}
	return c.err != nil
}

// close makes the last call. After a fault, which has been reported, or once
// the context is done, the plugin closes the object by itself.
func (c *conversation) close() (wire.Done, error) {
	defer func() { _ = c.fail(errClosed) }()
	if c.err == errClosed { //nolint:errorlint // Only this function sets it.
		return wire.Done{}, nil
	}
	if err := c.ctx.Err(); err != nil {
		return wire.Done{}, c.fail(err)
	}
	return c.call(wire.CallClose, wire.Empty{})
}
