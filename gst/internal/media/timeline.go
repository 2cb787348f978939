package media

import (
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Timeline relates the sample times of one demuxer to buffer timestamps.
type Timeline struct {
	// ID differs between demuxers, whose stream IDs may be equal, and changes whenever a demuxer
	// places its samples anew. It is zero for samples from a stock element.
	ID uint32
	// Zero is the timestamp of sample time zero, in nanoseconds.
	Zero int64
}

// Timestamp returns the timestamp of a sample time in ticks of s. It may be negative.
func (l Timeline) Timestamp(s *sdk.Stream, ticks int64) int64 { return l.Zero + Nanos(s, ticks) }

// Nanos converts ticks of s to nanoseconds.
func Nanos(s *sdk.Stream, ticks int64) int64 {
	return sdk.Rescale(ticks, int64(s.Timescale), int64(time.Second))
}

// Ticks is the inverse of Nanos.
func Ticks(s *sdk.Stream, nanos int64) int64 {
	return sdk.Rescale(nanos, int64(time.Second), int64(s.Timescale))
}
