package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// restartShift is the shift that the first track to meet a restart of the fragments' times
// has chosen, for the other tracks to take.
type restartShift struct {
	// number says which restart it is, from 1.
	number int
	// shift is in ticks of timescale.
	shift int64
	// timescale is that of the track that chose.
	timescale int64
}

// decodingTimer gives the samples of a track decoding times that rise strictly, although
// the file's may overlap or start again. Its times are in the track's ticks, and include shift.
type decodingTimer struct {
	// next is the DTS that the file gives the next sample, which may not be after last.
	next int64
	// last is the DTS that the previous sample got.
	last int64
	// started says that there was a previous sample.
	started bool
	// fragmentStart is the time at which the last track fragment with a tfdt box starts, or 0.
	fragmentStart int64
	// shift is added to the file's times so that they follow on after restarts.
	shift int64
	// restarts counts the restarts so far.
	restarts int
}

// stamp sets the DTS and PTS of s, and reports whether the DTS had to be moved. Samples
// that overlap earlier ones are all kept, since later ones may be predicted from them: they
// follow each other by one tick until the file's times have caught up.
func (c *decodingTimer) stamp(s *Sample, composition int32) (moved bool) {
	s.DTS, s.PTS = c.next, c.next+int64(composition)
	if moved = c.started && s.DTS <= c.last; moved {
		s.DTS = c.last + 1
	}
	c.last, c.started = s.DTS, true
	if s.Duration > iso.MaxDuration { // The writer means a negative duration.
		c.next, s.Duration = c.next+int64(int32(s.Duration)), 0
	}
	c.next = clampTime(c.next + s.Duration)
	return moved
}

// startFragment takes the base decoding time of a track fragment, in ticks of scale, and
// reports whether the times have restarted.
//
// A fragment that starts no later than the previous one did is taken for a new recording,
// and is shifted to follow on. To stay in sync, a track takes the shift that the first
// track to restart chose, if that is within a second of its own.
func (c *decodingTimer) startFragment(m *Movie, time, scale int64) (restarted bool) {
	if restarted = c.started && time+c.shift <= c.fragmentStart; restarted {
		c.shift = c.next - time
		c.restarts++
		chosen := &m.restarts[c.restarts%len(m.restarts)]
		shared := clampTime(sdk.Rescale(chosen.shift, chosen.timescale, scale))
		switch {
		case chosen.number != c.restarts:
			*chosen = restartShift{number: c.restarts, shift: c.shift, timescale: scale}
		case max(shared-c.shift, c.shift-shared) < scale:
			c.shift = shared
		}
	}
	c.next = clampTime(time + c.shift)
	c.fragmentStart = c.next
	return restarted
}
