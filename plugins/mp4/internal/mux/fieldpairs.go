package mux

import "github.com/vc4kit/vc4kit/sdk"

// fieldPairer joins the two field pictures of an H.264 frame in one sample, as
// cameras do. Players take a sample for a frame: given one for each field, FFmpeg
// doubles the frame rate and its delay.
type fieldPairer struct {
	// first is a copy of a first field, if held.
	first sdk.Sample
	// held says that first waits for its second field.
	held bool
}

// pairsFields reports whether the stream is H.264 without layers or metadata. Those
// are matched with their base by the decoding time of each access unit.
func (in *input) pairsFields() bool {
	return in.h264 != nil && in.h264.tiers == nil && !in.hasLayers && !in.h264.isDescribed()
}

// packPaired is pack, but lets a first field wait for the second.
func (in *input) packPaired(s *sdk.Sample) error {
	p := &in.fields
	if p.held && isSecondFieldOf(&p.first, s) {
		p.first.Data = append(p.first.Data, s.Data...)
		p.first.Duration += s.Duration
		return in.flushField()
	}
	if err := in.flushField(); err != nil {
		return err
	}
	if p.held = s.Flags.Has(sdk.FirstField) && len(s.Parts) == 0 && in.pairsFields(); p.held {
		p.first.CopyFrom(s)
		return nil
	}
	return in.pack(s)
}

// isSecondFieldOf reports whether s is the second field of a frame, and says nothing
// that the frame's one sample could not.
func isSecondFieldOf(first, s *sdk.Sample) bool {
	isOneField := func(ticks int64) bool { return max(ticks-first.Duration, first.Duration-ticks) <= 1 }
	return s.Flags.Has(sdk.SecondField) && len(s.Config) == 0 && len(s.Parts) == 0 &&
		isOneField(s.DTS-first.DTS) && isOneField(s.PTS-first.PTS)
}

func (in *input) flushField() error {
	if !in.fields.held {
		return nil
	}
	in.fields.held = false
	return in.pack(&in.fields.first)
}
