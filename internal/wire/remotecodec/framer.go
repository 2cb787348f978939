package remotecodec

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxUnits is the most units that a server puts in one result.
const maxUnits = 4096

// framer collects what is written, and sends it only when a unit is asked for. One call
// then brings many units. So a live transport stream costs a call at each end of a PES
// packet, and a file one for a run of packets or a block.
type framer struct {
	*object
	// base is kept from being released while the server's framer uses it.
	base *framer
	// unsent has the bytes, marks and cut since the last call.
	unsent wire.CodecCall
	// units are those from the server that Next has yet to return.
	units []wire.Unit
	// more says that the server has stopped early, and may have further units.
	more bool
	// framing checks the units against the bytes that were sent.
	framing contract.Framing
	// err follows the last of units, and is final.
	err error
}

// packetFramer is a framer for which the server holds a [codec.PacketFramer].
type packetFramer struct{ *framer }

func (s stub) newFramer(opts codec.FramerOptions) codec.Framer {
	f, call := new(framer), streamCall("new_framer", &opts.Signalled, nil)
	call.Options = new(wire.NewOpen(opts.Options))
	if base, ok := opts.Base.(interface{ remote() *framer }); ok && base.remote().client == s.client {
		f.base, call.Base = base.remote(), base.remote().id
	}
	var result *wire.CodecResult
	if f.object, result = s.newObject(call, opts.Options); result.Yes {
		return packetFramer{f}
	}
	return f
}

func (f *framer) remote() *framer { return f }

// InAnotherProcess tells demuxers to ask for units seldom.
func (f *framer) InAnotherProcess() {}

// Write implements [codec.Framer].
func (f *framer) Write(p []byte) {
	if f.err == nil {
		f.unsent.Data = append(f.unsent.Data, p...)
	}
}

// Mark implements [codec.PacketFramer].
func (f packetFramer) Mark(timed, randomAccess bool) {
	f.unsent.Marks = append(f.unsent.Marks, wire.Mark{At: len(f.unsent.Data), Timed: timed, RandomAccess: randomAccess})
}

// Cut implements [codec.Framer].
func (f *framer) Cut() { f.unsent.Cut = true }

// Next implements [codec.Framer].
func (f *framer) Next(u *codec.Unit) (bool, error) {
	if len(f.units) == 0 && f.err == nil && (f.more || f.unsent.Cut || len(f.unsent.Data) > 0) {
		f.fetch()
	}
	if limit := f.limits.MaxSampleSize; len(f.units) > 0 && len(f.units[0].Data) > limit {
		f.err, f.units = sdk.Errorf(sdk.ErrLimit, "a sample has %d bytes; MaxSampleSize is %d", len(f.units[0].Data), limit), nil
	}
	if len(f.units) == 0 {
		return false, f.err
	}
	*u, f.units = codec.Unit(f.units[0]), f.units[1:]
	return true, nil
}

func (f *framer) fetch() {
	f.unsent.Function = "frame"
	f.framing.Written += int64(len(f.unsent.Data))
	result, err := f.call(&f.unsent, f.checkUnits)
	f.unsent = wire.CodecCall{Data: f.unsent.Data[:0]}
	if f.units, f.more, f.err = result.Units, result.Yes, err; err == nil {
		f.err = result.Error.Err()
	}
}

func (f *framer) checkUnits(r *wire.CodecResult) error {
	if r.Yes && len(r.Units) == 0 {
		return errors.New("it promises more units, and gives none")
	}
	for i := range r.Units {
		if err := f.framing.Next((*codec.Unit)(&r.Units[i]), sdk.Limits{MaxSampleSize: math.MaxInt}); err != nil {
			return err
		}
	}
	return nil
}

// Describe implements [codec.Framer].
func (f *framer) Describe(layer int, s *sdk.Stream) bool {
	call := streamCall("describe_layer", s, nil)
	call.Layer = layer
	result, _ := f.call(call, describesStreams(1))
	if !result.Yes {
		return false
	}
	described := &result.Streams[0]
	adopt(s, described)
	// A framer may read several codecs of a family, and says which this is.
	if s.Kind, s.Codec = f.mapping.Kind, described.Codec; !oneWord.MatchString(string(s.Codec)) {
		s.Codec = f.mapping.Name
	}
	return true
}

// servedFramer is the server's end of a framer.
type servedFramer struct {
	codec.Framer
	// described has the layers whose description the client has been given.
	described map[int]bool
}

// frame writes what the call has, and gives the units that are then whole. It stops early
// after a unit at which the client will ask for a description, so that the framer is then
// no further on than the client.
func (f *servedFramer) frame(call *wire.CodecCall, result *wire.CodecResult) error {
	if err := f.write(call); err != nil {
		return err
	}
	for size := 0; !result.Yes; {
		var u codec.Unit
		if ok, err := f.Next(&u); !ok || err != nil {
			return err
		}
		u.Data, u.Config, u.Parts = bytes.Clone(u.Data), bytes.Clone(u.Config), slices.Clone(u.Parts)
		u.Extension = bytes.Clone(u.Extension)
		result.Units, size = append(result.Units, wire.Unit(u)), size+len(u.Data)
		result.Yes = len(u.Config) > 0 || len(u.Data) > 0 && !f.described[u.Layer] || size >= wire.Quota || len(result.Units) == maxUnits
	}
	return nil
}

func (f *servedFramer) write(call *wire.CodecCall) error {
	marker, _ := f.Framer.(codec.PacketFramer)
	written := 0
	for _, mark := range call.Marks {
		if marker == nil || mark.At < written || mark.At > len(call.Data) {
			return fmt.Errorf("the framer cannot take a mark at byte %d of %d", mark.At, len(call.Data))
		}
		if mark.At > written {
			f.Write(call.Data[written:mark.At])
		}
		written = mark.At
		marker.Mark(mark.Timed, mark.RandomAccess)
	}
	if written < len(call.Data) {
		f.Write(call.Data[written:])
	}
	if call.Cut {
		f.Cut()
	}
	return nil
}
