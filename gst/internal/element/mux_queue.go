package element

import (
	"math"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// A stream's queue is full above any of these bounds, and its pad then waits until the queue is
// down to three quarters of each.
const (
	// maxQueueTime is added to upstream's latency. It exceeds the lag of muxerGaps, so that our
	// demuxer's gap event comes before a queue is full.
	maxQueueTime    = int64(3 * time.Second)
	maxQueueBytes   = 32 << 20
	maxQueueSamples = 4096
)

// minTime is before every time. It stands for a time that has not been set.
const minTime = math.MinInt64

// sampleQueue holds the samples of one stream that wait to be written. The muxer's mu guards it.
type sampleQueue struct {
	in *input
	// padStream is renewed whenever a sample comes to the empty queue.
	padStream
	samples queue.Ring[queuedSample]
	// bytes is the size of the samples' data.
	bytes int
	// lastDTS is the running time of the last sample that was queued, or minTime.
	lastDTS int64
	// full says that the pad must wait.
	full bool
	// stalled says that the writer does not wait for this stream until it has a sample again.
	stalled bool
}

// padStream is a stream as it comes to a pad.
type padStream struct {
	stream *sdk.Stream
	// timelineID tells apart the demuxers, whose stream IDs may be equal. It is zero for a
	// stock element.
	timelineID uint32
	// runningZero is the running time of sample time zero.
	runningZero int64
}

// queuedSample is a sample that waits to be written.
type queuedSample struct {
	media.Item
	// runningDTS is the running time of its DTS, which orders the samples of all streams.
	runningDTS int64
	// runningZero is the running time of sample time zero.
	runningZero int64
	// correction is the part of its timestamps that runningDTS and runningZero leave out. It
	// changes when the sample is sent, but not its times in the file.
	correction int64
	// parserDelay is how long the pad's parser has held it: see [media.Inlet.ParserDelay].
	parserDelay int64
}

// dropSamples empties the pad's queues, for a flush.
func (in *input) dropSamples() {
	for _, q := range in.queues {
		for q.samples.Len() > 0 {
			e := q.samples.Pop()
			e.Release()
		}
		q.bytes, q.lastDTS, q.full, q.stalled = 0, minTime, false, false
	}
	in.gapEnd, in.stalled, in.ended = minTime, false, in.released
}

// reset makes the pad ready for a new file: it forgets the streams too.
func (in *input) reset() {
	in.dropSamples()
	in.queues, in.timedOut, in.timeoutReported = nil, false, false
	in.timelineKnown, in.writesCorrected, in.correction = false, false, 0
}

// lastQueued returns the latest running time for which the pad has queued a sample, with the
// correction added.
func (in *input) lastQueued() (latest int64) {
	for _, q := range in.queues {
		latest = max(latest, q.lastDTS)
	}
	return latest + in.correction
}

// chooseTimes decides, once a pad has had a buffer, whether corrections go into the file.
//
// A live demuxer corrects its timestamps to follow the sender's clock. If that demuxer alone
// feeds the muxer, the file gets the uncorrected sample times, which are exact, and corrections
// only change when its bytes are sent. Beside another source, or a stream that has nothing but
// timestamps, uncorrected times would lose sync, so from then on all pads write corrected ones.
func (m *muxer) chooseTimes(in *input) {
	in.timelineKnown = true
	if in.timelineID = in.inlet.Timeline.ID; in.inlet.ReadsTimestamps() {
		in.timelineID = 0
	}
	if slices.ContainsFunc(m.inputs, func(o *input) bool { return o.timelineKnown && (o.timelineID != in.timelineID || o.writesCorrected) }) {
		for _, each := range m.inputs {
			each.writesCorrected = true
		}
	}
}

// layerOrder is -1 for a base or a stream without layers, and else the layer's id. It orders the
// samples of an access unit, and tells the streams of one pad apart.
func layerOrder(s *sdk.Stream) int {
	if s.IsEnhancement() {
		return s.Layer.ID
	}
	return -1
}

// queueOf returns the queue of one of the pad's streams, which it makes if there is none.
func (in *input) queueOf(s *sdk.Stream) *sampleQueue {
	i := slices.IndexFunc(in.queues, func(q *sampleQueue) bool { return layerOrder(q.stream) == layerOrder(s) })
	if i < 0 {
		i, in.queues = len(in.queues), append(in.queues, &sampleQueue{in: in, lastDTS: minTime})
	}
	q := in.queues[i]
	if q.samples.Len() == 0 {
		q.padStream = padStream{s, in.inlet.Timeline.ID, in.inlet.RunningZero()}
	}
	return q
}

// exceeds reports whether the queue holds more than so many quarters of any of its bounds.
func (q *sampleQueue) exceeds(quarters int) bool {
	n := q.samples.Len()
	return n > 0 && (q.bytes > maxQueueBytes/4*quarters || n > maxQueueSamples/4*quarters ||
		q.lastDTS-q.samples.At(0).runningDTS > q.in.latency+maxQueueTime/4*int64(quarters))
}

func isFull(q *sampleQueue) bool { return q.full }

// queueFromInlet queues the samples that the inlet has ready, or releases them if they are not
// wanted. It needs mu.
func (in *input) queueFromInlet(wanted bool) {
	for _, s := range in.inlet.Announced() {
		in.queueOf(s)
	}
	for _, item := range in.inlet.Take() {
		if !wanted {
			item.Release()
			continue
		}
		q, zero := in.queueOf(item.Stream), in.inlet.RunningZero()
		if in.correction = item.Correction; in.writesCorrected || !in.live {
			zero, in.correction = zero+item.Correction, 0
		}
		q.lastDTS, q.stalled = zero+media.Nanos(item.Stream, item.DTS), false
		q.samples.Push(queuedSample{Item: item, runningDTS: q.lastDTS, runningZero: zero, correction: in.correction, parserDelay: in.inlet.ParserDelay(&item)})
		q.bytes += item.Size()
		q.full = q.exceeds(4)
	}
}

// enqueue queues the samples that the pad's inlet has ready, and waits while a queue is full.
// err is the result of the inlet's last call. It returns what upstream is told.
func (m *muxer) enqueue(in *input, err error) gst.FlowReturn {
	if err != nil {
		m.Fail(err)
	}
	thread := glue.Thread()
	m.mu.Lock()
	defer m.mu.Unlock()
	if in.thread = thread; in.latencyQueried {
		m.chooseTimes(in)
	}
	in.queueFromInlet(!in.flushing && m.flow == gst.FlowOK)
	// Waking the writer is costly, and most samples must wait for another stream's anyway.
	if first, padBlocked, _ := m.chooseQueue(false, false); first != nil || padBlocked {
		m.wakeWriter()
	}
	for !in.flushing && m.flow == gst.FlowOK && slices.ContainsFunc(in.queues, isFull) {
		m.queueChanged.Wait()
	}
	switch {
	case err != nil:
		return gst.FlowError
	case in.flushing:
		return gst.FlowFlushing
	}
	return m.flow
}

// pop takes a queue's first sample, and lets its pad go on if there is room again. It needs mu.
func (m *muxer) pop(q *sampleQueue) queuedSample {
	e := q.samples.Pop()
	if q.bytes -= e.Size(); q.full && !q.exceeds(3) {
		q.full = false
		m.queueChanged.Broadcast()
	}
	return e
}
