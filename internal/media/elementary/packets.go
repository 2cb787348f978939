package elementary

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// stampFramer is the framer of a codec that has none. A unit is a PES packet that
// has a timestamp, with any after it that have none.
type stampFramer struct {
	codec     *codec.Definition
	signalled sdk.Stream
	maxSize   int

	// data holds the stream from dataAt on.
	data []byte
	// dataAt is the position of data[0], in bytes of the elementary stream.
	dataAt int64
	// next is the position at which the next unit starts.
	next int64
	// starts are the timed packets from next on.
	starts queue.Ring[packetStart]
	// cut says that the last byte written ends a unit. It holds until Next reports false.
	cut bool
}

type packetStart struct {
	at           int64
	randomAccess bool
}

func (f *stampFramer) written() int64 { return f.dataAt + int64(len(f.data)) }

// Mark implements [codec.PacketFramer].
func (f *stampFramer) Mark(timed, randomAccess bool) {
	if timed {
		f.starts.Push(packetStart{f.written(), randomAccess})
	}
}

// Write implements [codec.Framer].
func (f *stampFramer) Write(p []byte) {
	if f.next > f.dataAt {
		f.data, f.dataAt = f.data[:copy(f.data, f.data[f.next-f.dataAt:])], f.next
	}
	f.data = append(f.data, p...)
}

// Cut implements [codec.Framer].
func (f *stampFramer) Cut() { f.cut = true }

// Next implements [codec.Framer].
func (f *stampFramer) Next(u *codec.Unit) (bool, error) {
	for f.starts.Len() > 1 && f.starts.At(1).at == f.next {
		f.starts.Pop() // It was empty.
	}
	// Bytes before the first timed packet are the rest of a unit whose start is lost.
	timed := f.starts.Len() > 0 && f.starts.At(0).at == f.next
	following := 0 // the index in starts of the packet that ends this unit
	if timed {
		following = 1
	}
	// Bytes to skip need not wait for their end.
	end, complete := f.written(), f.cut || !timed
	if f.starts.Len() > following {
		end, complete = f.starts.At(following).at, true
	}
	size := int(end - f.next)
	switch {
	case timed && size > f.maxSize:
		return false, sdk.Errorf(sdk.ErrLimit, "a sample has over %d bytes, which is the limit MaxSampleSize", f.maxSize)
	case size == 0 || !complete:
		f.cut = false
		return false, nil
	}
	*u = codec.Unit{Start: f.next, Anchor: f.next, Size: size, Skipped: size}
	if timed {
		u.Data, u.Skipped = f.data[f.next-f.dataAt:][:size], 0
		if f.starts.Pop().randomAccess || f.codec.Kind != sdk.KindVideo {
			u.Flags = sdk.RandomAccess
		}
	}
	f.next = end
	return true, nil
}

// Describe implements [codec.Framer].
func (f *stampFramer) Describe(_ int, s *sdk.Stream) bool {
	s.Kind, s.Codec, s.Config = f.codec.Kind, f.codec.Name, f.signalled.Config
	s.Video, s.Audio = f.signalled.Video, f.signalled.Audio
	_ = f.codec.Describe(s) // A decoder may know what to do with it all the same.
	return true
}

// stampTimer times units of which nothing is known but their timestamps. Each lasts until
// the next.
type stampTimer struct {
	entries *queue.Ring[entry]
	// waitsForNext says that a unit is held until the next shows its duration. Sparse and opaque
	// streams are not held, as the next may be long in coming.
	waitsForNext bool
	// timescale is the ticks a second: the first sample rate, or else that of the stamps.
	timescale int64

	// running says that a unit has been timed since the last seek.
	running bool
	// flushed says that no entry follows on from those that wait.
	flushed bool
	// lastDTS is that of the last unit, in timescale.
	lastDTS int64
	// lastDuration is the last duration that was known, in timescale.
	lastDuration int64
}

func (t *stampTimer) setRate(rate int) { t.timescale = cmp.Or(t.timescale, int64(rate), pesRate) }
func (t *stampTimer) add(*entry)       { t.flushed = false }
func (t *stampTimer) flush()           { t.flushed = true }
func (t *stampTimer) reset()           { t.running = false }

func (t *stampTimer) ticks(stamp int64) int64 { return sdk.Rescale(stamp, pesRate, t.timescale) }

func (t *stampTimer) assignTimes(e *entry, force bool) bool {
	var next *entry
	for i := 1; i < t.entries.Len() && next == nil; i++ {
		if later := t.entries.At(i); later.startsAccessUnit() {
			next = later
		}
	}
	if next == nil && t.waitsForNext && !t.flushed && !force {
		return false
	}
	s := &e.Sample
	s.DTS, s.PTS = t.lastDTS+t.lastDuration, t.lastDTS+t.lastDuration
	if e.usesStamp {
		s.DTS, s.PTS = t.ticks(min(e.dts, e.pts)), t.ticks(e.pts)
	}
	if t.running {
		s.DTS = max(s.DTS, t.lastDTS+1)
	}
	if t.waitsForNext && next != nil && next.usesStamp && !next.Sample.Flags.Has(sdk.Discontinuity) {
		t.lastDuration = max(t.ticks(next.dts)-s.DTS, 0)
	}
	s.PTS, s.Duration = max(s.PTS, s.DTS), t.lastDuration
	t.running, t.lastDTS = true, s.DTS
	return true
}
