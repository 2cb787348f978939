package movie

import (
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// restart is the shift that follows the nth restart of the fragments' times, in
// the timescale of the track that chose it.
type restart struct {
	number       int
	shift, scale int64
}

// clock gives the samples of a track decoding times that rise strictly.
type clock struct {
	// next is the time that the file gives the next sample, plus shift.
	next int64
	// last is the time given to the sample before, if started.
	last    int64
	started bool
	// runStart is the time of the first sample of the table or track fragment.
	runStart int64
	shift    int64
	restarts int
}

// stamp times s, and reports whether it had to be moved. Samples that overlap
// earlier ones are all kept, since later ones may be predicted from them: they
// follow each other by one tick until the file's times have caught up.
func (c *clock) stamp(s *Sample, composition int32) (moved bool) {
	s.Time, s.PTS = c.next, c.next+int64(composition)
	if moved = c.started && s.Time <= c.last; moved {
		s.Time = c.last + 1
	}
	c.last, c.started = s.Time, true
	if s.Duration > iso.MaxDuration { // It is a step back.
		c.next, s.Duration = c.next+int64(int32(s.Duration)), 0
	}
	c.next = clampTime(c.next + s.Duration)
	return moved
}

// set takes the time of a track fragment. One that does not start after the one
// before it is no overlap but a new recording: set joins it on, and reports
// true. To stay in sync, all tracks take the shift that the first of them chose,
// if that is within a second of their own.
func (c *clock) set(m *Movie, time, scale int64) (restarted bool) {
	if restarted = c.started && time+c.shift <= c.runStart; restarted {
		c.shift = c.next - time
		c.restarts++
		chosen := &m.restarts[c.restarts%len(m.restarts)]
		shared := clampTime(sdk.Rescale(chosen.shift, chosen.scale, scale))
		switch {
		case chosen.number != c.restarts:
			*chosen = restart{number: c.restarts, shift: c.shift, scale: scale}
		case max(shared-c.shift, c.shift-shared) < scale:
			c.shift = shared
		}
	}
	c.next = clampTime(time + c.shift)
	c.runStart = c.next
	return restarted
}
