package media

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// facts holds all of a sample but its data, as a row of numbers and then Extension and Config.
type facts []byte

func (f *facts) put(values ...int64) {
	for _, v := range values {
		*f = binary.AppendVarint(*f, v)
	}
}

func (f *facts) take() int64 {
	v, n := binary.Varint(*f)
	*f = (*f)[max(n, 0):]
	return v
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// write takes a sample whose timestamps have a correction, as in [Outlet.Correct].
func (f *facts) write(s *sdk.Sample, correction int64) {
	*f = (*f)[:0]
	f.put(correction, int64(s.Stream), s.DTS, s.PTS, s.Duration, int64(s.Flags), int64(s.Picture), s.Offset)
	f.put(bit(s.Splice.Seamless), int64(s.Splice.Type), s.Splice.NextDTS, int64(len(s.Parts)))
	for _, p := range s.Parts {
		f.put(int64(p.Size), int64(p.Kind), int64(p.Temporal), int64(p.Quality), int64(p.Priority),
			bit(p.Discardable), bit(p.HasTier), int64(p.Tier), bit(p.Switching), int64(p.SwitchingDistance),
			bit(p.HasPriorityLayer), int64(p.PriorityLayer), bit(p.PriorityOverridden))
	}
	f.put(int64(len(s.Retiming)))
	for _, r := range s.Retiming {
		f.put(int64(r.Tier), r.Delta)
	}
	f.put(int64(len(s.Extension)))
	*f = append(append(*f, s.Extension...), s.Config...)
}

// read fills in s, whose Extension and Config then borrow from f.
func (f *facts) read(s *sdk.Sample) {
	f.take() // The correction is no part of a sample.
	s.Stream, s.DTS, s.PTS, s.Duration = int(f.take()), f.take(), f.take(), f.take()
	s.Flags, s.Picture, s.Offset = sdk.Flags(f.take()), sdk.PictureType(f.take()), f.take()
	s.Splice = sdk.Splice{Seamless: f.take() != 0, Type: uint8(f.take()), NextDTS: f.take()}
	s.Parts, s.Retiming = s.Parts[:0], s.Retiming[:0]
	for range f.take() {
		s.Parts = append(s.Parts, sdk.Part{
			Size: int(f.take()), Kind: sdk.PartKind(f.take()),
			Temporal: uint8(f.take()), Quality: uint8(f.take()), Priority: uint8(f.take()),
			Discardable: f.take() != 0, HasTier: f.take() != 0, Tier: uint16(f.take()),
			Switching: f.take() != 0, SwitchingDistance: uint8(f.take()),
			HasPriorityLayer: f.take() != 0, PriorityLayer: uint8(f.take()), PriorityOverridden: f.take() != 0,
		})
	}
	for range f.take() {
		s.Retiming = append(s.Retiming, sdk.Retiming{Tier: int(f.take()), Delta: f.take()})
	}
	size := f.take()
	s.Extension, s.Config = (*f)[:size:size], (*f)[size:]
}

// heading is what a buffer's facts begin with.
type heading struct {
	correction int64
	stream     int
	dts, pts   int64
}

func peek(view *glue.View) heading {
	f := facts(view.Facts())
	return heading{correction: f.take(), stream: int(f.take()), dts: f.take(), pts: f.take()}
}
