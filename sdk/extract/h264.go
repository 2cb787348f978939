package extract

import (
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// The SEI payload types of SVC (H.264 §G.13.1).
const (
	seiScalabilityInfo       = avcsyntax.TypeScalabilityInfo
	seiSubPictureLayer       = 25
	seiLayersNotPresent      = 28
	seiLayerDependencyChange = 29
)

// Those of MVC follow them, but for frame packing, which plain H.264 has too.
const (
	seiViewScalabilityInfo       = 38
	seiViewDependencyChange      = 42
	seiOperationPointsNotPresent = 43
	seiFramePacking              = 45
	seiLastOfMVC                 = 46
)

// thinH264 follows the sub-bitstream extraction of H.264 §G.8.8.1.
func (e *extractor) thinH264(l *layerState, stream *sdk.Stream, s *sdk.Sample) (bool, error) {
	t := &e.trimmer
	t.begin(s)
	end, hasSlice, lastKept := 0, false, true
	at := sdk.At(s.Offset, stream.Source)
	var lastSlice avc.Header
	for h, run := range avc.Runs(s.Data) {
		start := end
		end += len(run)
		nal, rest, err := avc.CutNAL(run)
		if err != nil {
			return false, at.Locate(err)
		}
		if len(rest) > 0 { // nal is a prefix unit.
			if nal = rest[avc.LengthSize:]; l.makesPlain {
				start = end - len(rest)
			}
		}
		keep := true
		switch {
		case h.Type.IsSlice() && (h.Extended || opensSlice(h.Type)):
			part := labelSlice(h, t.partAt(start))
			keep = l.allows(stream.Layer.ID, part) && (!l.makesPlain || h.Type != avc.TypeSliceExtension)
			e.checkLabels(l, at, h, part)
			if keep = e.keepsSlice(l, at, h, nal, keep); int(part.Temporal) <= l.temporal {
				l.config.noteSlice(nal, keep)
			}
			hasSlice, lastKept, lastSlice = hasSlice || keep, keep, h
		case h.Type.IsSlice() || h.Type == avc.TypeFiller:
			keep = lastKept
		case h.Type == avc.TypeSEI:
			keep = l.allowsSEI(nal)
		case h.Type == avc.TypePrefix:
			keep = !l.makesPlain
		}
		if keep {
			t.keep(start, end)
		}
	}
	if !hasSlice {
		l.noteDroppedPicture(lastSlice)
		return false, nil
	}
	if t.finish(); l.makesPlain {
		s.Parts = nil
	}
	return true, nil
}

// opensSlice reports whether a slice is not a later partition of the one before.
func opensSlice(t avc.NALType) bool {
	const partitionB, partitionC = 3, 4
	return t != partitionB && t != partitionC
}

// labelSlice returns the ids of a slice: from its header, or else from its part, which may be nil.
func labelSlice(h avc.Header, part *sdk.Part) (p sdk.Part) {
	if part != nil {
		p = *part
	}
	if h.Extended {
		if p.Temporal, p.Quality = h.Temporal, h.Quality; !p.PriorityOverridden {
			p.Priority = h.Priority
		}
	}
	return p
}

// allowsSEI judges an SEI NAL unit by its first message, as those of SVC do not
// share a unit with others (H.264 §G.13.2).
func (f *filter) allowsSEI(nal []byte) bool {
	if len(nal) < 2 {
		return true
	}
	switch kind := nal[1]; kind {
	case seiScalabilityInfo, seiSubPictureLayer, seiLayersNotPresent, seiLayerDependencyChange,
		seiViewScalabilityInfo, seiViewDependencyChange, seiOperationPointsNotPresent:
		return !f.makesPlain && !f.videoIsReduced // They list the layers.
	default:
		return !f.makesPlain || kind < seiScalabilityInfo || kind > seiLastOfMVC || kind == seiFramePacking
	}
}
