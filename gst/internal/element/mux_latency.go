package element

import (
	"cmp"
	"time"
)

// The muxer's latency is how long after their timestamps its buffers may leave. It depends
// on the streams, so it starts as a guess, and is raised once they show that they need more.

const (
	// lowDelayLatency is what a TS or PS of streams without reordering needs.
	lowDelayLatency = 450 * time.Millisecond
	// defaultFragment is the length of MP4 fragments unless a property says otherwise.
	defaultFragment = 2 * time.Second
	// latencyStep is what the latency is rounded up to, so that it seldom changes.
	latencyStep = int64(50 * time.Millisecond)
	// maxSampleInterval is the longest time between two samples of a stream that does not count
	// as a pause. Pauses do not raise the latency.
	maxSampleInterval = int64(time.Second)
)

// inputDelays measures how long samples wait before they reach the library's muxer.
type inputDelays struct {
	// longestInterval is the longest time between two samples of an audio or video stream.
	longestInterval int64
	// longestParserDelay is the longest time for which a pad's parser has held a sample.
	longestParserDelay int64
}

func (d *inputDelays) addInterval(interval int64) {
	if interval <= maxSampleInterval {
		d.longestInterval = max(d.longestInterval, interval)
	}
}

func (d *inputDelays) addParserDelay(delay int64) {
	if delay <= maxSampleInterval {
		d.longestParserDelay = max(d.longestParserDelay, delay)
	}
}

// total returns the longest wait. A sample waits first until later ones show that it is whole
// and when it is decoded, and then until the next sample of every other stream has come.
func (d *inputDelays) total() int64 {
	return max(d.longestParserDelay, d.longestInterval) + d.longestInterval
}

// guessLatency returns the latency before any stream is known.
func (m *muxer) guessLatency() int64 {
	if m.format.scheduled {
		return int64(min(lowDelayLatency, cmp.Or(m.opts.MaxDelay, lowDelayLatency)))
	}
	return int64(cmp.Or(m.opts.Fragment, defaultFragment))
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

// isLive reports whether the upstream of any pad is live.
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
