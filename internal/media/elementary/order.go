package elementary

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	fieldsPerFrame = 2
	// maxReorderFrames is the most that any codec here holds back (H.264 §A.3.1).
	maxReorderFrames = 16
	maxWindow        = fieldsPerFrame * maxReorderFrames
)

// picture is what decides the times of an access unit.
type picture struct {
	stamped  bool
	pts, dts int64
	// skippedBefore counts the bytes skipped before it: since the start of the packet
	// whose stamp it has, or else since the unit before.
	skippedBefore int64
	// placed says that pts is known, from the stamp or from the order.
	placed bool
	// length, order, restart, reorder, time and timescale are as in codec.Unit.
	length    int
	order     int64
	restart   bool
	reorder   int
	time      int64
	timescale uint32

	id   int64 // counts entries
	slot int64 // the slots decoded before it
	// guess is the last stamp's DTS plus the lengths of the pictures since.
	guess int64
	// doubtful says that its stamp has no DTS, and may be in need of one.
	doubtful bool
	isB      bool
}

func (p *picture) describe(u *codec.Unit) {
	p.length, p.order, p.restart, p.reorder = max(u.Length, 1), u.Order, u.Restart, u.Reorder
	p.time, p.timescale = u.Time, u.Timescale
	p.placed = p.stamped
}

// Slots is 1 for a field and 2 for a frame, however long that is shown.
func (p *picture) Slots() int { return min(p.length, fieldsPerFrame) }

// Before reports whether p is presented before q, which was decoded before it
// since the same restart.
func (p *picture) Before(q *picture) bool {
	if p.stamped && q.stamped {
		return p.pts < q.pts
	}
	return p.order < q.order
}

// schedule remembers when the latest slots are presented. A stream that holds back
// n slots decodes slot i when it presents slot i-n.
type schedule struct {
	times queue.Ring[int64]
	first int64
}

func (s *schedule) end() int64 { return s.first + int64(s.times.Len()) }

func (s *schedule) at(slot int64) (time int64, ok bool) {
	if slot < s.first || slot >= s.end() {
		return 0, false
	}
	return *s.times.At(int(slot - s.first)), true
}

func (s *schedule) forget(before int64) {
	for ; s.first < before && s.times.Len() > 0; s.first++ {
		s.times.Pop()
	}
}

// clock is a time as a count of fields from an origin, which does not gather
// rounding errors.
type clock struct {
	running bool
	origin  int64
	fields  int64
}
