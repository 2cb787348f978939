// Package senderclock puts the samples of a live stream on the receiver's clock.
//
// A sender stamps its multiplex with clock references (PCR, SCR). For each of them,
// arrival time minus coded time is the delay: the difference between the two clocks,
// plus what the network has added. The network only ever adds, so the least delay of
// the last few seconds is the best guess at the difference. A sample's timestamp is
// its coded time plus that guess.
//
// The guess moves slowly, by at most 0.1%, so drift is followed without a step that
// could be heard. Where the references break (the sender restarts or pauses, or signals
// a new time base), a new era begins, with a guess of its own. A sample belongs to the
// era of the place in the input where it starts, however much later it is delivered.
//
// Invariants: all streams share an era's guess, so they stay in sync; no audio or video
// sample is stamped long before it arrived, nor further ahead than a decoder could hold
// it; memory is bounded.
//
// All times here are in nanoseconds. An arrival time or timestamp is running time. A
// coded time is on the sender's clock. A sample time is a coded time plus the shift by
// which the demuxer has closed the jumps before it.
package senderclock

import (
	"time"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxLate is how long after its decoding time a sample may have arrived, and maxEarly
	// how long before: H.264 may wait 10 s in a decoder (ISO/IEC 13818-1 §2.14.3.1).
	maxLate  = int64(time.Second)
	maxEarly = int64(11 * time.Second)
	// maxEras is how many eras are kept for samples that are still on their way.
	maxEras = 8
)

// Follower follows the clock of one sender. The zero Follower is ready. Arrived may be
// called beside the other methods, which are for the goroutine that reads the samples.
type Follower struct {
	arrivals arrivalLog
	// eras holds the latest eras, oldest first.
	eras    []era
	streams map[int]*streamState
}

// streamState is what is remembered of one stream.
type streamState struct {
	// shift is that of the last sample. pendingShifts has the changes still to come.
	shift         int64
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
			if s.pendingShifts.Len() >= maxEras { // The stream's samples are not being placed.
				s.shift = s.pendingShifts.Pop().shift
			}
			s.pendingShifts.Push(shiftChange{e.Offset, shift})
		}
	}
}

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

func (f *Follower) addReference(r reference, newTimeBase bool) {
	n := len(f.eras)
	switch {
	case n > 0 && !newTimeBase && f.eras[n-1].continuesWith(r):
		f.eras[n-1].add(r)
		return
	case n > 1 && !f.eras[n-1].confirmed && f.eras[n-2].continuesWith(r):
		f.eras = f.eras[:n-1] // One wrong reference had opened it.
		f.eras[n-2].add(r)
		return
	}
	if n == maxEras {
		f.eras = append(f.eras[:0], f.eras[1:]...)
	}
	f.eras = append(f.eras, newEra(r))
}

// Zero returns what to add to the times of a sample of a stream to get its timestamps.
// It is called for each sample in turn.
func (f *Follower) Zero(stream *sdk.Stream, sample *sdk.Sample) int64 {
	s := f.stream(stream.ID)
	for s.pendingShifts.Len() > 0 && s.pendingShifts.At(0).offset <= sample.Offset {
		s.shift = s.pendingShifts.Pop().shift
	}
	coded := sdk.Rescale(sample.DTS, int64(stream.Timescale), int64(time.Second)) - s.shift
	arrival := f.ArrivalOf(sample.Offset)
	// This guess would give the sample the lead that the one before it had.
	expected := arrival + s.lead - coded
	e := f.eraOf(sample.Offset, expected)
	guess := e.guess(sample.Offset)
	// Subtitles and data may be sent at any time, so they tell nothing of the clock.
	if !stream.Kind.IsSparse() {
		if lead := coded + guess - arrival; lead < -maxLate || lead > maxEarly {
			guess = expected
			e.overrule(sample.Offset, guess)
		}
		s.lead = coded + guess - arrival
	}
	return guess - s.shift
}

// eraOf returns the era of the sample at an offset. Between two eras, and while a single
// reference speaks for one, it is the one whose guess is nearer to the expected.
func (f *Follower) eraOf(offset, expected int64) *era {
	if len(f.eras) == 0 { // The input has no clock references, or none has come yet.
		f.eras = append(f.eras, era{delay: expected})
	}
	i := len(f.eras) - 1
	for i > 0 && f.eras[i].firstOffset > offset {
		i--
	}
	own := &f.eras[i]
	var other *era
	switch {
	case i+1 < len(f.eras) && offset > own.last.offset:
		other = &f.eras[i+1]
	case i > 0 && !own.confirmed:
		other = &f.eras[i-1]
	}
	if other != nil && abs(other.guess(offset)-expected) < abs(own.guess(offset)-expected) {
		return other
	}
	return own
}

func abs(n int64) int64 { return max(n, -n) }
