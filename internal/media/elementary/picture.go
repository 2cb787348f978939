package elementary

import "github.com/vc4kit/vc4kit/sdk/codec"

const (
	fieldsPerFrame = 2
	// maxReorderFrames is the most that any codec here holds back (H.264 §A.3.1).
	maxReorderFrames = 16
	// maxWindowSlots is the same in slots.
	maxWindowSlots = fieldsPerFrame * maxReorderFrames
)

// picture is what decides the times of an access unit. Audio and data use only the stamp,
// skippedBefore and length.
type picture struct {
	// usesStamp says that pts and dts come from the container, at 90 kHz. Unlike Output.Stamped,
	// it is cleared where the stamp is ignored as corrupt.
	usesStamp bool
	// pts is the presentation time. A derived one is in the timer's timescale.
	pts int64
	// dts is the stamp's decoding time, which is its PTS if it has no other.
	dts int64
	// hasPTS says that pts is known, from the stamp or from the order.
	hasPTS bool
	// skippedBefore counts the bytes skipped before it: since the start of the packet whose
	// stamp it has, or else since the unit before.
	skippedBefore int64

	// length is how long it is presented: in fields, or for audio in samples.
	length int
	// order ranks it by presentation among the pictures since the last restart.
	order int64
	// restart says that order starts anew, so all earlier pictures are presented first.
	restart bool
	// reorder is the most frames that the headers let be held back, or negative if they do not
	// say.
	reorder int
	// codedTime is the presentation time that the codec itself gives, in codedTimescale.
	codedTime int64
	// codedTimescale is its ticks a second, or zero if the codec gives no time.
	codedTimescale uint32
	// isB says that it is a B-picture.
	isB bool

	// id is the number of its entry, counted from the first of the stream.
	id int64
	// slot counts the slots decoded before it since the last seek.
	slot int64
	// countedDTS is the last stamp's DTS plus the lengths of the pictures since, in the timer's
	// timescale.
	countedDTS int64
	// mayLackDTS says that its stamp has only a PTS, though it may be decoded earlier. This is a
	// doubt about one picture; reordering.derivesDTS is the verdict on the stream.
	mayLackDTS bool
}

func (p *picture) describe(u *codec.Unit) {
	p.length, p.order, p.restart, p.reorder = max(u.Length, 1), u.Order, u.Restart, u.Reorder
	p.codedTime, p.codedTimescale = u.Time, u.Timescale
	p.hasPTS = p.usesStamp
}

// Slots is 1 for a field and 2 for a frame, however long that is shown.
func (p *picture) Slots() int { return min(p.length, fieldsPerFrame) }

// Before reports whether p is presented before q, which was decoded before it
// since the same restart.
func (p *picture) Before(q *picture) bool {
	if p.usesStamp && q.usesStamp {
		return p.pts < q.pts
	}
	return p.order < q.order
}
