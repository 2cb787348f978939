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

// announcements reads the current message as scalability information. A faulty
// one announces nothing.
//
// The standard codes the numbers of an entry's SPS and subset SPS as they are,
// and the reference encoder less one. The reading that fills the message is right.
func announcements(m *nal.Messages) [maxLayers]announcement {
	for bias := range 2 {
		r := m.Payload
		info := scalability{bias: bias}
		if info.read(&r); !r.Failed && r.Offset()-m.Payload.Offset() == m.Size {
			info.chooseReferences()
			return info.layers
		}
	}
	return [maxLayers]announcement{}
}

// scalability is a scalability information message.
type scalability struct {
	bias   int
	layers [maxLayers]announcement
	// Sets of dependency layers, a bit for each: the one that an entry is in, by
	// layer_id, and those that each predicts from.
	homes [maxAnnounced + 1]uint8
	needs [maxLayers]uint8
	// vague says that an entry above the base does not list what it depends on.
	vague bool
}

// read follows §G.13.1.1.
func (x *scalability) read(r *nal.Reader) {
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

func (x *scalability) readEntry(r *nal.Reader) {
	id := r.UpTo(maxAnnounced)
	r.Skip(7) // priority_id, discardable_flag
	dependency, quality, temporal := int(r.U(3)), int(r.U(4)), int(r.U(3))
	layer := &x.layers[dependency]
	layer.ids.include(quality, temporal)
	x.homes[id] = 1 << dependency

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
		r.SkipCodes(n + x.bias)
		r.SkipCodes(r.UpTo(maxSPSID+1) + x.bias)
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

func (x *scalability) readDependencies(r *nal.Reader, id, dependency int, listed bool) {
	n := r.UpTo(maxAnnounced)
	if !listed { // n names another entry.
		x.vague = x.vague || dependency > 0
		return
	}
	for ; n > 0 && !r.Failed; n-- {
		if other := id - 1 - r.UpTo(maxAnnounced); other >= 0 && x.homes[other] != 0 {
			x.needs[dependency] |= x.homes[other] & (1<<dependency - 1)
		} else {
			x.vague = true
		}
	}
}

// chooseReferences gives each layer the one reference that [sdk.Layer] has room
// for: the highest that it needs, or else the base. That one takes over its other
// needs, so that the chain from a layer down passes through all of them.
func (x *scalability) chooseReferences() {
	for id := maxLayers - 1; id > 0 && !x.vague; id-- {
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

// frameRateOf converts frames in 256 seconds, which cannot spell the rates that
// are 1000/1001 of a usual one, and so has them rounded.
func frameRateOf(per256 int64) sdk.Ratio {
	for _, whole := range [...]int64{15, 24, 30, 48, 60, 120} {
		if below := whole * 256 * 1000 / 1001; per256 == below || per256 == below+1 {
			return sdk.NewRatio(whole*1000, 1001)
		}
	}
	return sdk.NewRatio(per256, 256)
}
