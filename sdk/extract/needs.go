package extract

import (
	"fmt"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// Priority ids, priority layers and tiers are the writer's to choose, and need not
// follow what slices predict from: JSVM, for one, gives the higher quality layer the
// lower priority id. So each slice that a target keeps is held against those that it
// drops. A quality layer goes with the one that it refines. A slice of quality 0 stays,
// since later pictures need it, and the user is told.

// maxDependencyID is the highest that H.264 Annex G can code.
const maxDependencyID = 7

// qualities has, for each dependency id, a bit for each quality id.
type qualities [maxDependencyID + 1]uint16

func (q *qualities) add(h avc.Header)                   { q[h.Dependency] |= 1 << h.Quality }
func (q *qualities) has(dependency, quality uint8) bool { return q[dependency]>>quality&1 != 0 }

// needs is what the current access unit has kept and dropped slices of.
type needs struct {
	kept, dropped qualities
	// begun says that the input has given a sample of it.
	begun bool
}

// dropLayer notes that a whole dependency layer is dropped.
func (n *needs) dropLayer(id int) { n.dropped[id&maxDependencyID] = 1<<(maxQualityID+1) - 1 }

func (n *needs) lacks(dependency, quality uint8) bool {
	return n.dropped.has(dependency, quality) && !n.kept.has(dependency, quality)
}

// references is what a layer remembers in order to tell what its slices need.
type references struct {
	// reader is nil until it is needed, and again after a change of configuration.
	reader *avc.SliceReader
	// lost says that a reference picture has been dropped since the last IDR picture,
	// other than for its temporal id. lostTemporal is the lowest id of those.
	lost         bool
	lostTemporal uint8
}

// loseReference notes that a whole picture is dropped, of which h is a slice.
func (l *layerState) loseReference(h avc.Header) {
	if r := &l.references; h.RefIDC != 0 && int(h.Temporal) <= l.temporal && (!r.lost || h.Temporal < r.lostTemporal) {
		r.lost, r.lostTemporal = true, h.Temporal
	}
}

// keepsSlice has the last word on a slice that the layer's filter would keep, or not.
func (e *extractor) keepsSlice(l *layerState, at sdk.Place, h avc.Header, nal []byte, wanted bool) bool {
	switch {
	case !wanted:
	case h.Quality > 0 && e.needs.lacks(h.Dependency, h.Quality-1):
		wanted = false
		e.noteOnce(at, "the target keeps quality %d of layer %d without quality %d, which it refines; such slices are dropped too",
			h.Quality, h.Dependency, h.Quality-1)
	case h.Quality == 0:
		e.checkPrediction(l, at, h, nal)
	}
	if wanted {
		e.needs.kept.add(h)
	} else {
		e.needs.dropped.add(h)
	}
	return wanted
}

// checkPrediction warns if a kept slice of quality 0 may predict from a dropped one.
func (e *extractor) checkPrediction(l *layerState, at sdk.Place, h avc.Header, nal []byte) {
	r := &l.references
	if r.lost = r.lost && !h.IDR; r.lost && h.Temporal >= r.lostTemporal {
		e.noteOnce(at, "the target drops a reference picture of layer %d, and keeps later ones that may predict from it", h.Dependency)
	}
	if h.NoInterLayerPred || e.needs.dropped == (qualities{}) {
		return
	}
	if r.reader == nil {
		r.reader = new(avc.SliceReader)
		r.reader.Configure(l.config.source)
	}
	if dependency, quality, ok := r.reader.Reference(nal); ok && e.needs.lacks(dependency, quality) {
		e.noteOnce(at, "layer %d predicts from quality %d of layer %d, which the target drops, so its pictures will not decode exactly",
			h.Dependency, quality, dependency)
	}
}

// checkBelow takes each sample, and warns of a kept one that predicts from a layer which
// the input itself lacks there. A file that was cut at the wrong picture starts so.
func (e *extractor) checkBelow(l *layerState, stream *sdk.Stream, s *sdk.Sample) {
	if !e.needs.begun && l.keep && stream.Layer.SVC && stream.IsEnhancement() && avcsyntax.PredictsFromBelow(s.Data) {
		e.noteOnce(sdk.At(s.Offset, stream.Source), "layer %d has pictures without the lower layer that they predict from, so they will not decode",
			uint8(stream.Layer.ID))
	}
	e.needs.begun = true
}

// checkLabels warns of a slice that lacks what the layer's filter chooses by.
func (e *extractor) checkLabels(l *layerState, at sdk.Place, h avc.Header, part sdk.Part) {
	if !h.Extended && !part.HasTier && l.temporal < e.video.highestTemporal() {
		e.noteOnce(at, "base slices lack the prefix NAL units that give their temporal id, so all of them are kept")
	}
	if !part.HasPriorityLayer && l.priorityLayer != unbounded {
		e.noteOnce(at, "slices that no timed metadata puts in a priority layer are kept")
	}
}

// noteOnce gives the first warning of each wording.
func (e *extractor) noteOnce(at sdk.Place, format string, ids ...uint8) {
	if e.noted[format] {
		return
	}
	if e.noted == nil {
		e.noted = map[string]bool{}
	}
	e.noted[format] = true
	args := make([]any, len(ids))
	for i, id := range ids {
		args[i] = id
	}
	e.warn.Notef(at, "%s", fmt.Sprintf(format, args...))
}

func (v *video) highestTemporal() (id int) {
	for i := range v.layers {
		id = max(id, v.layers[i].Layer.MaxTemporal)
	}
	return id
}
