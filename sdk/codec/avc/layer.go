package avc

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// layer follows the pictures of one dependency layer, or of one view.
type layer struct {
	config configuration
	order  orderCounter
	// firstField identifies the last picture if that was a first field, and is else zero.
	firstField pictureID

	// ids spans the quality and temporal ids of the slices so far.
	ids idRanges
	// scalable says that a slice has had the header extension of SVC.
	scalable bool
	// predictsFromLayer says that a slice has used inter-layer prediction.
	predictsFromLayer bool
	// refLayer is the highest dependency id that such a slice has predicted from.
	refLayer int

	// present says that the layer has slices in the current access unit.
	present bool
	// unit is the layer's part of that access unit.
	unit codec.Unit
	// sequence is its SPS there, or nil if no slice header could be read.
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
	} else if s.Quality == 0 && !s.NoInterLayerPred && !l.predictsFromLayer {
		l.readRest(s)
	}
	if s.Quality == 0 && !s.redundant {
		l.unit.Picture = max(l.unit.Picture, s.kind) // I, P and B rise in that order.
	}
}

// beginPicture takes the first readable slice of a picture. It works out the picture order
// count, and whether the picture is a frame, a first field or a second field.
func (l *layer) beginPicture(s *slice) {
	l.sequence = s.sps.sequence
	resets := s.Quality == 0 && l.readRest(s)
	u := &l.unit
	u.Order = l.order.next(&s.pictureID, l.sequence, resets)
	u.Restart, u.Reorder = s.idr || resets, l.sequence.reorder

	first := l.firstField
	l.firstField = pictureID{}
	if !s.field {
		return
	}
	u.Length = 1
	// The fields of a frame have opposite parity and one frame_num. But a field that is no
	// reference also shares its frame_num with the next reference picture (§7.4.3).
	if first.field && first.bottom != s.bottom && first.frameNum == s.frameNum && !u.Restart &&
		(first.reference || !s.reference) {
		u.Flags |= sdk.SecondField
		return
	}
	u.Flags |= sdk.FirstField
	l.firstField = s.pictureID
	l.firstField.frameNum = l.order.frameNum // 0 after a reset
}

// readRest reads the rest of a slice header, and records the layer that it predicts from. It
// reports whether the picture resets the order count.
func (l *layer) readRest(s *slice) (resets bool) {
	resets, ref := s.readRest()
	if ref >= 0 {
		l.predictsFromLayer, l.refLayer = true, max(l.refLayer, ref>>qualityBits)
	}
	return resets
}
