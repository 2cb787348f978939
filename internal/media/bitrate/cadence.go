package bitrate

import "github.com/vc4kit/vc4kit/sdk"

// Cadence works out a video's frame rate and length from the times of its frames. All
// times are in ticks of the stream's timescale. The zero value has seen no frame.
type Cadence struct {
	// frames counts the frames so far.
	frames int64
	// minPTS and maxPTS are the earliest and the latest presentation time.
	minPTS, maxPTS int64
	// lastDTS is the decoding time of the last frame.
	lastDTS int64
	// minStep and maxStep are the least and the greatest difference between the decoding
	// times of neighbouring frames.
	minStep, maxStep int64
	// dtsSpan is the time from the first decoding time to the last.
	dtsSpan int64
}

// Add counts the frame that s begins, if any. Samples of one decoding time are
// one frame.
func (c *Cadence) Add(s *sdk.Sample) {
	step := s.DTS - c.lastDTS
	switch {
	case s.Flags.Has(sdk.SecondField), c.frames > 0 && step <= 0:
		return
	case c.frames == 0:
		c.minPTS, c.maxPTS = s.PTS, s.PTS
	case c.frames == 1:
		c.minStep, c.maxStep = step, step
	default:
		c.minStep, c.maxStep = min(c.minStep, step), max(c.maxStep, step)
	}
	if c.frames > 0 {
		c.dtsSpan += step
	}
	c.frames++
	c.lastDTS, c.minPTS, c.maxPTS = s.DTS, min(c.minPTS, s.PTS), max(c.maxPTS, s.PTS)
}

// Length returns how long the frames are presented, if their presentation times can be
// evenly spaced, and else fallback. Presentation times are the better measure, since
// temporal thinning leaves decoding times in bursts.
func (c *Cadence) Length(fallback int64) int64 {
	if shown, gaps := c.maxPTS-c.minPTS, c.frames-1; gaps > 0 && shown > 0 && shown%gaps == 0 {
		return shown + shown/gaps
	}
	return fallback
}

// Varies reports whether the steps between frames differ by more than a tenth,
// or than the one tick of rounding.
func (c *Cadence) Varies() bool { return c.maxStep-c.minStep > max(c.minStep/10, 1) }

// Rate returns the average frames a second, or zero for fewer than two frames. If the
// decoding times are evenly spaced it goes by those: a clip that is cut amid reordered
// pictures has gaps between its presentation times.
func (c *Cadence) Rate(timescale uint32) sdk.Ratio {
	span := c.maxPTS - c.minPTS
	if c.frames > 2 && !c.Varies() {
		span = c.dtsSpan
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
	if !c.Settled() || c.maxStep-c.minStep > 1 {
		return sdk.Ratio{}
	}
	steps := c.frames - 1
	whole := sdk.Rescale(steps, c.dtsSpan, timescale)
	for _, rate := range []sdk.Ratio{sdk.NewRatio(whole, 1), sdk.NewRatio(whole*1000, 1001)} {
		if off := c.dtsSpan - sdk.Rescale(steps*rate.Den, rate.Num, timescale); !rate.IsZero() && max(off, -off) <= 1 {
			return rate
		}
	}
	return sdk.Ratio{}
}
