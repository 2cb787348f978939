package std

import (
	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// transportBuffer is TB. A byte leaves it one spacing after it has arrived and
// the byte before it has left.
type transportBuffer struct {
	grid    grid
	spacing uint64 // zero if the stream has no TB, or its rate is not known
	// free is when the last byte so far leaves.
	free instant
	// lastEmpty is when the buffer last held nothing.
	lastEmpty instant
	// queued and direct are when the bytes at hand leave.
	queued, direct line
	gauge          findings.Gauge
	notEmptied     findings.Tally
}

// pass takes the bytes of r from one position to another, which arrive along in.
// Those before the position that it returns have to queue, and leave along
// queued. The others find the buffer empty, and leave along direct.
func (b *transportBuffer) pass(r *run, in *line, from, to int64) (split int64) {
	queued, direct := &b.queued, &b.direct
	direct.set(in.base.plus(1, b.spacing), in.origin, in.step, in.fraction)
	if b.spacing == 0 {
		return from
	}
	first, last := in.at(from), in.at(to-1)
	empty := !first.before(b.free)
	if empty {
		if b.gauge.Traced() && b.free != (instant{}) {
			b.gauge.Plot(b.grid.ticks(b.free), 0)
			b.gauge.Plot(b.grid.ticks(first), 0)
		}
		b.free, b.lastEmpty = first, first
	}
	queued.set(b.free.plus(1, b.spacing), from, b.spacing, 0)
	switch {
	case empty && in.step >= b.spacing:
		split = from
	case last.before(b.free.plus(to-1-from, b.spacing)):
		split = to
	default:
		split = search(from, to, func(p int64) bool { return queued.at(p).before(direct.at(p)) })
	}

	if split > from {
		b.measure(r, in, queued, from, split)
		b.free = queued.at(split - 1)
		b.checkEmptied(r, split-1)
	}
	if split < to {
		b.sample(last, r, to-1, 1)
		b.free, b.lastEmpty = last.plus(1, b.spacing), last
	}
	return split
}

// measure samples the fullness while bytes queue. It rises or falls all the way,
// so the ends tell all, unless there are overflowing packets to find.
func (b *transportBuffer) measure(r *run, in, out *line, from, to int64) {
	level := func(p int64) (instant, int64) {
		t := in.at(p)
		return t, out.at(p).minus(t).plus(1, b.spacing-1).over(b.spacing)
	}
	first, firstLevel := level(from)
	last, lastLevel := level(to - 1)
	b.sample(first, r, from, firstLevel)
	if max(firstLevel, lastLevel) > stdsize.TB {
		for p := r.packetAt(from) + r.size - 1; p < to-1; p += r.size {
			for _, edge := range [...]int64{p, p + 1} {
				t, n := level(edge)
				b.sample(t, r, edge, n)
			}
		}
	}
	b.sample(last, r, to-1, lastLevel)
}

func (b *transportBuffer) sample(t instant, r *run, position, level int64) {
	if b.gauge.Wants(level) {
		b.gauge.Set(b.grid.ticks(t), r.offsetAt(position), level)
	}
}

// checkEmptied applies the rule that TB empties once a second (§2.4.2.6).
func (b *transportBuffer) checkEmptied(r *run, position int64) {
	if limit := b.lastEmpty.plus(sdk.ClockRate, uint64(b.grid)); limit.before(b.free) {
		time := b.grid.ticks(limit)
		b.notEmptied.Add(time, r.offsetAt(position), max(b.grid.ticks(b.free)-time, 1))
		b.lastEmpty = b.free
	}
}
