package bitrate

import "github.com/vc4kit/vc4kit/sdk"

// Cadence follows the times of a video's frames.
type Cadence struct {
	frames int64
	// earliest and latest are presentation times.
	earliest, latest int64
	// shortest and longest are steps of the decoding time.
	dts, shortest, longest int64
	// decoded is the ticks from the first decoding time to the last.
	decoded int64
}

// Add counts the frame that s begins, if any. Samples of one decoding time are
// one frame.
func (c *Cadence) Add(s *sdk.Sample) {
	step := s.DTS - c.dts
	switch {
	case s.Flags.Has(sdk.SecondField), c.frames > 0 && step <= 0:
		return
	case c.frames == 0:
		c.earliest, c.latest = s.PTS, s.PTS
	case c.frames == 1:
		c.shortest, c.longest = step, step
	default:
		c.shortest, c.longest = min(c.shortest, step), max(c.longest, step)
	}
	if c.frames > 0 {
		c.decoded += step
	}
	c.frames++
	c.dts, c.earliest, c.latest = s.DTS, min(c.earliest, s.PTS), max(c.latest, s.PTS)
}

// Length returns the ticks of the frames if their presentation times can be
// evenly spaced, and else otherwise. Those tell better than decoding times, which
// temporal thinning leaves in bursts.
func (c *Cadence) Length(otherwise int64) int64 {
	if shown, gaps := c.latest-c.earliest, c.frames-1; gaps > 0 && shown > 0 && shown%gaps == 0 {
		return shown + shown/gaps
	}
	return otherwise
}

// Varies reports whether the steps between frames differ by more than a tenth,
// or than the one tick of rounding.
func (c *Cadence) Varies() bool { return c.longest-c.shortest > max(c.shortest/10, 1) }

// Rate returns the average frames a second, or zero for fewer than two frames. Even
// decoding times tell it best: a clip that is cut amid reordered pictures has gaps
// between its presentation times.
func (c *Cadence) Rate(timescale uint32) sdk.Ratio {
	span := c.latest - c.earliest
	if c.frames > 2 && !c.Varies() {
		span = c.decoded
	}
	return sdk.NewRatio(max(c.frames-1, 0)*int64(timescale), span)
}

// leastFrames is how many frames it takes to see that their steps are equal.
const leastFrames = 3

// Settled reports whether there have been enough frames for ExactRate.
func (c *Cadence) Settled() bool { return c.frames >= leastFrames }

// ExactRate returns the rate of n or n×1000/1001 frames a second that the decoding
// times keep to the tick, or else the zero Ratio.
func (c *Cadence) ExactRate(timescale int64) sdk.Ratio {
	if !c.Settled() || c.longest-c.shortest > 1 {
		return sdk.Ratio{}
	}
	steps := c.frames - 1
	whole := sdk.Rescale(steps, c.decoded, timescale)
	for _, rate := range []sdk.Ratio{sdk.NewRatio(whole, 1), sdk.NewRatio(whole*1000, 1001)} {
		if off := c.decoded - sdk.Rescale(steps*rate.Den, rate.Num, timescale); !rate.IsZero() && max(off, -off) <= 1 {
			return rate
		}
	}
	return sdk.Ratio{}
}
