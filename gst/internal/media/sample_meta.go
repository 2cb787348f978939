package media

import (
	"encoding/binary"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
)

// sampleMeta is the content of a buffer's meta: all of an [sdk.Sample] but its data. It never
// leaves the process, and is private to one version. Every number is a signed varint:
//
//	correction | Stream | DTS | PTS | Duration | Flags | Picture | Offset
//	Splice: Seamless | Type | NextDTS
//	count of Parts    | for each, the fields of sdk.Part
//	count of Retiming | for each, Tier | Delta
//	size of Extension | the bytes of Extension | the bytes of Config, to the end
type sampleMeta []byte

func (m *sampleMeta) put(values ...int64) {
	for _, v := range values {
		*m = binary.AppendVarint(*m, v)
	}
}

// next removes and returns the first number.
func (m *sampleMeta) next() int64 {
	v, n := binary.Varint(*m)
	*m = (*m)[max(n, 0):]
	return v
}

func bit(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// write replaces m with the meta of s. correction is as in [Outlet.SetCorrection].
func (m *sampleMeta) write(s *sdk.Sample, correction int64) {
	*m = (*m)[:0]
	m.put(correction, int64(s.Stream), s.DTS, s.PTS, s.Duration, int64(s.Flags), int64(s.Picture), s.Offset)
	m.put(bit(s.Splice.Seamless), int64(s.Splice.Type), s.Splice.NextDTS, int64(len(s.Parts)))
	for _, p := range s.Parts {
		m.put(int64(p.Size), int64(p.Kind), int64(p.Temporal), int64(p.Quality), int64(p.Priority),
			bit(p.Discardable), bit(p.HasTier), int64(p.Tier), bit(p.Switching), int64(p.SwitchingDistance),
			bit(p.HasPriorityLayer), int64(p.PriorityLayer), bit(p.PriorityOverridden))
	}
	m.put(int64(len(s.Retiming)))
	for _, r := range s.Retiming {
		m.put(int64(r.Tier), r.Delta)
	}
	m.put(int64(len(s.Extension)))
	*m = append(append(*m, s.Extension...), s.Config...)
}

// read fills in s, whose Extension and Config then borrow from m.
func (m *sampleMeta) read(s *sdk.Sample) {
	m.next() // The correction is no part of a sample.
	s.Stream, s.DTS, s.PTS, s.Duration = int(m.next()), m.next(), m.next(), m.next()
	s.Flags, s.Picture, s.Offset = sdk.Flags(m.next()), sdk.PictureType(m.next()), m.next()
	s.Splice = sdk.Splice{Seamless: m.next() != 0, Type: uint8(m.next()), NextDTS: m.next()}
	s.Parts, s.Retiming = s.Parts[:0], s.Retiming[:0]
	for range m.next() {
		s.Parts = append(s.Parts, sdk.Part{
			Size: int(m.next()), Kind: sdk.PartKind(m.next()),
			Temporal: uint8(m.next()), Quality: uint8(m.next()), Priority: uint8(m.next()),
			Discardable: m.next() != 0, HasTier: m.next() != 0, Tier: uint16(m.next()),
			Switching: m.next() != 0, SwitchingDistance: uint8(m.next()),
			HasPriorityLayer: m.next() != 0, PriorityLayer: uint8(m.next()), PriorityOverridden: m.next() != 0,
		})
	}
	for range m.next() {
		s.Retiming = append(s.Retiming, sdk.Retiming{Tier: int(m.next()), Delta: m.next()})
	}
	size := m.next()
	s.Extension, s.Config = (*m)[:size:size], (*m)[size:]
}

// metaHead is the start of a sample meta.
type metaHead struct {
	// correction is in nanoseconds.
	correction int64
	// stream is the stream's ID.
	stream int
	// dts and pts are sample times, in ticks.
	dts, pts int64
}

// peekMeta reads the start of a buffer's meta.
func peekMeta(view *glue.View) metaHead {
	m := sampleMeta(view.Meta())
	return metaHead{correction: m.next(), stream: int(m.next()), dts: m.next(), pts: m.next()}
}
