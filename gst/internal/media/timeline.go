package media

import (
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Timeline relates the times of one source's samples to buffer timestamps.
type Timeline struct {
	// Source tells apart the sources, whose stream IDs may be equal.
	Source uint32
	// Zero is the timestamp of sample time zero.
	Zero int64
}

// Stamp returns the timestamp of a time of s. It may be negative.
func (l Timeline) Stamp(s *sdk.Stream, ticks int64) int64 { return l.Zero + Nanos(s, ticks) }

// Nanos converts ticks of s to nanoseconds.
func Nanos(s *sdk.Stream, ticks int64) int64 {
	return sdk.Rescale(ticks, int64(s.Timescale), int64(time.Second))
}

// Ticks is the inverse of Nanos.
func Ticks(s *sdk.Stream, nanos int64) int64 {
	return sdk.Rescale(nanos, int64(time.Second), int64(s.Timescale))
}
