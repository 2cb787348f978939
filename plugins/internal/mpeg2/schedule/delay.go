package schedule

import "github.com/vc4kit/vc4kit/sdk"

// A slot is planned only when the input has run ahead of it by the horizon, so the horizon
// is how long a live sample takes from the muxer to its decoding. A full horizon lets every
// stream use all of its buffer, which may take seconds. It is cut short in two ways:
//
//   - Config.MaxDelay bounds it, and a unit that needs more breaks the model.
//   - Config.LowDelay starts it short. It grows as the streams' peaks call for, and is
//     full once a picture is reordered.

const (
	// LeastMaxDelay is the shortest Config.MaxDelay: room for the slots that a unit spans.
	LeastMaxDelay = 3 * maxSlot
	// usualLead is how long before its deadline a unit is meant to have arrived.
	usualLead = 700 * Millisecond
	// shortHorizon is where a horizon of low delay starts. It grows by horizonStep.
	shortHorizon = usualLead + 2*horizonStep
	horizonStep  = 100 * Millisecond
	// usualMaxSilence is how much of the other streams may come while one is silent, before
	// the multiplex goes on without it. With a short MaxDelay it is shortMaxSilence,
	// the most that ISO/IEC 13818-1 §2.4.2.6 lets an input send most streams ahead.
	usualMaxSilence = 4 * sdk.ClockRate
	shortMaxSilence = sdk.ClockRate
)

// leadFor returns how long before its deadline a unit is meant to have arrived.
func leadFor(maxDelay int64) int64 {
	if maxDelay == 0 {
		return usualLead
	}
	return min(usualLead, max(maxDelay/2, maxDelay-2*horizonStep))
}

// leastLead returns the shortest acceptable lead. That is 200 ms of the usual 700. The
// multiplex starts with as little if that avoids shifting the timestamps. A unit pushed with
// less counts as pushed late.
func (s *Scheduler) leastLead() int64 { return s.lead * 2 / 7 }

// horizon returns how far the input must be ahead of the clock.
func (s *Scheduler) horizon() int64 { return min(s.fullHorizon, s.horizonBound) }

// HorizonShortened reports whether the horizon is less than the streams' buffers could use.
func (s *Scheduler) HorizonShortened() bool { return s.horizonBound < s.fullHorizon }

// InputDelay returns the most ticks by which the input's DTS has passed Slot.Start plus
// StartupDelay when a slot is planned, while no stream is silent.
func (s *Scheduler) InputDelay() int64 { return s.horizon() - s.lead + maxSlot }

// NoteReordering tells the scheduler that pictures are not presented in decoding order. Such
// input is not of low delay, so Config.LowDelay no longer shortens the horizon.
func (s *Scheduler) NoteReordering() {
	if s.MaxDelay == 0 {
		s.horizonBound = endOfTime
	}
}

// makeRoomForPeak lengthens a horizon of low delay, so that twice the stream's present backlog
// would still arrive in time.
func (s *Scheduler) makeRoomForPeak(st *stream) {
	if s.MaxDelay == 0 && s.horizonBound != endOfTime {
		backlogTime := sdk.Rescale(st.backlog*8, st.payloadRate, sdk.ClockRate)
		s.horizonBound = max(s.horizonBound, ceilDiv(s.lead+2*backlogTime, horizonStep)*horizonStep)
	}
}

// causeOfLateness returns why a unit that its stream's limits allow is late all the same.
func (s *Scheduler) causeOfLateness() Cause {
	if s.HorizonShortened() {
		return DelayTooShort
	}
	return OverLimits
}

// maxSilence returns for how many ticks of progress a silent stream is waited for.
func (s *Scheduler) maxSilence() int64 {
	if s.MaxDelay > 0 && s.MaxDelay < usualMaxSilence {
		return shortMaxSilence
	}
	return usualMaxSilence
}
