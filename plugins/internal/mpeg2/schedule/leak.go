package schedule

import (
	"math"

	"github.com/vc4kit/vc4kit/internal/media/stdsize"
	"github.com/vc4kit/vc4kit/sdk"
)

// unlimitedCells is a count of cells that sets no limit.
const unlimitedCells = math.MaxInt32

// leakyBucket models TB or MB, a buffer that drains at a fixed rate. Its contents are
// measured by the ticks that they take to drain. The zero value sets no limit.
type leakyBucket struct {
	// cellCost is the ticks that one cell takes to drain.
	cellCost int64
	// depth is the most that it may hold, in ticks.
	depth int64
	// maxAtSlotEnd is the most that it may hold when a slot ends, in ticks. That keeps it draining
	// while the next slot's clock reference, and cells of other streams, arrive.
	maxAtSlotEnd int64
	// emptyAt is the time at which it will have drained.
	emptyAt int64
	// idle is the ticks for which it has held nothing, since mbEmptying last set it to zero.
	idle int64
}

// transportBuffer returns TB (ISO/IEC 13818-1 §2.4.2.3).
func transportBuffer(rx int64, cellSize int) leakyBucket {
	// TB must be empty once a second (§2.4.2.6). So the model drains a whole TB less in each
	// second than the real one does, though at no less than half of rx. The spare bytes cover
	// where in its packet a PCR sits.
	const spare = 12
	if rx == 0 {
		return leakyBucket{emptyAt: startOfTime}
	}
	cellCost := ceilDiv(int64(cellSize)*8*sdk.ClockRate, max(rx-(stdsize.TB+spare)*8, rx/2, 1))
	return leakyBucket{cellCost: cellCost, depth: cellCost * (stdsize.TB - spare) / int64(cellSize), maxAtSlotEnd: cellCost, emptyAt: startOfTime}
}

// multiplexBuffer returns the small part of MB that is used. What waits there
// delays a unit, so more would only move every deadline.
func multiplexBuffer(rbx, size int64, cellPayload int) leakyBucket {
	const leastCells, usualDepth = 8, Millisecond / 2
	if rbx == 0 {
		return leakyBucket{emptyAt: startOfTime}
	}
	cellCost := ceilDiv(int64(cellPayload)*8*sdk.ClockRate, rbx)
	cells := max(leastCells, usualDepth/cellCost)
	if size > 0 {
		cells = min(cells, max(size/int64(cellPayload)-1, 1))
	}
	return leakyBucket{cellCost: cellCost, depth: cells * cellCost, maxAtSlotEnd: max(cells*3/4, 1) * cellCost, emptyAt: startOfTime}
}

// resize takes the rate and size of other and keeps the contents.
func (bucket *leakyBucket) resize(other leakyBucket) {
	if bucket.cellCost > 0 {
		other.emptyAt = bucket.emptyAt
	}
	*bucket = other
}

// bucketPair is a queue's TB, at index 0, and its MB, at index 1.
type bucketPair [2]leakyBucket

// slowestCellCost returns the ticks that a cell takes to leave the slower bucket.
func (pair *bucketPair) slowestCellCost() int64 { return max(pair[0].cellCost, pair[1].cellCost) }

// depth returns the most ticks that a cell can spend in both buckets.
func (pair *bucketPair) depth() int64 { return pair[0].depth + pair[1].depth }

// quota returns how many cells can pass between start and end.
func (pair *bucketPair) quota(start, end int64) int {
	n := int64(unlimitedCells)
	for _, bucket := range pair {
		if bucket.cellCost > 0 {
			n = min(n, max(end+bucket.maxAtSlotEnd-max(bucket.emptyAt, start), 0)/bucket.cellCost)
		}
	}
	return int(n)
}

// drainedAt returns when n more cells would have left both buckets, if they came from now on
// as fast as they can leave. A negative n leaves out that many of the latest cells. The slower
// bucket sets the pace, and the last cell must also pass the faster one.
func (pair *bucketPair) drainedAt(now int64, n int) int64 {
	a, b := &pair[0], &pair[1]
	return max(max(a.emptyAt, now)+int64(n)*a.cellCost, max(b.emptyAt, now)+int64(n)*b.cellCost) + min(a.cellCost, b.cellCost)
}

// earliestNextCell returns the earliest start of a cell that takes step ticks to arrive, such
// that no bucket is over its depth when the cell has arrived.
func (pair *bucketPair) earliestNextCell(step int64) int64 {
	at := int64(startOfTime)
	for i := range pair {
		if bucket := &pair[i]; bucket.cellCost > 0 {
			at = max(at, bucket.emptyAt+bucket.cellCost-step-bucket.depth)
		}
	}
	return at
}

// maxBurst returns how many cells in a row fit from now on, if each takes step ticks to arrive.
// Each raises a bucket by its cellCost less step. now must not be before earliestNextCell.
func (pair *bucketPair) maxBurst(now, step int64) int {
	n := int64(unlimitedCells)
	for i := range pair {
		if bucket := &pair[i]; bucket.cellCost > step {
			n = min(n, (bucket.depth-max(bucket.emptyAt-now, 0))/(bucket.cellCost-step))
		}
	}
	return int(n)
}

// fill adds n cells that arrive from one time until another.
func (pair *bucketPair) fill(n int, from, until int64) {
	for i := range pair {
		pair[i].fill(n, from, until)
	}
}

func (bucket *leakyBucket) fill(n int, from, until int64) {
	busy := int64(n) * bucket.cellCost
	empty := max(max(bucket.emptyAt, from)+busy, until)
	bucket.emptyAt, bucket.idle = empty, min(bucket.idle+empty-bucket.emptyAt-busy, sdk.ClockRate)
}

// refundOverhead takes back what a sent unit's headers and stuffing were charged, since
// only payload takes time to leave MB. A stream at its level's top rate has no
// such time to lose.
func (pair *bucketPair) refundOverhead(u *Unit, rbx int64) {
	if bucket := &pair[1]; bucket.cellCost > 0 {
		bucket.emptyAt -= min(int64(u.Cells)*bucket.cellCost-sdk.Rescale(int64(u.Size)*8, rbx, sdk.ClockRate), bucket.maxAtSlotEnd)
	}
}
