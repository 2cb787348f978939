package avc

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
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
func parsePPS(unit []byte) (pps, error) {
	r := new(nal.NewReader(unit[1:]))
	r.UpTo(maxPPSID)
	p := pps{spsID: r.UpTo(maxSPSID), cabac: r.Flag(), hasBottomOrder: r.Flag()}
	if groups := r.UpTo(7) + 1; groups > 1 {
		p.readSliceGroups(r, groups)
	}
	p.references = [2]int{r.UpTo(maxReferences-1) + 1, r.UpTo(maxReferences-1) + 1}
	p.weightedP, p.weightedB = r.Flag(), r.U(2) == 1
	r.SkipCodes(3) // the quantiser's start values and chroma offset
	p.hasDeblocking = r.Flag()
	r.Skip(1) // constrained_intra_pred_flag
	p.hasRedundantCounts = r.Flag()
	if r.Failed {
		return pps{}, sdk.Errorf(sdk.ErrMalformed, "a PPS of %d bytes is cut short or has a value out of range", len(unit))
	}
	return p, nil
}

func (p *pps) readSliceGroups(r *nal.Reader, groups int) {
	const (
		interleaved, foreground, boxOut, raster, wipe, explicit = 0, 2, 3, 4, 5, 6

		maxMapUnits = maxMacroblocks * maxMacroblocks
	)
	switch r.UpTo(explicit) {
	case interleaved:
		r.SkipCodes(groups)
	case foreground:
		r.SkipCodes(2 * (groups - 1))
	case boxOut, raster, wipe:
		r.Skip(1)
		p.groupChangeRate = r.UpTo(maxMapUnits) + 1
	case explicit:
		r.Skip((r.UpTo(maxMapUnits) + 1) * bits.Len(uint(groups-1)))
	}
}
