package element

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
)

// This file decides which sample is written next, and how long a silent pad is waited for.

// nextSample waits for the sample that is to be written next, and takes it from its queue. If
// that queue is not among known, it also returns the streams of all queues, so that the file can
// declare them together. It returns [io.EOF] once all pads have ended.
func (m *muxer) nextSample(ctx context.Context, known map[*sampleQueue]*fileStream) (*sampleQueue, queuedSample, []queuedStream, error) {
	var deadline <-chan time.Time
	for expired := false; ctx.Err() == nil; {
		m.mu.Lock()
		q, padBlocked, ended := m.chooseQueue(expired, len(known) > 0)
		if q != nil {
			defer m.mu.Unlock()
			var streams []queuedStream
			if known[q] == nil {
				streams = m.queuedStreams()
			}
			return q, m.pop(q), streams, nil
		}
		m.mu.Unlock()
		if ended {
			return nil, queuedSample{}, nil, io.EOF
		}
		if padBlocked && deadline == nil {
			deadline = time.After(milliseconds(m.Element, "stall-timeout"))
		}
		select {
		case <-m.wake:
		case <-deadline:
			expired = true
			defer m.warnOfStalls()
		case <-ctx.Done():
		}
	}
	return nil, queuedSample{}, nil, glue.FlowError(gst.FlowFlushing)
}

// chooseQueue returns the queue whose first sample is the earliest, or nil if there is none or a
// silent pad may yet bring an earlier one. padBlocked says that a full queue waits on that silent
// pad, and ended that nothing more will come.
//
// expired says that stall-timeout has passed. begun says that the file has streams: without
// any pad, only such a file has ended. It needs mu.
func (m *muxer) chooseQueue(expired, begun bool) (first *sampleQueue, padBlocked, ended bool) {
	m.inputs = slices.DeleteFunc(m.inputs, (*input).isFinished)
	ended = begun || len(m.inputs) > 0
	for _, in := range m.inputs {
		ended = ended && in.ended
		for _, q := range in.queues {
			padBlocked = padBlocked || q.full
			if q.samples.Len() > 0 && (first == nil || q.goesBefore(first)) {
				first = q
			}
		}
	}
	if first == nil {
		return nil, false, ended
	}
	next := first.samples.At(0)
	for _, in := range m.inputs {
		if in.mayPrecede(next) && !m.mayWriteWithout(in, next, padBlocked && expired) {
			return nil, padBlocked, false
		}
	}
	return first, false, false
}

// isFinished reports whether the pad has been released, and all its samples taken.
func (in *input) isFinished() bool {
	return in.released && !slices.ContainsFunc(in.queues, func(q *sampleQueue) bool { return q.samples.Len() > 0 })
}

// goesBefore compares the first samples of two queues: by DTS, and then by layer.
func (q *sampleQueue) goesBefore(other *sampleQueue) bool {
	return cmp.Or(cmp.Compare(q.samples.At(0).runningDTS, other.samples.At(0).runningDTS), cmp.Compare(layerOrder(q.stream), layerOrder(other.stream))) < 0
}

// mayPrecede reports whether the queue is empty, and is waited for because its next sample may be
// decoded by the running time dts. Live subtitles and data are never waited for.
func (q *sampleQueue) mayPrecede(dts int64) bool {
	return q.samples.Len() == 0 && !q.stalled && q.lastDTS < dts && (!q.in.live || isContinuous(q.stream))
}

// mayPrecede reports whether the pad may yet bring a sample that belongs before e.
func (in *input) mayPrecede(e *queuedSample) bool {
	if in.ended || in.gapEnd > e.runningDTS+e.correction {
		return false
	}
	if len(in.queues) == 0 {
		return !in.stalled
	}
	return slices.ContainsFunc(in.queues, func(q *sampleQueue) bool { return q.mayPrecede(e.runningDTS) })
}

// mayWriteWithout decides whether to write e although a silent pad may yet bring an earlier sample.
//
// It does so if stall-timeout has expired, or the silent pad is overdue in a live pipeline. The
// silent streams are then marked as stalled, and not waited for until they deliver. It also does
// so, for this sample alone, if a pad with a full queue must not be kept waiting: a live one
// would lose data, and one on the silent pad's own thread would deadlock.
func (m *muxer) mayWriteWithout(silent *input, e *queuedSample, expired bool) bool {
	silent.timedOut = silent.timedOut || expired
	if expired = expired || m.isOverdue(silent, e.runningDTS+e.correction); expired {
		m.Logf("pad %s is silent: writing on without it", silent.name)
		silent.stalled = true
		for _, q := range silent.queues {
			q.stalled = q.stalled || q.mayPrecede(e.runningDTS)
		}
	}
	return expired || slices.ContainsFunc(m.inputs, func(in *input) bool {
		return (in.live || in.thread == silent.thread) && slices.ContainsFunc(in.queues, isFull)
	})
}

// maxLiveWait is how long a live pad that has begun may lag, beyond upstream's latency. A
// transport stream may bring its audio a second after its video.
const maxLiveWait = int64(1200 * time.Millisecond)

// isOverdue reports whether the live pads have gone on for too long after the running time dts
// to wait for a silent pad. One that has had neither a buffer nor a gap is never overdue.
func (m *muxer) isOverdue(silent *input, dts int64) bool {
	newest, latency, live := dts, int64(0), false
	for _, in := range m.inputs {
		if in.live {
			newest, latency, live = max(newest, in.lastQueued()), max(latency, in.latency), true
		}
	}
	// A pad whose latest news is a gap is not waited for. Gap events may come seconds late, which
	// would add to the latency for as long as the silence lasts, and a TS or PS can take the
	// stream up again at any time.
	if live && m.format.scheduled && silent.gapEnd > silent.lastQueued() {
		return true
	}
	return (silent.latencyQueried || silent.gapEnd != minTime) && newest-dts > latency+maxLiveWait
}

// warnOfStalls warns, once for each, of the pads that have let stall-timeout pass.
func (m *muxer) warnOfStalls() {
	var names []string
	m.mu.Lock()
	for _, in := range m.inputs {
		if in.timedOut && !in.timeoutReported {
			in.timeoutReported, names = true, append(names, in.name)
		}
	}
	m.mu.Unlock()
	for _, name := range names {
		m.Warnf("pad %s is silent for longer than stall-timeout: the other pads are written ahead of it", name)
	}
}

// queuedStream is a queue with a copy of its padStream, which the writer can read without mu.
type queuedStream struct {
	queue *sampleQueue
	padStream
}

// queuedStreams returns the streams of all queues. It needs mu.
func (m *muxer) queuedStreams() (list []queuedStream) {
	for _, in := range m.inputs {
		for _, q := range in.queues {
			list = append(list, queuedStream{q, q.padStream})
		}
	}
	return list
}
