package program

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// cadence finds the frame rate of video that states none, from its first
// decoding times.
type cadence struct {
	frames           int64
	first, last      int64
	shortest, widest int64
}

// leastFrames is how many frames it takes to see that their steps are equal.
const leastFrames = 3

func (c *cadence) add(s *sdk.Sample) {
	if s.Flags.Has(sdk.SecondField) {
		return
	}
	switch step := s.DTS - c.last; c.frames {
	case 0:
		c.first = s.DTS
	case 1:
		c.shortest, c.widest = step, step
	default:
		c.shortest, c.widest = min(c.shortest, step), max(c.widest, step)
	}
	c.frames, c.last = c.frames+1, s.DTS
}

// rate returns the rate of n or n×1000/1001 frames a second that the times keep
// to the tick, or else the zero Ratio.
func (c *cadence) rate() sdk.Ratio {
	if c.frames < leastFrames || c.widest-c.shortest > 1 {
		return sdk.Ratio{}
	}
	steps, span := c.frames-1, c.last-c.first
	whole := sdk.Rescale(steps, span, timeline.Second)
	for _, rate := range []sdk.Ratio{sdk.NewRatio(whole, 1), sdk.NewRatio(whole*1000, 1001)} {
		if off := span - sdk.Rescale(steps*rate.Den, rate.Num, timeline.Second); !rate.IsZero() && max(off, -off) <= 1 {
			return rate
		}
	}
	return sdk.Ratio{}
}
