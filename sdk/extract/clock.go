package extract

import (
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/sdk"
)

// clock measures the length and frame rate of a whole video.
type clock struct {
	point
	timescale int64
	stated    sdk.Ratio
	cadence   bitrate.Cadence
}

func newClock(s *sdk.Stream) clock {
	return clock{point: point{meter: bitrate.NewMeter(s.Timescale)}, timescale: int64(s.Timescale), stated: s.Video.FrameRate}
}

func (c *clock) add(s *sdk.Sample) {
	c.cadence.Add(s)
	c.point.add(s, len(s.Data))
}

// length returns the video's ticks.
func (c *clock) length() int64 { return c.cadence.Length(c.meter.Span()) }

// rate returns the frame rate: the stated one if that is right to half a frame.
func (c *clock) rate() sdk.Ratio {
	measured := sdk.NewRatio(c.frames*c.timescale, c.length())
	if measured.IsZero() || sdk.Rescale(c.length(), c.stated.Den*c.timescale, c.stated.Num) == c.frames {
		return c.stated
	}
	return measured
}

// rateOf returns the rate of some of the video's frames. Counts are off by the
// pictures of an unfinished group, so a rate that is that close to a whole
// fraction of the video's is taken to be that fraction.
func (c *clock) rateOf(frames int64) sdk.Ratio {
	full, all := c.rate(), c.frames
	if frames == 0 || frames == all {
		return full
	}
	near := func(n int64) bool { return max(frames*n-all, all-frames*n) < n }
	for n := int64(2); n <= 1<<maxTemporalID; n *= 2 {
		if near(n) {
			return sdk.NewRatio(full.Num, full.Den*n)
		}
	}
	if n := (all + frames/2) / frames; near(n) {
		return sdk.NewRatio(full.Num, full.Den*n)
	}
	return sdk.NewRatio(frames*c.timescale, c.length())
}
