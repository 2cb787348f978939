package extract

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Priority ids, priority layers and tiers are the writer's to choose, and need not
// follow what slices predict from: JSVM, for one, gives the higher quality layer the
// lower priority id. So a target may keep a slice and drop the one that it predicts from.
// This file finds such slices. One of a higher quality id is dropped too. One of quality
// 0 is kept, since later pictures need it, and the user is warned.

// maxDependencyID is the highest that H.264 Annex G can code.
const maxDependencyID = 7

// qualitySet is a set of pairs of a dependency id and a quality id. It is indexed by the
// first, and has a bit for each value of the second.
type qualitySet [maxDependencyID + 1]uint16

func (q *qualitySet) add(h avc.Header)                   { q[h.Dependency] |= 1 << h.Quality }
func (q *qualitySet) has(dependency, quality uint8) bool { return q[dependency]>>quality&1 != 0 }

// sliceLedger records the ids of the slices of one access unit.
type sliceLedger struct {
	// kept has the ids of which a slice was kept.
	kept qualitySet
	// dropped has those of which a slice was dropped.
	dropped qualitySet
	// hasSample says that the input has given a sample of the access unit.
	hasSample bool
}

// dropLayer notes that a whole dependency layer is dropped.
func (l *sliceLedger) dropLayer(id int) { l.dropped[id&maxDependencyID] = 1<<(maxQualityID+1) - 1 }

// isDropped reports whether the access unit had slices with these ids, and none was kept.
func (l *sliceLedger) isDropped(dependency, quality uint8) bool {
	return l.dropped.has(dependency, quality) && !l.kept.has(dependency, quality)
}

// predictionState is what a layer remembers in order to tell what its slices predict from.
type predictionState struct {
	// reader is nil until it is needed, and again after a change of configuration.
	reader *avc.SliceReader
	// droppedReference says that a reference picture has been dropped since the last IDR
	// picture, although its temporal id is kept.
	droppedReference bool
	// droppedTemporal is the lowest temporal id of those pictures.
	droppedTemporal uint8
}

// noteDroppedPicture notes that a whole picture is dropped, of which h is a slice.
func (l *layerState) noteDroppedPicture(h avc.Header) {
	if r := &l.prediction; h.RefIDC != 0 && int(h.Temporal) <= l.temporal && (!r.droppedReference || h.Temporal < r.droppedTemporal) {
		r.droppedReference, r.droppedTemporal = true, h.Temporal
	}
}

// keepsSlice decides on a slice, and records the decision. wanted is that of the layer's
// filter, which is overruled if the quality layer that the slice refines was dropped.
func (e *extractor) keepsSlice(l *layerState, at sdk.Place, h avc.Header, nal []byte, wanted bool) bool {
	switch {
	case !wanted:
	case h.Quality > 0 && e.accessUnit.isDropped(h.Dependency, h.Quality-1):
		wanted = false
		e.warnOnce(at, "the target keeps quality %d of layer %d without quality %d, which it refines; such slices are dropped too",
			h.Quality, h.Dependency, h.Quality-1)
	case h.Quality == 0:
		e.checkPrediction(l, at, h, nal)
	}
	if wanted {
		e.accessUnit.kept.add(h)
	} else {
		e.accessUnit.dropped.add(h)
	}
	return wanted
}

// checkPrediction warns if a kept slice of quality 0 may predict from a dropped one.
func (e *extractor) checkPrediction(l *layerState, at sdk.Place, h avc.Header, nal []byte) {
	r := &l.prediction
	if r.droppedReference = r.droppedReference && !h.IDR; r.droppedReference && h.Temporal >= r.droppedTemporal {
		e.warnOnce(at, "the target drops a reference picture of layer %d, and keeps later ones that may predict from it", h.Dependency)
	}
	if h.NoInterLayerPred || e.accessUnit.dropped == (qualitySet{}) {
		return
	}
	if r.reader == nil {
		r.reader = new(avc.SliceReader)
		r.reader.Configure(l.config.source)
	}
	if dependency, quality, ok := r.reader.Reference(nal); ok && e.accessUnit.isDropped(dependency, quality) {
		e.warnOnce(at, "layer %d predicts from quality %d of layer %d, which the target drops, so its pictures will not decode exactly",
			h.Dependency, quality, dependency)
	}
}

// checkLowerLayer is called with every sample. It warns if the first of an access unit is
// of an enhancement layer that predicts from a lower one: the input itself lacks that
// layer there, as a file does that was cut at the wrong picture.
func (e *extractor) checkLowerLayer(l *layerState, stream *sdk.Stream, s *sdk.Sample) {
	if !e.accessUnit.hasSample && l.keep && stream.Layer.SVC && stream.IsEnhancement() && avcsyntax.PredictsFromBelow(s.Data) {
		e.warnOnce(sdk.At(s.Offset, stream.Source), "layer %d has pictures without the lower layer that they predict from, so they will not decode",
			uint8(stream.Layer.ID))
	}
	e.accessUnit.hasSample = true
}

// checkLabels warns of a slice that lacks the id by which the layer's filter chooses.
func (e *extractor) checkLabels(l *layerState, at sdk.Place, h avc.Header, part sdk.Part) {
	if !h.Extended && !part.HasTier && l.temporal < e.video.highestTemporal() {
		e.warnOnce(at, "base slices lack the prefix NAL units that give their temporal id, so all of them are kept")
	}
	if !part.HasPriorityLayer && l.priorityLayer != unbounded {
		e.warnOnce(at, "slices that no timed metadata puts in a priority layer are kept")
	}
}
