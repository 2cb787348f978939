package schedule

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

const manyCells = math.MaxInt32

// leak is a buffer that drains at a fixed rate. Its contents are measured by the
// time that they take to drain. The zero leak holds nothing back.
type leak struct {
	// cost is one cell, depth the most that it may hold, and carry the most that
	// is planned to be in it when a slot ends.
	cost, depth, carry int64
	// empty is when it will have drained.
	empty int64
	// idle is how long it has held nothing, since that was last set to zero.
	idle int64
}

// transportBuffer returns TB (ISO/IEC 13818-1 §2.4.2.3).
func transportBuffer(rx int64, cellSize int) leak {
	// TB must be empty once a second, so it is filled that much more slowly
	// than it drains. The spare bytes cover where in its packet a PCR sits.
	const spare = 12
	if rx == 0 {
		return leak{empty: always}
	}
	cost := ceilDiv(int64(cellSize)*8*sdk.ClockRate, max(rx-(stdsize.TB+spare)*8, rx/2, 1))
	return leak{cost: cost, depth: cost * (stdsize.TB - spare) / int64(cellSize), carry: cost, empty: always}
}

// multiplexBuffer returns the small part of MB that is used. What waits there
// delays a unit, so more would only move every deadline.
func multiplexBuffer(rbx, size int64, cellPayload int) leak {
	const leastCells, usualDepth = 8, Millisecond / 2
	if rbx == 0 {
		return leak{empty: always}
	}
	cost := ceilDiv(int64(cellPayload)*8*sdk.ClockRate, rbx)
	cells := max(leastCells, usualDepth/cost)
	if size > 0 {
		cells = min(cells, max(size/int64(cellPayload)-1, 1))
	}
	return leak{cost: cost, depth: cells * cost, carry: max(cells*3/4, 1) * cost, empty: always}
}

// retune takes the figures of other and keeps the contents.
func (k *leak) retune(other leak) {
	if k.cost > 0 {
		other.empty = k.empty
	}
	*k = other
}

// leaks are a lane's transport buffer and multiplexing buffer.
type leaks [2]leak

func (ks *leaks) cost() int64  { return max(ks[0].cost, ks[1].cost) }
func (ks *leaks) depth() int64 { return ks[0].depth + ks[1].depth }

// quota returns how many cells can pass between start and end.
func (ks *leaks) quota(start, end int64) int {
	n := int64(manyCells)
	for _, k := range ks {
		if k.cost > 0 {
			n = min(n, max(end+k.carry-max(k.empty, start), 0)/k.cost)
		}
	}
	return int(n)
}

// passed returns when n more cells would be through, if they came from now on
// as fast as they can leave.
func (ks *leaks) passed(now int64, n int) int64 {
	a, b := &ks[0], &ks[1]
	return max(max(a.empty, now)+int64(n)*a.cost, max(b.empty, now)+int64(n)*b.cost) + min(a.cost, b.cost)
}

// opens returns when the next cell may start, if cells are step apart.
func (ks *leaks) opens(step int64) int64 {
	at := int64(always)
	for i := range ks {
		if k := &ks[i]; k.cost > 0 {
			at = max(at, k.empty+k.cost-step-k.depth)
		}
	}
	return at
}

// burst returns how many cells may follow each other from now on, step apart,
// given that the first may.
func (ks *leaks) burst(now, step int64) int {
	n := int64(manyCells)
	for i := range ks {
		if k := &ks[i]; k.cost > step {
			n = min(n, (k.depth-max(k.empty-now, 0))/(k.cost-step))
		}
	}
	return int(n)
}

// fill adds n cells that arrive from one time until another.
func (ks *leaks) fill(n int, from, until int64) {
	for i := range ks {
		ks[i].fill(n, from, until)
	}
}

func (k *leak) fill(n int, from, until int64) {
	busy := int64(n) * k.cost
	empty := max(max(k.empty, from)+busy, until)
	k.empty, k.idle = empty, min(k.idle+empty-k.empty-busy, sdk.ClockRate)
}

// refund takes back what a sent unit's headers and stuffing were charged, since
// only payload takes time to leave MB. A stream at its level's top rate has no
// such time to lose.
func (ks *leaks) refund(u *Unit, rbx int64) {
	if k := &ks[1]; k.cost > 0 {
		k.empty -= min(int64(u.Cells)*k.cost-sdk.Rescale(int64(u.Size)*8, rbx, sdk.ClockRate), k.carry)
	}
}
