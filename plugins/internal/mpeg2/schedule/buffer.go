package schedule

import "github.com/vc4kit/vc4kit/internal/base/queue"

// unlimited is the size of a buffer that sets no limit.
const unlimited = 1 << 50

// buffer is where units wait to be decoded. It counts bytes from the start.
type buffer struct {
	size           int64
	added, removed int64
	removals       queue.Ring[removal]
}

type removal struct{ time, size int64 }

// add notes a unit that is yet to be sent, and returns the bytes before it.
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
		return never
	}
	return b.removals.At(0).time
}

// room returns how many bytes may follow once all before position are in, if
// the buffer then has the given size.
func (b *buffer) room(size, position int64) int64 { return b.removed + size - position }
