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

// A stream's queue is full at any of these bounds, and its pad then waits until it
// is down to three quarters. The time is more than the lag of muxerGaps.
const (
	queueTime    = int64(3 * time.Second)
	queueBytes   = 32 << 20
	queueSamples = 4096
)

// never is before every running time.
const never = math.MinInt64

// input is a sink pad of a muxer. Its streaming thread owns inlet; the muxer's
// mutex guards the rest.
type input struct {
	pad   glue.Pad
	name  string
	inlet *media.Inlet

	tracks []*track
	// thread is the one that last came to the pad.
	thread uintptr
	// probed says that upstream has been asked for live and latency.
	probed, live bool
	latency      int64
	// fed says that source is known. That is the timeline whose own times the samples have,
	// or zero.
	fed    bool
	source uint32
	// writesCorrected says that the file gets a live demuxer's corrected times.
	writesCorrected bool
	// correction is that of the last entry.
	correction int64
	// horizon is the running time up to which a gap has been announced.
	horizon int64
	// stalled says that the pad has been silent for too long. If it has no track yet, it
	// is no longer waited for.
	stalled bool
	// timedOut says that it has let the timeout pass, and warned that the application knows.
	timedOut, warned          bool
	ended, flushing, released bool
	seqnum                    uint32
}

// track is the queue of one stream.
type track struct {
	in *input
	origin
	entries queue.Ring[entry]
	bytes   int
	// reached is the running time of the last entry.
	reached       int64
	full, stalled bool
}

// origin is a stream as it comes to a pad.
type origin struct {
	stream *sdk.Stream
	source uint32
	// zero is the running time of its time zero.
	zero int64
}

// entry is a sample that waits.
type entry struct {
	media.Item
	// at is the running time of its DTS, and zero as in origin.
	at, zero int64
	// correction is how far a live sender's clock has moved the buffer's timestamps from at.
	correction int64
	// held is how long the pad's parser has held it.
	held int64
}

// drop empties the queues.
func (in *input) drop() {
	for _, t := range in.tracks {
		for t.entries.Len() > 0 {
			e := t.entries.Pop()
			e.Release()
		}
		t.bytes, t.reached, t.full, t.stalled = 0, never, false, false
	}
	in.horizon, in.stalled, in.ended = never, false, in.released
}

// clear forgets the streams too.
func (in *input) clear() {
	in.drop()
	in.tracks, in.timedOut, in.warned = nil, false, false
	in.fed, in.writesCorrected, in.correction = false, false, 0
}

// reached returns the latest running time that the pad has queued a sample for, with its
// correction.
func (in *input) reached() (latest int64) {
	for _, t := range in.tracks {
		latest = max(latest, t.reached)
	}
	return latest + in.correction
}

// chooseTimes decides, once a pad has had a buffer, which times the file gets. A live demuxer
// corrects its timestamps to follow the sender's clock. If it alone feeds the muxer, the file
// gets the samples' own times, which are exact, and is only sent by the corrected ones. Beside
// any other source, or a stream that has nothing but timestamps, those would lose sync.
func (m *muxer) chooseTimes(in *input) {
	in.fed = true
	if in.source = in.inlet.Timeline.Source; in.inlet.ReadsTimestamps() {
		in.source = 0
	}
	if slices.ContainsFunc(m.inputs, func(o *input) bool { return o.fed && (o.source != in.source || o.writesCorrected) }) {
		for _, each := range m.inputs {
			each.writesCorrected = true
		}
	}
}

// level orders the layers of an access unit, and tells a pad's streams apart.
func level(s *sdk.Stream) int {
	if s.IsEnhancement() {
		return s.Layer.ID
	}
	return -1
}

func (in *input) trackOf(s *sdk.Stream) *track {
	i := slices.IndexFunc(in.tracks, func(t *track) bool { return level(t.stream) == level(s) })
	if i < 0 {
		i, in.tracks = len(in.tracks), append(in.tracks, &track{in: in, reached: never})
	}
	t := in.tracks[i]
	if t.entries.Len() == 0 {
		t.origin = origin{s, in.inlet.Timeline.Source, in.inlet.Running()}
	}
	return t
}

// exceeds reports whether the queue holds more than so many quarters of a bound.
func (t *track) exceeds(quarters int) bool {
	n := t.entries.Len()
	return n > 0 && (t.bytes > queueBytes/4*quarters || n > queueSamples/4*quarters ||
		t.reached-t.entries.At(0).at > t.in.latency+queueTime/4*int64(quarters))
}

func isFull(t *track) bool { return t.full }

// take queues what the inlet has made, or frees it if it is not wanted.
func (in *input) take(wanted bool) {
	for _, s := range in.inlet.Announced() {
		in.trackOf(s)
	}
	for _, item := range in.inlet.Take() {
		if !wanted {
			item.Release()
			continue
		}
		t, zero := in.trackOf(item.Stream), in.inlet.Running()
		if in.correction = item.Correction; in.writesCorrected || !in.live {
			zero, in.correction = zero+item.Correction, 0
		}
		t.reached, t.stalled = zero+media.Nanos(item.Stream, item.DTS), false
		t.entries.Push(entry{Item: item, at: t.reached, zero: zero, correction: in.correction, held: in.inlet.HeldFor(&item)})
		t.bytes += item.Size()
		t.full = t.exceeds(4)
	}
}

// enqueue takes what the pad's inlet has made, and waits while a queue is full.
func (m *muxer) enqueue(in *input, err error) gst.FlowReturn {
	if err != nil {
		m.Fail(err)
	}
	thread := glue.Thread()
	m.mu.Lock()
	defer m.mu.Unlock()
	if in.thread = thread; in.probed {
		m.chooseTimes(in)
	}
	in.take(!in.flushing && m.flow == gst.FlowOK)
	// Waking a thread is dear, and most samples must wait for another stream's.
	if first, held, _ := m.choose(false, false); first != nil || held {
		m.signal()
	}
	for !in.flushing && m.flow == gst.FlowOK && slices.ContainsFunc(in.tracks, isFull) {
		m.room.Wait()
	}
	switch {
	case err != nil:
		return gst.FlowError
	case in.flushing:
		return gst.FlowFlushing
	}
	return m.flow
}

func (m *muxer) pop(t *track) entry {
	e := t.entries.Pop()
	if t.bytes -= e.Size(); t.full && !t.exceeds(3) {
		t.full = false
		m.room.Broadcast()
	}
	return e
}
