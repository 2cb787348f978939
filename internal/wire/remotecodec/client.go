package remotecodec

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// These bound a result.
const (
	maxConfig      = 1 << 20
	maxWarnings    = 64
	maxDescriptors = 64
	maxPictures    = 16
)

// Client is the caller's end. It is safe for use by several goroutines, whose calls it
// makes one at a time.
type Client struct {
	// Call sends a call to the server. An error is the transport's.
	Call func(*wire.CodecCall) (*wire.CodecResult, error)
	// Garbled returns the fault for a result that breaks the contract.
	Garbled func(error) error
	// Failed is told of the fault.
	Failed func(error)

	mu sync.Mutex
	// fault is the first failure, which every later call returns.
	fault error

	objects numbering
}

// numbering gives objects their numbers, and collects those that are no longer in use.
type numbering struct {
	mu sync.Mutex
	// last is the highest number that has been given out.
	last int
	// released has the numbers that the next call tells the server to drop.
	released []int
}

func (n *numbering) next() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.last++
	return n.last
}

func (n *numbering) release(id int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.released = append(n.released, id)
}

func (n *numbering) takeReleased() (ids []int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	ids, n.released = n.released, nil
	return ids
}

// call returns a result that has passed check, or else an empty one and the fault.
func (c *Client) call(call *wire.CodecCall, check func(*wire.CodecResult) error) (*wire.CodecResult, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fault != nil {
		return new(wire.CodecResult), c.fault
	}
	call.Release = c.objects.takeReleased()
	result, err := c.Call(call)
	if err == nil {
		result = cmp.Or(result, new(wire.CodecResult))
		if err = check(result); err == nil {
			return result, nil
		}
		err = c.Garbled(fmt.Errorf("codec %s, %s: %w", call.Codec, call.Function, err))
	}
	c.fault = err
	c.Failed(err)
	return new(wire.CodecResult), err
}

// object is a framer, writer, joiner, inspector or unpacker that the server holds. None of
// those has a Close, so the server is told to drop it once it is garbage here.
type object struct {
	stub
	id     int
	limits sdk.Limits
	warn   sdk.WarnFunc
}

// newObject has the server make an object. A fault shows at its first use.
func (s stub) newObject(call *wire.CodecCall, opts sdk.Options) (*object, *wire.CodecResult) {
	o := &object{stub: s, id: s.client.objects.next(), limits: opts.Limits.OrDefault(), warn: opts.Warn}
	runtime.AddCleanup(o, s.client.objects.release, o.id)
	result, _ := o.call(call, anyResult)
	return o, result
}

// call is that of the client, for the object. It passes warnings on.
func (o *object) call(call *wire.CodecCall, check func(*wire.CodecResult) error) (*wire.CodecResult, error) {
	call.Object = o.id
	result, err := o.stub.call(call, check)
	for _, w := range result.Warnings[:min(len(result.Warnings), maxWarnings)] {
		if o.warn != nil {
			o.warn(w)
		}
	}
	return result, err
}

func anyResult(*wire.CodecResult) error { return nil }

// dataUpTo passes a result with at most limit bytes.
func dataUpTo(limit int) func(*wire.CodecResult) error {
	return func(r *wire.CodecResult) error {
		if len(r.Data) > limit {
			return fmt.Errorf("it gives %d bytes, and the most is %d", len(r.Data), limit)
		}
		return nil
	}
}

// numberWithin passes a result whose number is from low to high.
func numberWithin(low, high int) func(*wire.CodecResult) error {
	return func(r *wire.CodecResult) error {
		if r.Number < low || r.Number > high {
			return fmt.Errorf("it gives %d, outside %d to %d", r.Number, low, high)
		}
		return nil
	}
}

// describesStreams passes a result that describes count streams.
func describesStreams(count int) func(*wire.CodecResult) error {
	return func(r *wire.CodecResult) (err error) {
		if len(r.Streams) != count {
			return fmt.Errorf("it gives %d streams for %d", len(r.Streams), count)
		}
		for i := range r.Streams {
			err = cmp.Or(err, contract.Description(&r.Streams[i]))
			if size := len(r.Streams[i].Config); size > maxConfig {
				err = fmt.Errorf("a configuration has %d bytes, and the most is %d", size, maxConfig)
			}
		}
		return err
	}
}

// adopt gives s what a codec may say of a stream. Which stream it is, its times, and the
// video that it belongs to stay the container's.
func adopt(s, described *sdk.Stream) {
	base := s.Layer.Base
	s.Config, s.Language, s.Extensions = described.Config, described.Language, described.Extensions
	s.Profile, s.Level, s.Buffering = described.Profile, described.Level, described.Buffering
	s.AvgBitrate, s.MaxBitrate = described.AvgBitrate, described.MaxBitrate
	s.Video, s.Audio, s.Layer = described.Video, described.Audio, described.Layer
	s.Layer.Base = base
}
