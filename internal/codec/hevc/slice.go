package hevc

import "github.com/vc4kit/vc4kit/sdk"

// sliceTypes is by slice_type.
var sliceTypes = [...]sdk.PictureType{sdk.PictureB, sdk.PictureP, sdk.PictureI}

// slice is the start of a slice segment header.
type slice struct {
	Header
	// first is first_slice_segment_in_pic_flag.
	first bool
	// sequence is nil if the header cannot be read.
	sequence *sequence
	// kind is unknown in a dependent segment, which has no orderLSB either.
	kind     sdk.PictureType
	orderLSB int64
}

// readSlice reads a slice segment header as far as the picture order count. Each field in
// brackets may be absent, and a dependent segment ends after the second line:
//
//	first_slice_segment_in_pic_flag 1 | [no_output_of_prior_pics_flag 1] | PPS id
//	[dependent_slice_segment_flag 1] | [slice_segment_address]
//	[extra bits] | slice_type | [pic_output_flag 1] | [colour_plane_id 2] | [slice_pic_order_cnt_lsb]
func (p *parser) readSlice(h Header, unit []byte) slice {
	r := payloadOf(unit)
	s := slice{Header: h, first: r.Flag()}
	if h.Type.isIRAP() {
		r.Skip(1) // no_output_of_prior_pics_flag
	}
	set := p.sets.find(h.Layer, TypePPS, r.UpTo(maxPPSID))
	if set == nil {
		return s
	}
	l := &p.layers[h.Layer]
	if l.latest = p.sets.activate(h.Layer, set.pps.spsID, l.latest); l.latest == nil {
		return s
	}
	seq, dependent := l.latest, !s.first && set.pps.dependentSlices && r.Flag()
	if !s.first {
		blocks := func(samples int) int { return (samples-1)>>seq.ctbLog2Size + 1 }
		r.Skip(indexBits(blocks(seq.codedWidth) * blocks(seq.codedHeight))) // slice_segment_address
	}
	if !dependent {
		r.Skip(set.pps.extraBits)
		if s.kind = sliceTypes[r.UpTo(2)]; set.pps.outputFlags {
			r.Skip(1)
		}
		if seq.separatePlanes {
			r.Skip(2) // colour_plane_id
		}
		if !h.Type.isIDR() || h.Layer > 0 && !seq.vps.Layer(h.Layer).noOrderInIDR {
			s.orderLSB = int64(r.U(seq.lsbBits))
		}
	}
	if !r.Failed {
		s.sequence = seq
	}
	return s
}

// startsAccessUnit reports whether s cannot be in the same access unit as last, the latest
// segment that is not dependent. Within an access unit the layers rise, and all have one
// temporal id. Within a layer the flag of the first segment decides. In case that segment is
// lost, a change of NAL unit header or of order count also counts.
func (s *slice) startsAccessUnit(last *slice) bool {
	if s.Layer != last.Layer {
		return s.Layer < last.Layer || s.Temporal != last.Temporal
	}
	return s.first || s.Header != last.Header || s.sequence != nil && s.kind != sdk.PictureUnknown && s.orderLSB != last.orderLSB
}

// anchorsOrder reports whether the picture of s can be prevTid0Pic, from whose order count later
// pictures work out theirs. Leading pictures cannot, nor those that their own sub-layer does not
// refer to.
func (s *slice) anchorsOrder() bool {
	leading, unreferenced := s.Type >= typeRADL && s.Type <= typeLastRASL, s.Type <= typeLastSubLayer && s.Type%2 == 0
	return s.Temporal == 0 && !leading && !unreferenced
}

// orderAfter returns the picture order count of s: the number nearest to anchor whose low bits
// equal s.orderLSB.
func (s *slice) orderAfter(anchor int64) int64 {
	period := int64(1) << s.sequence.lsbBits
	step := (s.orderLSB - anchor) & (period - 1)
	if step > period/2 {
		step -= period
	}
	return anchor + step
}
