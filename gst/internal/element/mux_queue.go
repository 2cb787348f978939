package element

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"
	"time"

	"github.com/go-gst/go-gst/gst"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/gst/internal/media"
	"github.com/vc4kit/vc4kit/internal/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// A stream's queue is full at any of these bounds, and its pad then waits until it
// is down to three quarters. The time is more than gapLag.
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
	// horizon is the running time up to which a gap has been announced.
	horizon int64
	// stalled says that the pad has no track yet, and is no longer waited for.
	stalled                   bool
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
	in.tracks = nil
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
	zero := in.inlet.Running()
	for _, s := range in.inlet.Streams {
		in.trackOf(s)
	}
	for _, item := range in.inlet.Take() {
		if !wanted {
			item.Release()
			continue
		}
		t := in.trackOf(item.Stream)
		t.reached, t.stalled = zero+media.Nanos(item.Stream, item.DTS), false
		t.entries.Push(entry{Item: item, at: t.reached, zero: zero})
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
	in.thread = thread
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

// next waits for the sample that is to be written next. It also returns all tracks,
// if that sample's is not among the known. At the end it returns [io.EOF].
func (m *muxer) next(ctx context.Context, known map[*track]*written) (*track, entry, []arrival, error) {
	var deadline <-chan time.Time
	for expired := false; ctx.Err() == nil; {
		m.mu.Lock()
		t, held, ended := m.choose(expired, len(known) > 0)
		if t != nil {
			defer m.mu.Unlock()
			var tracks []arrival
			if known[t] == nil {
				tracks = m.arrivals()
			}
			return t, m.pop(t), tracks, nil
		}
		m.mu.Unlock()
		if ended {
			return nil, entry{}, nil, io.EOF
		}
		if held && deadline == nil {
			deadline = time.After(milliseconds(m.Element, "stall-timeout"))
		}
		select {
		case <-m.wake:
		case <-deadline:
			expired = true
		case <-ctx.Done():
		}
	}
	return nil, entry{}, nil, glue.FlowError(gst.FlowFlushing)
}

func (m *muxer) pop(t *track) entry {
	e := t.entries.Pop()
	if t.bytes -= e.Size(); t.full && !t.exceeds(3) {
		t.full = false
		m.room.Broadcast()
	}
	return e
}

// choose returns the track with the earliest sample, unless a silent stream may yet
// bring an earlier one. It then reports whether that holds up a pad. A muxer
// without pads has ended only if its file has begun.
func (m *muxer) choose(expired, begun bool) (first *track, held, ended bool) {
	m.inputs = slices.DeleteFunc(m.inputs, func(in *input) bool {
		return in.released && !slices.ContainsFunc(in.tracks, func(t *track) bool { return t.entries.Len() > 0 })
	})
	ended = begun || len(m.inputs) > 0
	for _, in := range m.inputs {
		ended = ended && in.ended
		for _, t := range in.tracks {
			if held = held || t.full; t.entries.Len() > 0 && (first == nil || t.before(first)) {
				first = t
			}
		}
	}
	if first == nil {
		return nil, false, ended
	}
	for _, in := range m.inputs {
		if at := first.entries.At(0).at; in.mayPrecede(at) && !m.passOver(in, at, held && expired) {
			return nil, held, false
		}
	}
	return first, false, false
}

func (t *track) before(other *track) bool {
	return cmp.Or(cmp.Compare(t.entries.At(0).at, other.entries.At(0).at), cmp.Compare(level(t.stream), level(other.stream))) < 0
}

func (t *track) mayPrecede(at int64) bool {
	return t.entries.Len() == 0 && !t.stalled && t.reached < at
}

// mayPrecede reports whether the pad may yet bring a sample of that time or earlier.
func (in *input) mayPrecede(at int64) bool {
	if in.ended || in.horizon > at {
		return false
	}
	if len(in.tracks) == 0 {
		return !in.stalled
	}
	return slices.ContainsFunc(in.tracks, func(t *track) bool { return t.mayPrecede(at) })
}

// passOver decides whether to write on without a silent pad. That is needed once a
// full pad is live, or is on the very thread that feeds the silent one. Otherwise the
// silent pad has until the timeout, and is then ignored until it delivers.
func (m *muxer) passOver(silent *input, at int64, expired bool) bool {
	if expired {
		m.Logf("pad %s is silent: writing on without it", silent.name)
		silent.stalled = true
		for _, t := range silent.tracks {
			t.stalled = t.stalled || t.mayPrecede(at)
		}
	}
	return expired || slices.ContainsFunc(m.inputs, func(in *input) bool {
		return (in.live || in.thread == silent.thread) && slices.ContainsFunc(in.tracks, isFull)
	})
}

// arrival is a track with its stream as it now is.
type arrival struct {
	track *track
	origin
}

func (m *muxer) arrivals() (list []arrival) {
	for _, in := range m.inputs {
		for _, t := range in.tracks {
			list = append(list, arrival{t, t.origin})
		}
	}
	return list
}
