package element

import (
	"cmp"
	"time"
)

// The muxer's latency is how long after their timestamps its buffers may leave. It depends
// on the streams, so it starts as a guess, and is raised once they show that they need more.

const (
	// firstScheduleLatency is what a multiplex of low-delay streams needs.
	firstScheduleLatency = 450 * time.Millisecond
	// usualFragment is the length of MP4 fragments unless a property says otherwise.
	usualFragment = 2 * time.Second
	// latencyStep is what the latency is rounded up to, so that it seldom changes.
	latencyStep = int64(50 * time.Millisecond)
	// maxStep is the longest time between two samples that is no gap.
	maxStep = int64(time.Second)
)

// guessLatency returns the latency before any stream is known.
func (m *muxer) guessLatency() int64 {
	if m.format.scheduled {
		return int64(min(firstScheduleLatency, cmp.Or(m.opts.MaxDelay, firstScheduleLatency)))
	}
	return int64(cmp.Or(m.opts.Fragment, usualFragment))
}

// raiseLatency makes the latency at least as given, and has a live pipeline ask again.
func (m *muxer) raiseLatency(latency int64) {
	if latency > m.latency.Load() {
		m.latency.Store((latency + latencyStep - 1) / latencyStep * latencyStep)
		if m.isLive() {
			m.PostLatency()
		}
	}
}

// isLive reports whether any pad's input is.
func (m *muxer) isLive() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, in := range m.inputs {
		if in.live {
			return true
		}
	}
	return false
}
