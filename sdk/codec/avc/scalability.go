package avc

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// announcement is what a scalability information message says of one
// dependency layer. It tells at the first picture what slices show only later.
type announcement struct {
	ids idRanges
	// frameRate is that of the highest temporal id.
	frameRate sdk.Ratio
	// ref is the layer to build on, if hasRef.
	ref    int
	hasRef bool
}

// maxAnnounced bounds the lists of a scalability information message.
const maxAnnounced = 2047

// announcements reads the current message as scalability information. A faulty one announces
// nothing.
//
// The standard codes an entry's counts of SPSs and subset SPSs as they are, while the reference
// encoder codes them less one. Both readings are tried, and the one that ends exactly at the end
// of the message is taken.
func announcements(m *nal.Messages) [maxLayers]announcement {
	for bias := range 2 {
		r := m.Payload
		info := scalabilityInfo{setCountBias: bias}
		if info.read(&r); !r.Failed && r.Offset()-m.Payload.Offset() == m.Size {
			info.chooseReferences()
			return info.layers
		}
	}
	return [maxLayers]announcement{}
}

// scalabilityInfo is a scalability information SEI message. That has an entry for each
// combination of dependency, quality and temporal id, which this sums up by dependency layer.
type scalabilityInfo struct {
	// setCountBias is added to the coded counts of SPSs and subset SPSs: 0 or 1.
	setCountBias int
	// layers is indexed by dependency id.
	layers [maxLayers]announcement
	// entryLayers has, for each entry's layer_id, the bit of its dependency layer.
	entryLayers [maxAnnounced + 1]uint8
	// needs has, for each dependency layer, a bit for each one that it predicts from.
	needs [maxLayers]uint8
	// lacksDependencies says that an entry above the base does not list what it depends on.
	lacksDependencies bool
}

// read follows §G.13.1.1.
func (x *scalabilityInfo) read(r *nal.Reader) {
	r.Skip(1) // temporal_id_nesting_flag
	hasPriorities, hasURI := r.Flag(), r.Flag()
	for n := r.UpTo(maxAnnounced); n >= 0 && !r.Failed; n-- {
		x.readEntry(r)
	}
	if hasPriorities {
		for range r.UpTo(maxLayers-1) + 1 {
			r.Skip(3) // pr_dependency_id
			for range r.UpTo(priorityMask) + 1 {
				r.UE()            // pr_id
				r.Skip(24 + 2*16) // its profile, level and rates
			}
		}
	}
	for more := hasURI; more; {
		more = r.U(8) != 0
	}
}

func (x *scalabilityInfo) readEntry(r *nal.Reader) {
	id := r.UpTo(maxAnnounced)
	r.Skip(7) // priority_id, discardable_flag
	dependency, quality, temporal := int(r.U(3)), int(r.U(4)), int(r.U(3))
	layer := &x.layers[dependency]
	layer.ids.include(quality, temporal)
	x.entryLayers[id] = 1 << dependency

	subPicture, subRegion, divided := r.Flag(), r.Flag(), r.Flag()
	hasProfile, hasBitrate, hasFrameRate, hasSize := r.Flag(), r.Flag(), r.Flag(), r.Flag()
	hasDependencies, hasSets, hasRestrictions := r.Flag(), r.Flag(), r.Flag()
	r.Skip(1) // exact_inter_layer_pred_flag
	if subPicture || divided {
		r.Skip(1)
	}
	convertible := r.Flag()
	r.Skip(1) // layer_output_flag
	if hasProfile {
		r.Skip(24)
	}
	if hasBitrate {
		r.Skip(4 * 16)
	}
	if hasFrameRate {
		r.Skip(2) // constant_frm_rate_idc
		if rate := frameRateOf(int64(r.U(16))); temporal == layer.ids.maxTemporal && !rate.IsZero() {
			layer.frameRate = rate
		}
	}
	if hasSize || divided {
		r.SkipCodes(2)
	}
	skipRegions(r, subPicture, subRegion, divided)
	x.readDependencies(r, id, dependency, hasDependencies)
	if n := r.UpTo(maxAnnounced); hasSets { // otherwise n names another entry
		r.SkipCodes(n + x.setCountBias)
		r.SkipCodes(r.UpTo(maxSPSID+1) + x.setCountBias)
		r.SkipCodes(r.UpTo(maxPPSID) + 1)
	}
	if hasRestrictions {
		r.Skip(1)
		r.SkipCodes(6)
	}
	if convertible {
		skipConversion(r)
	}
}

func (x *scalabilityInfo) readDependencies(r *nal.Reader, id, dependency int, listed bool) {
	n := r.UpTo(maxAnnounced)
	if !listed { // n names another entry.
		x.lacksDependencies = x.lacksDependencies || dependency > 0
		return
	}
	for ; n > 0 && !r.Failed; n-- {
		if other := id - 1 - r.UpTo(maxAnnounced); other >= 0 && x.entryLayers[other] != 0 {
			x.needs[dependency] |= x.entryLayers[other] & (1<<dependency - 1)
		} else {
			x.lacksDependencies = true
		}
	}
}

// chooseReferences gives each layer the one reference that [sdk.Layer] has room for: the
// highest layer that it needs, or else the base. That layer inherits its other needs, so that
// the chain of references from a layer down passes through all that it needs.
func (x *scalabilityInfo) chooseReferences() {
	for id := maxLayers - 1; id > 0 && !x.lacksDependencies; id-- {
		if layer := &x.layers[id]; layer.ids.known {
			layer.ref, layer.hasRef = bits.Len8(x.needs[id]|1)-1, true
			x.needs[layer.ref] |= x.needs[id] &^ (1 << layer.ref)
		}
	}
}

func skipConversion(r *nal.Reader) {
	r.UE() // conversion_type_idc
	for range 2 {
		if r.Flag() {
			r.Skip(24 + 2*16) // the rewritten profile, level and rates
		}
	}
}

func skipRegions(r *nal.Reader, subPicture, subRegion, divided bool) {
	if subRegion {
		if r.UE(); !r.Flag() {
			r.Skip(4 * 16)
		}
	}
	if subPicture {
		r.UE()
	}
	switch {
	case !divided:
	case r.Flag(): // a grid
		r.SkipCodes(2)
	default:
		r.SkipCodes(3 * (r.UpTo(maxMacroblocks*maxMacroblocks) + 1))
	}
}

// frameRateOf converts a rate in frames per 256 seconds. That unit cannot express 30000/1001
// and its like, so the two nearest values are taken to mean them.
func frameRateOf(per256 int64) sdk.Ratio {
	for _, whole := range [...]int64{15, 24, 30, 48, 60, 120} {
		if below := whole * 256 * 1000 / 1001; per256 == below || per256 == below+1 {
			return sdk.NewRatio(whole*1000, 1001)
		}
	}
	return sdk.NewRatio(per256, 256)
}
