package extract

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

func isHEVC(s *sdk.Stream) bool { return s.Codec == sdk.HEVC || s.Codec == sdk.HEVCLayer }

// hevcPart labels a whole sample, as all slices of a picture have one temporal id.
func hevcPart(s *sdk.Sample) sdk.Part {
	return sdk.Part{Size: len(s.Data), Temporal: hevc.FirstSlice(s.Data).Temporal}
}

// thinHEVC keeps or drops a picture whole. Where the layer is to become plain HEVC, it
// also removes what tells of other layers.
func (e *extractor) thinHEVC(l *layerState, stream *sdk.Stream, s *sdk.Sample) bool {
	if !l.allows(stream.Layer.ID, hevcPart(s)) {
		l.droppedEndOfSequence = l.droppedEndOfSequence || hevc.EndsSequence(s.Data)
		return false
	}
	if l.droppedEndOfSequence { // The picture must say for itself that it starts a sequence.
		s.Data, l.droppedEndOfSequence = hevc.BreakLink(s.Data), false
	}
	if !l.makesPlain {
		return true
	}
	// What is kept of s.Data[:copied] is in e.plainData. Most samples need no copy at all.
	e.plainData = e.plainData[:0]
	copied := 0
	for left := s.Data; len(left) > 0; {
		unit, rest, err := nal.Cut(left)
		if err != nil {
			break // The muxer reports it.
		}
		if kept, changed := hevc.WithoutLayers(unit); changed {
			e.plainData, copied = append(e.plainData, s.Data[copied:len(s.Data)-len(left)]...), len(s.Data)-len(rest)
			if len(kept) > 0 {
				e.plainData = nal.Append(e.plainData, kept)
			}
		}
		left = rest
	}
	if copied > 0 {
		e.plainData = append(e.plainData, s.Data[copied:]...)
		s.Data, s.Parts = e.plainData, nil
	}
	return true
}

// canSwitchHEVC reports whether a layer that is kept can move on to another filter at s,
// which is no random access point. The VPS can change only at one of those.
func (l *layerState) canSwitchHEVC(wanted *filter, stream *sdk.Stream, s *sdk.Sample) bool {
	if wanted.makesPlain != l.makesPlain && !bytes.Equal(hevc.PlainConfig(l.config.source), l.config.source) {
		return false
	}
	return wanted.temporal <= l.temporal || hevcPart(s).Temporal == 0 && hevc.IsNested(l.config.source, stream.Layer.ID)
}

// makePlainHEVC takes from the description of layer 0 all that tells of other layers.
func makePlainHEVC(s *sdk.Stream) {
	plain := hevc.PlainConfig(s.Config)
	if bytes.Equal(plain, s.Config) {
		return
	}
	s.Config, s.Extensions = plain, hevc.WithoutViewBoxes(s.Extensions)
}
