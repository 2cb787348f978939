package avc

import (
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

const maxDPBFrames = 16

// readVUI follows §E.1.1. Of a VUI that is cut short, the groups of fields that are whole count.
func (s *sequence) readVUI(r *nal.Reader) {
	nal.ReadDisplay(r, &s.Video)
	t := readTiming(r)
	s.applyTiming(t)
	s.delayBits, s.hasPicStruct = t.delayBits, t.hasPicStruct
	if r.Flag() { // bitstream_restriction_flag
		r.Skip(1)
		r.SkipCodes(4)
		reorder := r.UpTo(maxDPBFrames)
		r.UE() // max_dec_frame_buffering
		if !r.Failed {
			s.reorder = reorder
		}
	}
}

// readSVCVUI follows §G.14.1, and takes the entry of the highest layer.
func (s *sequence) readSVCVUI(r *nal.Reader) {
	var top timing
	var topIDs uint32
	for range r.UpTo(1023) + 1 {
		ids := r.U(10) // dependency, quality and temporal id
		if t := readTiming(r); ids >= topIDs && !r.Failed {
			top, topIDs = t, ids
		}
	}
	s.applyTiming(top)
}

// timing is the run of fields that a VUI and each entry of an SVC VUI share.
type timing struct {
	frameRate    sdk.Ratio
	nal          hrd
	lowDelay     bool
	delayBits    int
	hasPicStruct bool
}

func readTiming(r *nal.Reader) (t timing) {
	if r.Flag() {
		tick, scale := int64(r.U(32)), int64(r.U(32))
		t.frameRate = sdk.NewRatio(scale, 2*tick) // A tick is a field.
		r.Skip(1)                                 // fixed_frame_rate_flag
	}
	if r.Flag() {
		t.nal = readHRD(r)
		t.delayBits = t.nal.delayBits
	}
	if r.Flag() {
		t.delayBits = readHRD(r).delayBits
	}
	if t.delayBits > 0 {
		t.lowDelay = r.Flag()
	}
	t.hasPicStruct = r.Flag()
	return t
}

func (s *sequence) applyTiming(t timing) {
	if !t.frameRate.IsZero() {
		s.Video.FrameRate = t.frameRate
	}
	if t.nal.rate > 0 {
		s.Buffering.Rate, s.Buffering.Size, s.Buffering.ConstantRate = t.nal.rate, t.nal.size, t.nal.constant
	}
	s.Buffering.VariableDelay = s.Buffering.VariableDelay || t.lowDelay
}

// hrd is the last schedule of a set of HRD parameters, the one that
// ISO/IEC 13818-1 §2.14.3.1 sizes its buffers by.
type hrd struct {
	rate, size int64
	constant   bool
	delayBits  int
}

// readHRD follows §E.1.2.
func readHRD(r *nal.Reader) (h hrd) {
	schedules := r.UpTo(31) + 1
	rateScale, sizeScale := 6+r.U(4), 4+r.U(4)
	for range schedules {
		h.rate = (int64(r.UE()) + 1) << rateScale
		h.size = (int64(r.UE()) + 1) << sizeScale
		h.constant = r.Flag()
	}
	r.Skip(5) // initial_cpb_removal_delay_length_minus1
	h.delayBits = int(r.U(5)+1) + int(r.U(5)+1)
	r.Skip(5) // time_offset_length
	if r.Failed {
		return hrd{}
	}
	return h
}
