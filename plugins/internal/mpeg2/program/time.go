package program

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
	"github.com/vc4kit/vc4kit/sdk"
)

// timeKind returns how the timestamps of a kind of stream are weighed.
func timeKind(kind sdk.Kind) timeline.Kind {
	switch kind {
	case sdk.KindVideo:
		return timeline.Video
	case sdk.KindAudio:
		return timeline.Audio
	default:
		return timeline.Sparse
	}
}

// stampsAhead shows visit the timestamps and clock references that follow.
func (p *Program) stampsAhead(visit func(timeline.Stamp) bool) {
	p.lookAhead(func(piece *Piece) bool {
		stamp := timeline.Stamp{Offset: piece.Offset, PTS: piece.PTS, DTS: piece.DTS}
		if t := piece.Track; t != nil {
			if !piece.Timed || t.assembler == nil || t.Sparse() {
				return true
			}
			stamp.Stream = t.time
		}
		return visit(stamp)
	})
}
