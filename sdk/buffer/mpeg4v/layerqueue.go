package mpeg4v

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
)

// layerQueue gives the VOPs of one layer their decoding times, and holds them until no other
// layer can have an earlier one.
type layerQueue struct {
	// layer is the latest description.
	layer Layer
	vops  queue.Ring[timedVOP]
	// count is how many VOPs have been added since the layer entered the scene.
	count int
	// ended says that the layer has left the scene, so that no other waits for it.
	ended bool
	// lastReferenceTime is the composition time of the last VOP that is no B-VOP, in ticks.
	lastReferenceTime int64
}

// timedVOP is a VOP that is ready for the checkers.
type timedVOP struct {
	VOP
	// layer is the description that was in force when the VOP was added.
	layer Layer
	// decodingTime is in ticks, on the timeline of VOP.Time.
	decodingTime int64
}

// push queues v with its decoding time (ISO/IEC 14496-2 §D.2). That is its composition time,
// except that in a layer with reordering a reference VOP is decoded when the one before it is
// composed.
func (q *layerQueue) push(v VOP) {
	timed := timedVOP{VOP: v, layer: q.layer, decodingTime: v.Time}
	if v.Type != mpeg4.BVOP {
		if q.reordered() && q.count > 0 {
			timed.decodingTime = q.lastReferenceTime
		}
		q.lastReferenceTime = v.Time
	}
	q.vops.Push(timed)
	q.count++
	q.ended = v.Last
	// The first VOP has none before it, and is decoded one period before the second. The
	// period is estimated at the second VOP, and known at the third.
	if n := q.vops.Len(); q.reordered() && n == q.count && (n == 2 || n == 3) {
		second := q.vops.At(1).decodingTime
		period := timed.decodingTime - second
		if n == 2 {
			period = v.Time - q.vops.At(0).Time
		}
		q.vops.At(0).decodingTime = second - min(max(period, -period), maxTicks)
	}
}

func (q *layerQueue) reordered() bool { return q.layer.Reordered && !q.layer.Enhancement }
