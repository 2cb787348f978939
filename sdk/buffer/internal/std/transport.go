package std

import (
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// transportBuffer is TB, which takes whole packets and drains at the rate Rx. A byte
// starts to leave once it has arrived and the byte before it has left, and takes
// byteTime to do so. No level is stored: it follows from emptyAt.
type transportBuffer struct {
	grid grid
	// byteTime is the steps that a byte takes at Rx. It is zero if the stream has no TB,
	// or Rx is not known.
	byteTime uint64
	// emptyAt is when the last byte so far has left.
	emptyAt instant
	// lastEmpty is when the buffer last held nothing.
	lastEmpty instant
	// queued says when those bytes of the last pass leave that wait behind others.
	queued line
	// direct says when those bytes of the last pass leave that find the buffer empty.
	direct line
	gauge  findings.Gauge
	// notEmptied counts the times that the buffer is not empty for a whole second.
	notEmptied findings.Tally
}

// pass takes the bytes of r at the positions [from, to), whose arrival times are in.
// Since both rates are constant, the buffer can catch up with them at most once, at the
// position split: the bytes before it leave along b.queued, and the rest along b.direct.
// split is from if no byte has to wait, and to if the buffer does not catch up.
func (b *transportBuffer) pass(r *packetRun, in *line, from, to int64) (split int64) {
	queued, direct := &b.queued, &b.direct
	direct.set(in.base.plus(1, b.byteTime), in.origin, in.byteTime, in.fraction)
	if b.byteTime == 0 {
		return from
	}
	first, last := in.at(from), in.at(to-1)
	empty := !first.before(b.emptyAt)
	if empty {
		if b.gauge.Traced() && b.emptyAt != (instant{}) {
			b.gauge.Plot(b.grid.ticks(b.emptyAt), 0)
			b.gauge.Plot(b.grid.ticks(first), 0)
		}
		b.emptyAt, b.lastEmpty = first, first
	}
	queued.set(b.emptyAt.plus(1, b.byteTime), from, b.byteTime, 0)
	switch {
	case empty && in.byteTime >= b.byteTime:
		split = from
	case last.before(b.emptyAt.plus(to-1-from, b.byteTime)):
		split = to
	default:
		split = search(from, to, func(p int64) bool { return queued.at(p).before(direct.at(p)) })
	}

	if split > from {
		b.sampleQueued(r, in, queued, from, split)
		b.emptyAt = queued.at(split - 1)
		b.checkEmptied(r, split-1)
	}
	if split < to {
		b.sample(last, r, to-1, 1)
		b.emptyAt, b.lastEmpty = last.plus(1, b.byteTime), last
	}
	return split
}

// sampleQueued records the level while the bytes [from, to) queue, which arrive along in
// and leave along out. The level only rises or only falls, so the two ends give its peak.
// If that is an overflow, each packet is sampled, as the report counts packets.
func (b *transportBuffer) sampleQueued(r *packetRun, in, out *line, from, to int64) {
	level := func(p int64) (instant, int64) {
		t := in.at(p)
		return t, out.at(p).minus(t).plus(1, b.byteTime-1).dividedBy(b.byteTime)
	}
	first, firstLevel := level(from)
	last, lastLevel := level(to - 1)
	b.sample(first, r, from, firstLevel)
	if max(firstLevel, lastLevel) > stdsize.TB {
		for p := r.packetAt(from) + r.packetSize - 1; p < to-1; p += r.packetSize {
			for _, edge := range [...]int64{p, p + 1} {
				t, n := level(edge)
				b.sample(t, r, edge, n)
			}
		}
	}
	b.sample(last, r, to-1, lastLevel)
}

func (b *transportBuffer) sample(t instant, r *packetRun, position, level int64) {
	if b.gauge.Wants(level) {
		b.gauge.Set(b.grid.ticks(t), r.offsetAt(position), level)
	}
}

// checkEmptied applies the rule that TB empties once a second (§2.4.2.6).
func (b *transportBuffer) checkEmptied(r *packetRun, position int64) {
	if limit := b.lastEmpty.plus(sdk.ClockRate, uint64(b.grid)); limit.before(b.emptyAt) {
		time := b.grid.ticks(limit)
		b.notEmptied.Add(time, r.offsetAt(position), max(b.grid.ticks(b.emptyAt)-time, 1))
		b.lastEmpty = b.emptyAt
	}
}
