// Package senderclock puts the samples of a live stream on the receiver's clock.
//
// A sender stamps its multiplex with clock references (PCR, SCR). For each of them,
// arrival time minus coded time is the delay: the difference between the two clocks,
// plus what the network has added. The network only ever adds, so the least delay of
// the last few seconds is the best estimate of the difference. A sample's timestamp is
// its coded time plus that estimate.
//
// The estimate moves slowly, by at most 0.1%, so drift is followed without an audible step.
// Where the references break (the sender restarts or pauses, or signals a discontinuity), a
// new time base begins, with an estimate of its own. A sample belongs to the time base of the
// place in the input where it starts, however much later the demuxer delivers it.
//
// Invariants: all streams share a time base's estimate, so they stay in sync; no audio or video
// sample is stamped long before it arrived, nor further ahead than a decoder could hold
// it; memory is bounded.
//
// All times here are in nanoseconds, and all offsets count bytes of the input. An arrival time or
// timestamp is running time. A coded time is on the sender's clock. A sample time is a coded time
// plus the shift by which the demuxer has closed the jumps before it.
//
// Two threads use a [Follower]. Upstream's calls Arrived, which touches only the locked log of
// arrivals. All else belongs to the goroutine that reads the samples.
package senderclock

import (
	"time"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxLate is how long after its decoding time a sample may have arrived.
	maxLate = int64(time.Second)
	// maxEarly is how long before its decoding time a sample may have arrived. H.264 may wait
	// 10 s in a decoder (ISO/IEC 13818-1 §2.14.3.1).
	maxEarly = int64(11 * time.Second)
	// maxTimeBases is how many time bases are kept for samples that are still in the demuxer.
	maxTimeBases = 8
)

// Follower follows the clock of one sender. The zero Follower is ready.
type Follower struct {
	arrivals arrivalLog
	// timeBases holds the latest time bases, oldest first.
	timeBases []timeBase
	// streams is keyed by stream ID.
	streams map[int]*streamState
}

// streamState is what is remembered of one stream.
type streamState struct {
	// shift is the last sample's sample time minus its coded time.
	shift int64
	// pendingShifts has the changes of shift that the stream's samples have not reached.
	pendingShifts queue.Ring[shiftChange]
	// lead is how long before its decoding time the last sample arrived.
	lead int64
}

// shiftChange says that the samples from a byte offset on have another shift.
type shiftChange struct{ offset, shift int64 }

// Arrived says that the next size bytes of the input came at the given time.
func (f *Follower) Arrived(size int, at int64) { f.arrivals.add(size, at) }

// ArrivalOf returns when the byte at an offset came.
func (f *Follower) ArrivalOf(offset int64) int64 { return f.arrivals.timeOf(offset) }

// Observe takes the demuxer's events, as [sdk.DemuxOptions.Observe].
func (f *Follower) Observe(e *sdk.Event) {
	switch {
	case e.Kind == sdk.EventClock:
		f.addReference(reference{offset: e.Offset, coded: nanos(e.Time), arrival: f.ArrivalOf(e.Offset)}, e.Discontinuity)
	case e.Kind == sdk.EventUnit && !e.Discard:
		s := f.stream(e.Stream)
		latest := s.shift
		if n := s.pendingShifts.Len(); n > 0 {
			latest = s.pendingShifts.At(n - 1).shift
		}
		if shift := nanos(e.Shift); shift != latest {
			if s.pendingShifts.Len() >= maxTimeBases { // Zero is not being called for this stream.
				s.shift = s.pendingShifts.Pop().shift
			}
			s.pendingShifts.Push(shiftChange{e.Offset, shift})
		}
	}
}

// nanos converts 27 MHz ticks.
func nanos(clockTicks int64) int64 { return sdk.Rescale(clockTicks, sdk.ClockRate, int64(time.Second)) }

func (f *Follower) stream(id int) *streamState {
	if f.streams == nil {
		f.streams = map[int]*streamState{}
	}
	if f.streams[id] == nil {
		f.streams[id] = new(streamState)
	}
	return f.streams[id]
}

// addReference adds r to the time base that it continues, or starts a new one with it. signalled
// says that the stream flags a discontinuity at r.
func (f *Follower) addReference(r reference, signalled bool) {
	n := len(f.timeBases)
	switch {
	case n > 0 && !signalled && f.timeBases[n-1].continuesWith(r):
		f.timeBases[n-1].add(r)
		return
	case n > 1 && !f.timeBases[n-1].confirmed && f.timeBases[n-2].continuesWith(r):
		f.timeBases = f.timeBases[:n-1] // The latest time base was only one wrong reference.
		f.timeBases[n-2].add(r)
		return
	}
	if n == maxTimeBases {
		f.timeBases = append(f.timeBases[:0], f.timeBases[1:]...)
	}
	f.timeBases = append(f.timeBases, newTimeBase(r))
}

// Zero returns the timestamp of sample time zero for a sample: what to add to its times to get
// its timestamps. It must be called once for each sample, in the order in which they are read.
func (f *Follower) Zero(stream *sdk.Stream, sample *sdk.Sample) int64 {
	s := f.stream(stream.ID)
	for s.pendingShifts.Len() > 0 && s.pendingShifts.At(0).offset <= sample.Offset {
		s.shift = s.pendingShifts.Pop().shift
	}
	coded := sdk.Rescale(sample.DTS, int64(stream.Timescale), int64(time.Second)) - s.shift
	arrival := f.ArrivalOf(sample.Offset)
	// This estimate would give the sample the lead that the one before it had.
	expected := arrival + s.lead - coded
	base := f.timeBaseOf(sample.Offset, expected)
	estimate := base.estimate(sample.Offset)
	// Subtitles and data may be sent at any time, so they tell nothing of the clock.
	if !stream.Kind.IsSparse() {
		if lead := coded + estimate - arrival; lead < -maxLate || lead > maxEarly {
			estimate = expected
			base.setEstimate(sample.Offset, estimate)
		}
		s.lead = coded + estimate - arrival
	}
	return estimate - s.shift
}

// timeBaseOf returns the time base of the sample at an offset. There are two candidates if the
// sample lies between the references of two time bases, or in one that is not confirmed. The one
// whose estimate is nearer to expected is then taken.
func (f *Follower) timeBaseOf(offset, expected int64) *timeBase {
	if len(f.timeBases) == 0 { // The input has no clock references, or none has come yet.
		f.timeBases = append(f.timeBases, timeBase{delay: expected})
	}
	i := len(f.timeBases) - 1
	for i > 0 && f.timeBases[i].firstOffset > offset {
		i--
	}
	own := &f.timeBases[i]
	var other *timeBase
	switch {
	case i+1 < len(f.timeBases) && offset > own.last.offset:
		other = &f.timeBases[i+1]
	case i > 0 && !own.confirmed:
		other = &f.timeBases[i-1]
	}
	if other != nil && abs(other.estimate(offset)-expected) < abs(own.estimate(offset)-expected) {
		return other
	}
	return own
}

func abs(n int64) int64 { return max(n, -n) }
