package extract

import "github.com/vc4kit/vc4kit/sdk"

// retimer gives kept samples the times of the thinned video. Its times are in the video's
// timescale.
type retimer struct {
	// dts is the output's decoding time of the last access unit of which a sample was kept.
	dts int64
	// shift is that time less the input's.
	shift int64
	// hasDTS says that dts is that of the current access unit.
	hasDTS bool
	// started says that a sample has been kept.
	started bool
	// remaining is the buffer for the Retiming of a kept sample.
	remaining []sdk.Retiming
}

func (r *retimer) beginAccessUnit() { r.hasDTS = false }

// apply sets the decoding time and the duration of a kept sample.
func (r *retimer) apply(s *sdk.Sample, f *filter, timescale uint32) {
	if !r.hasDTS {
		r.chooseDTS(s, f.retimingTier)
	}
	s.DTS = r.dts
	if f.retimingTier >= 0 && len(s.Retiming) > 0 {
		// Restate the lower tiers' deltas from the new time, so that thinning the output
		// again gives the same times as thinning the input.
		r.remaining = r.remaining[:0]
		for _, t := range s.Retiming {
			if t.Tier <= f.retimingTier {
				r.remaining = append(r.remaining, sdk.Retiming{Tier: t.Tier, Delta: t.Delta - r.shift})
			}
		}
		s.Retiming = r.remaining
	}
	switch {
	case f.slowdown.IsZero():
	case f.frameRate.IsZero():
		s.Duration = sdk.Rescale(s.Duration, f.slowdown.Den, f.slowdown.Num)
	case s.Flags&(sdk.FirstField|sdk.SecondField) != 0:
		s.Duration = sdk.Rescale(int64(timescale), 2*f.frameRate.Num, f.frameRate.Den)
	default:
		s.Duration = sdk.Rescale(int64(timescale), f.frameRate.Num, f.frameRate.Den)
	}
}

// chooseDTS sets the decoding time for all layers of the access unit of s, by its
// retiming for a tier (ISO/IEC 14496-15 §C.4). The time is kept after that of the access
// unit before, and no later than the presentation time.
func (r *retimer) chooseDTS(s *sdk.Sample, tier int) {
	dts := s.DTS
	for _, t := range s.Retiming {
		if t.Tier <= tier {
			dts = min(s.DTS+t.Delta, s.PTS)
		}
	}
	if moved := dts != s.DTS || r.shift != 0; moved && r.started && dts <= r.dts && r.dts < s.PTS {
		dts = r.dts + 1
	}
	r.dts, r.shift, r.hasDTS, r.started = dts, dts-s.DTS, true, true
}
