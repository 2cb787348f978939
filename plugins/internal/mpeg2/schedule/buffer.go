package schedule

import "github.com/vc4kit/vc4kit/internal/base/queue"

// unlimited is the size of a buffer that sets no limit.
const unlimited = 1 << 50

// buffer models the decoder buffer (EB or B), where units wait to be decoded.
type buffer struct {
	// size is its capacity in bytes.
	size int64
	// added counts the bytes of all units pushed so far, sent or not.
	added int64
	// removed counts the bytes of all units whose LastDTS the clock has reached.
	removed int64
	// removals has the units that are not yet decoded, in the order of pushing.
	removals queue.Ring[removal]
}

// removal is a unit's leaving the decoder buffer.
type removal struct {
	time int64 // the unit's LastDTS, in ticks
	size int64 // in bytes
}

// add notes a unit that is yet to be sent, and returns the bytes of all earlier units.
func (b *buffer) add(u Unit) (position int64) {
	position = b.added
	b.added += int64(u.Size)
	b.removals.Push(removal{u.LastDTS, int64(u.Size)})
	return position
}

// advance removes the units that are decoded by now.
func (b *buffer) advance(now int64) {
	for b.nextRemoval() <= now {
		b.removed += b.removals.Pop().size
	}
}

func (b *buffer) nextRemoval() int64 {
	if b.removals.Len() == 0 {
		return endOfTime
	}
	return b.removals.At(0).time
}

// room returns how many bytes of the unit at position fit now, behind all earlier units, in a
// buffer of the given size. It is negative while those do not all fit.
func (b *buffer) room(size, position int64) int64 { return b.removed + size - position }
