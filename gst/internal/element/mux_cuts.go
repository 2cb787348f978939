package element

import (
	"slices"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/base/queue"
)

// A cut is a place in the output at which a sink such as hlssink may start a new file. The sink
// asks for one with a force-key-unit event upstream, which an encoder may answer, and cuts where
// such an event comes downstream.
//
// A TS or PS is scheduled up to seconds ahead of what the sink has seen, so when the request
// comes, its key frame may already be in the library's muxer. The element therefore has a cut
// prepared at most key frames (the PAT and PMT go before them), and decides whether to announce
// it only when its bytes are pushed.

const (
	// minCutDistance is the least time between cuts that nobody has asked for. Without it, video of
	// key frames alone would have the tables before each picture.
	minCutDistance = int64(400 * time.Millisecond)
	// maxKeyUnitRequests bounds the requests that wait.
	maxKeyUnitRequests = 64
)

// keyUnitRequests holds the force-key-unit events that wait for their key frames. Any thread may
// use it.
type keyUnitRequests struct {
	mu      sync.Mutex
	waiting []glue.KeyUnit
	// unanswered has the Count of each request from downstream that no encoder has answered.
	unanswered []uint
	// everRequested says that there has been a request, from either side.
	everRequested bool
}

func (r *keyUnitRequests) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting, r.unanswered, r.everRequested = nil, nil, false
}

// appendBounded appends a request, and drops the oldest beyond maxKeyUnitRequests.
func appendBounded[T any](list []T, item T) []T {
	return append(list[max(0, len(list)+1-maxKeyUnitRequests):], item)
}

// fromDownstream takes a sink's request.
func (r *keyUnitRequests) fromDownstream(k glue.KeyUnit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting, r.unanswered, r.everRequested = appendBounded(r.waiting, k), appendBounded(r.unanswered, k.Count), true
}

// fromUpstream takes an encoder's announcement, unless it only answers a sink's request.
func (r *keyUnitRequests) fromUpstream(k glue.KeyUnit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.Index(r.unanswered, k.Count); i >= 0 {
		r.unanswered = slices.Delete(r.unanswered, i, i+1)
		return
	}
	r.waiting, r.everRequested = appendBounded(r.waiting, k), true
}

// between reports whether a request is for a running time after from and up to to, and
// whether there has been any request at all.
func (r *keyUnitRequests) between(from, to int64) (wanted, everRequested bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.waiting, func(k glue.KeyUnit) bool { return k.RunningTime > from && k.RunningTime <= to }), r.everRequested
}

// take removes the requests that a key frame of the given running time meets, and returns
// the last of them, with that time.
func (r *keyUnitRequests) take(runningTime int64) (met glue.KeyUnit, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting = slices.DeleteFunc(r.waiting, func(k glue.KeyUnit) bool {
		if k.RunningTime > runningTime {
			return false
		}
		met, ok = k, true
		return true
	})
	met.RunningTime = max(runningTime, 0)
	return met, ok
}

// cutPlanner chooses the key frames of one TS or PS at which cuts are prepared.
type cutPlanner struct {
	requests *keyUnitRequests
	// expectsRequests says that cuts are prepared even before the first request.
	expectsRequests bool
	// prepared has the running times of the cuts whose bytes have not been pushed.
	prepared queue.Ring[int64]
	// lastCut is the running time of the latest cut or else of the first key frame, or minTime.
	lastCut int64
}

// prepare reports whether a cut is to be prepared at the key frame that is presented at a
// running time.
func (c *cutPlanner) prepare(runningTime int64) bool {
	if c.lastCut == minTime { // The file starts here anyway.
		c.lastCut = runningTime
		return false
	}
	wanted, everRequested := c.requests.between(c.lastCut, runningTime)
	mayBeWanted := (everRequested || c.expectsRequests) && runningTime >= c.lastCut+minCutDistance
	if !wanted && !mayBeWanted {
		return false
	}
	c.lastCut = runningTime
	c.prepared.Push(runningTime)
	return true
}

// popCut is called when the bytes of the oldest prepared cut are next. It returns the event that
// announces the cut, if one was asked for.
func (c *cutPlanner) popCut() (glue.KeyUnit, bool) { return c.requests.take(c.prepared.Pop()) }
