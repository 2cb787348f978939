package element

import (
	"slices"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/internal/base/queue"
)

// A sink such as hlssink starts a new file at each force-key-unit event. It asks for the
// next one upstream, and an encoder may answer. A multiplex is planned up to seconds ahead
// of what the sink has seen, so by then the key frame may have been taken. The muxer
// therefore prepares a cut at most key frames, and decides whether to announce it only
// when its bytes go out.

const (
	// leastCutDistance keeps video of key frames alone from having tables before each.
	leastCutDistance = int64(400 * time.Millisecond)
	// maxKeyRequests bounds the requests that wait.
	maxKeyRequests = 64
)

// keyRequests is the force-key-unit events that wait for their key frames. Any thread may
// use it.
type keyRequests struct {
	mu      sync.Mutex
	waiting []glue.KeyUnit
	// unanswered has the counts of downstream's requests that no encoder has answered.
	unanswered []uint
	// seen says that there has been a request.
	seen bool
}

func (r *keyRequests) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting, r.unanswered, r.seen = nil, nil, false
}

func appendBounded[T any](list []T, item T) []T {
	return append(list[max(0, len(list)+1-maxKeyRequests):], item)
}

// fromDownstream takes a sink's request.
func (r *keyRequests) fromDownstream(k glue.KeyUnit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.waiting, r.unanswered, r.seen = appendBounded(r.waiting, k), appendBounded(r.unanswered, k.Count), true
}

// fromUpstream takes an encoder's announcement, unless it only answers a sink's request.
func (r *keyRequests) fromUpstream(k glue.KeyUnit) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if i := slices.Index(r.unanswered, k.Count); i >= 0 {
		r.unanswered = slices.Delete(r.unanswered, i, i+1)
		return
	}
	r.waiting, r.seen = appendBounded(r.waiting, k), true
}

// between reports whether a request is for a running time after from and up to to, and
// whether there has been any request at all.
func (r *keyRequests) between(from, to int64) (wanted, seen bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.ContainsFunc(r.waiting, func(k glue.KeyUnit) bool { return k.RunningTime > from && k.RunningTime <= to }), r.seen
}

// take removes the requests that a key frame of the given running time meets, and returns
// the last of them, with that time.
func (r *keyRequests) take(runningTime int64) (met glue.KeyUnit, ok bool) {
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

// cutter chooses the key frames of one file at which a segment may start.
type cutter struct {
	requests *keyRequests
	// expectsRequests says that cuts are prepared even before the first request.
	expectsRequests bool
	// prepared has the running times of the cuts whose bytes have not gone out.
	prepared queue.Ring[int64]
	// last is that of the latest cut, or of the first key frame.
	last int64
}

// prepare reports whether a segment may start with the key frame that is presented at a
// running time.
func (c *cutter) prepare(runningTime int64) bool {
	if c.last == never { // The file starts here anyway.
		c.last = runningTime
		return false
	}
	wanted, seen := c.requests.between(c.last, runningTime)
	if !wanted && (!seen && !c.expectsRequests || runningTime < c.last+leastCutDistance) {
		return false
	}
	c.last = runningTime
	c.prepared.Push(runningTime)
	return true
}

// reach is told that the next bytes are those of the oldest prepared cut, and returns the
// event for it, if one was asked for.
func (c *cutter) reach() (glue.KeyUnit, bool) { return c.requests.take(c.prepared.Pop()) }
