package avc

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// layer follows the pictures of one dependency layer.
type layer struct {
	config configuration
	order  orderCounter
	// unpaired is the last picture, if that was a first field.
	unpaired pictureID

	// What the slices so far have shown. ref counts only if predicted.
	ids       idRanges
	scalable  bool
	predicted bool
	ref       int

	// unit is the layer's part of the current access unit, if present, and
	// sequence its SPS, if a slice header could be read.
	present  bool
	unit     codec.Unit
	sequence *sequence
}

// idRanges spans quality and temporal ids. The zero value spans none.
type idRanges struct {
	known                    bool
	minQuality, maxQuality   int
	minTemporal, maxTemporal int
}

func (r *idRanges) include(quality, temporal int) {
	if !r.known {
		*r = idRanges{true, quality, quality, temporal, temporal}
	}
	r.minQuality, r.maxQuality = min(r.minQuality, quality), max(r.maxQuality, quality)
	r.minTemporal, r.maxTemporal = min(r.minTemporal, temporal), max(r.maxTemporal, temporal)
}

// add makes a slice part of the current access unit.
func (l *layer) add(s *slice) {
	if !l.present {
		l.present, l.sequence = true, nil
		l.unit = codec.Unit{Layer: int(s.Dependency), Length: 2, Reorder: -1}
	}
	if s.IDR {
		l.unit.Flags |= sdk.RandomAccess
	}
	l.ids.include(int(s.Quality), int(s.Temporal))
	l.scalable = l.scalable || s.Extended && !s.Multiview
	if s.sps == nil {
		return
	}
	l.config.use(s.sps, s.Dependency)
	l.config.use(s.pps, s.Dependency)
	if l.sequence == nil {
		if l.beginPicture(s); s.Anchor { // It predicts from no earlier picture.
			markRecovery(&l.unit)
		}
	} else if s.Quality == 0 && !s.NoInterLayerPred && !l.predicted {
		l.readRest(s)
	}
	if s.Quality == 0 && !s.redundant {
		l.unit.Picture = max(l.unit.Picture, s.kind) // I, P and B rise in that order.
	}
}

func (l *layer) beginPicture(s *slice) {
	l.sequence = s.sps.sequence
	resets := s.Quality == 0 && l.readRest(s)
	u := &l.unit
	u.Order = l.order.next(&s.pictureID, l.sequence, resets)
	u.Restart, u.Reorder = s.idr || resets, l.sequence.reorder

	first := l.unpaired
	l.unpaired = pictureID{}
	if !s.field {
		return
	}
	u.Length = 1
	// A field that is no reference shares its frame_num with the next reference
	// frame, yet is no part of that (§7.4.3).
	if first.field && first.bottom != s.bottom && first.frameNum == s.frameNum && !u.Restart &&
		(first.reference || !s.reference) {
		u.Flags |= sdk.SecondField
		return
	}
	u.Flags |= sdk.FirstField
	l.unpaired = s.pictureID
	l.unpaired.frameNum = l.order.frameNum // 0 after a reset
}

func (l *layer) readRest(s *slice) (resets bool) {
	resets, ref := s.readRest()
	if ref >= 0 {
		l.predicted, l.ref = true, max(l.ref, ref>>qualityBits)
	}
	return resets
}
