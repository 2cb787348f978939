package hevc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// readTiming reads the timing that a VPS and a VUI share, and returns the pictures a second.
func readTiming(r *nal.Reader) sdk.Ratio {
	tick, scale := int64(r.U(32)), int64(r.U(32))
	if r.Flag() { // poc_proportional_to_timing_flag
		r.UE()
	}
	return sdk.NewRatio(scale, tick)
}

// hrd is the part of hrd_parameters that is common to all sub-layers.
type hrd struct {
	hasNAL, hasVCL, subPictures bool
	rateScale, sizeScale        uint32
}

func (h *hrd) readCommon(r *nal.Reader) {
	if *h = (hrd{hasNAL: r.Flag(), hasVCL: r.Flag()}); !h.hasNAL && !h.hasVCL {
		return
	}
	if h.subPictures = r.Flag(); h.subPictures {
		r.Skip(8 + 5 + 1 + 5)
	}
	h.rateScale, h.sizeScale = 6+r.U(4), 4+r.U(4)
	if h.subPictures {
		r.Skip(4) // cpb_size_du_scale
	}
	r.Skip(3 * 5) // the lengths of the delays
}

// readSubLayers returns the last schedule of the highest sub-layer's NAL HRD.
func (h *hrd) readSubLayers(r *nal.Reader, maxTemporal int) (b sdk.Buffering) {
	for range maxTemporal + 1 {
		fixedRate := r.Flag()
		if fixedRate = fixedRate || r.Flag(); fixedRate {
			r.UE() // elemental_duration_in_tc_minus1
		}
		lowDelay, schedules := !fixedRate && r.Flag(), 1
		if !lowDelay {
			schedules += r.UpTo(31)
		}
		if h.hasNAL {
			b = h.readSchedules(r, schedules)
		}
		if b.VariableDelay = lowDelay; h.hasVCL {
			h.readSchedules(r, schedules)
		}
	}
	if r.Failed {
		return sdk.Buffering{}
	}
	return b
}

func (h *hrd) readSchedules(r *nal.Reader, n int) (last sdk.Buffering) {
	for range n {
		last.Rate, last.Size = (int64(r.UE())+1)<<h.rateScale, (int64(r.UE())+1)<<h.sizeScale
		if h.subPictures {
			r.SkipCodes(2)
		}
		last.ConstantRate = r.Flag()
	}
	return last
}
