package avc

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/sdk"
)

const maxPPSID = 255

// pps is what slice headers need of a picture parameter set.
type pps struct {
	// spsID names an SPS or a subset SPS, by the type of the slice.
	spsID              int
	cabac              bool
	hasBottomOrder     bool
	groupChangeRate    int
	references         [2]int
	weightedP          bool
	weightedB          bool
	hasDeblocking      bool
	hasRedundantCounts bool
}

// parsePPS follows §7.3.2.2, as far as slice headers depend on it.
func parsePPS(nal []byte) (pps, error) {
	r := &rbsp{data: nal[1:]}
	r.upTo(maxPPSID)
	p := pps{spsID: r.upTo(maxSPSID), cabac: r.flag(), hasBottomOrder: r.flag()}
	if groups := r.upTo(7) + 1; groups > 1 {
		p.readSliceGroups(r, groups)
	}
	p.references = [2]int{r.upTo(maxReferences-1) + 1, r.upTo(maxReferences-1) + 1}
	p.weightedP, p.weightedB = r.flag(), r.u(2) == 1
	r.skipCodes(3) // the quantiser's start values and chroma offset
	p.hasDeblocking = r.flag()
	r.skip(1) // constrained_intra_pred_flag
	p.hasRedundantCounts = r.flag()
	if r.failed {
		return pps{}, sdk.Errorf(sdk.ErrMalformed, "a PPS of %d bytes is cut short or has a value out of range", len(nal))
	}
	return p, nil
}

func (p *pps) readSliceGroups(r *rbsp, groups int) {
	const (
		interleaved, foreground, boxOut, raster, wipe, explicit = 0, 2, 3, 4, 5, 6

		maxMapUnits = maxMacroblocks * maxMacroblocks
	)
	switch r.upTo(explicit) {
	case interleaved:
		r.skipCodes(groups)
	case foreground:
		r.skipCodes(2 * (groups - 1))
	case boxOut, raster, wipe:
		r.skip(1)
		p.groupChangeRate = r.upTo(maxMapUnits) + 1
	case explicit:
		r.skip((r.upTo(maxMapUnits) + 1) * bits.Len(uint(groups-1)))
	}
}
