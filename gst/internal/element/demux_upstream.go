package element

import (
	"sync"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/senderclock"
)

// upstreamTimes records, in push mode, what upstream's segments and timestamps say of the
// input's bytes. Upstream's thread writes it, and the streaming goroutine reads it later, when
// it has read the samples of those bytes.
type upstreamTimes struct {
	mu sync.Mutex
	// segment is upstream's latest.
	segment glue.Segment
	// segmentIsNew says that no buffer has come in segment yet.
	segmentIsNew bool
	// received counts the bytes since the input began.
	received int64
	// live is upstream's answer to a latency query.
	live bool
	// senderClock is not nil for a live input whose timestamps say when its buffers arrived.
	senderClock *senderclock.Follower
	// lastArrival is the running time of the latest such buffer that had a timestamp.
	lastArrival int64
	// anchors are those that the samples have not reached, in the order of their offsets.
	anchors []anchor
}

// anchor is a place in the input for which upstream has stated a time: the start, a new
// segment, or a discontinuity with a timestamp.
type anchor struct {
	// offset is the place, in bytes.
	offset int64
	// segment is upstream's at that place.
	segment glue.Segment
	// timestamp is that of the buffer which starts there, in segment, or [glue.None].
	timestamp int64
}

// maxAnchors bounds the anchors that wait for their samples.
const maxAnchors = 1024

// restart forgets the input's bytes. The segment stays until another comes.
func (u *upstreamTimes) restart() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.received, u.live, u.senderClock, u.anchors = 0, false, nil, nil
}

func (u *upstreamTimes) setSegment(segment glue.Segment) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.segment, u.segmentIsNew = segment, u.segmentIsNew || segment != u.segment
}

// hasTimeSegments reports whether upstream's segments are in time, not in bytes. Seeking is
// then upstream's job.
func (u *upstreamTimes) hasTimeSegments() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.segment.Format == gst.FormatTime
}

// liveness reports whether the input is live, and returns the follower of its sender's
// clock if it has one. Both are settled by the first buffer.
func (u *upstreamTimes) liveness() (bool, *senderclock.Follower) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.live, u.senderClock
}

// setLive is called before the first addBuffer.
func (u *upstreamTimes) setLive(live bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.live = live
}

// addBuffer records the header and the size in bytes of the next buffer.
func (u *upstreamTimes) addBuffer(h glue.Header, size int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	stamp := glue.None
	if u.segment.Format == gst.FormatTime {
		stamp = max(h.DTS, h.PTS)
	}
	if u.received == 0 && u.live && stamp != glue.None {
		u.senderClock = new(senderclock.Follower)
	}
	breaks := h.Flags&gst.BufferFlagDiscont != 0 && stamp != glue.None
	switch {
	case u.senderClock != nil:
		if stamp != glue.None {
			u.lastArrival = max(0, u.segment.Running(stamp))
		}
		u.senderClock.Arrived(size, u.lastArrival)
	case u.segment.Format == gst.FormatTime && (u.received == 0 || u.segmentIsNew || breaks):
		if len(u.anchors) == maxAnchors { // The newest is replaced, as the first places the whole input.
			u.anchors = u.anchors[:maxAnchors-1]
		}
		u.anchors = append(u.anchors, anchor{offset: u.received, segment: u.segment, timestamp: stamp})
	}
	u.received, u.segmentIsNew = u.received+int64(size), false
}

// takeAnchor removes and returns the next anchor, if it lies at or before a byte offset.
func (u *upstreamTimes) takeAnchor(offset int64) (next anchor, ok bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(u.anchors) == 0 || u.anchors[0].offset > offset {
		return anchor{}, false
	}
	next, u.anchors = u.anchors[0], u.anchors[1:]
	return next, true
}
