package element

import (
	"sync"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/senderclock"
)

// upstreamTimes is what upstream's segments and timestamps say of the input's bytes in
// push mode. Upstream's thread writes it, and the demuxer's goroutine reads it when the
// samples of those bytes come out.
type upstreamTimes struct {
	mu      sync.Mutex
	segment glue.Segment
	// segmentIsNew says that no buffer has come in segment yet.
	segmentIsNew bool
	// size counts the bytes since the input began.
	size int64
	live bool
	// sender is set for a live input whose buffers say when they arrived.
	sender *senderclock.Follower
	// lastArrival is the running time of the latest buffer that had one.
	lastArrival int64
	marks       []timeMark
}

// timeMark is a place in the input at which upstream has said what time it is: the start,
// a new segment, or a discontinuity with a timestamp.
type timeMark struct {
	// offset counts the bytes before the place.
	offset  int64
	segment glue.Segment
	// stamp is the timestamp of the buffer that starts there, or None.
	stamp int64
}

// maxMarks bounds the marks that wait for their samples.
const maxMarks = 1024

// restart forgets the input's bytes. The segment stays until another comes.
func (u *upstreamTimes) restart() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.size, u.live, u.sender, u.marks = 0, false, nil, nil
}

func (u *upstreamTimes) setSegment(segment glue.Segment) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.segment, u.segmentIsNew = segment, u.segmentIsNew || segment != u.segment
}

// isTimed reports whether upstream counts in time, and so does the seeking.
func (u *upstreamTimes) isTimed() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.segment.Format == gst.FormatTime
}

// liveness reports whether the input is live, and returns the follower of its sender's
// clock if it has one. Both are settled by the first buffer.
func (u *upstreamTimes) liveness() (bool, *senderclock.Follower) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.live, u.sender
}

// begin is told whether upstream is live, before the first buffer.
func (u *upstreamTimes) begin(live bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.live = live
}

// buffer takes note of the next buffer.
func (u *upstreamTimes) buffer(h glue.Header, size int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	stamp := glue.None
	if u.segment.Format == gst.FormatTime {
		stamp = max(h.DTS, h.PTS)
	}
	if u.size == 0 && u.live && stamp != glue.None {
		u.sender = new(senderclock.Follower)
	}
	breaks := h.Flags&gst.BufferFlagDiscont != 0 && stamp != glue.None
	switch {
	case u.sender != nil:
		if stamp != glue.None {
			u.lastArrival = max(0, u.segment.Running(stamp))
		}
		u.sender.Arrived(size, u.lastArrival)
	case u.segment.Format == gst.FormatTime && (u.size == 0 || u.segmentIsNew || breaks):
		if len(u.marks) == maxMarks { // The first is kept, as it places the whole input.
			u.marks = u.marks[:maxMarks-1]
		}
		u.marks = append(u.marks, timeMark{offset: u.size, segment: u.segment, stamp: stamp})
	}
	u.size, u.segmentIsNew = u.size+int64(size), false
}

// takeMark removes and returns the next mark, if it lies at or before an offset.
func (u *upstreamTimes) takeMark(offset int64) (mark timeMark, ok bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if len(u.marks) == 0 || u.marks[0].offset > offset {
		return timeMark{}, false
	}
	mark, u.marks = u.marks[0], u.marks[1:]
	return mark, true
}
