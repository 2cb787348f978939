package extract

import "github.com/vc4kit/vc4kit/sdk"

// thinVC4 drops the parts of higher quality layers (RP 2058-4 §8.2).
func (e *extractor) thinVC4(l *layerState, stream *sdk.Stream, s *sdk.Sample) (bool, error) {
	if highest := stream.Layer.MaxQuality; l.quality == unbounded || highest > 0 && l.quality >= highest {
		return true, nil
	}
	place := sdk.At(s.Offset, stream.Source)
	if len(s.Parts) == 0 {
		return false, place.Errorf(sdk.ErrUnsupported,
			"choosing by quality needs the quality ids of the slices of VC-4 layer %d, which the input does not label; "+
				"they come from the subs box of an MP4 file or from a header parser", stream.Layer.ID)
	}
	t := &e.trimmer
	t.begin(s)
	start, hasPicture := 0, false
	for _, p := range s.Parts {
		if p.Size < 0 || p.Size > len(s.Data)-start {
			return false, place.Errorf(sdk.ErrMalformed, "a part of %d bytes overruns a sample of %d", p.Size, len(s.Data))
		}
		if isPicture := p.Kind == sdk.PartPicture; !isPicture || int(p.Quality) <= l.quality {
			t.keep(start, start+p.Size)
			hasPicture = hasPicture || isPicture
		}
		start += p.Size
	}
	if start < len(s.Data) {
		return false, place.Errorf(sdk.ErrMalformed, "the parts label %d bytes of a sample of %d", start, len(s.Data))
	}
	t.finish()
	return hasPicture, nil
}
