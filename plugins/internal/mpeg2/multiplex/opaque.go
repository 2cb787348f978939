package multiplex

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// Sparse reports whether the track is opaque, and may be silent for any time. The DTS
// of its samples is then when they are sent, and is not written.
func (t *Track) Sparse() bool { return t.Codec.IsOpaque() && t.Stream.Kind.IsSparse() }

// addOpaque makes one PES packet or section of a sample.
func (m *Muxer) addOpaque(t *Track, s *sdk.Sample, p Packet) error {
	if p.Carried = pes.CarriedFlags(s.Extension); p.Carried == 0 && descriptor.HoldsSections(&t.Stream) {
		p.Carried = pes.FlagsSection
	}
	const maxSection = 3 + 0xFFF
	switch size := len(s.Data); {
	case size == 0:
		return nil
	case p.IsSection() && size > maxSection:
		return sdk.Errorf(sdk.ErrInvalid, "a section has %d bytes, and can have %d", size, maxSection)
	}
	sendTime := p.DTS
	if t.Sparse() {
		// Teletext leaves no room for an adaptation field, and sections have no use for one.
		p.DTS, p.Flags = p.PTS, 0
	}
	p.Data = append(t.store.reserve(len(s.Data)), s.Data...)
	m.pushAt(t, p, sendTime, sendTime)
	return nil
}

// IsSection reports whether the packet's Data is a section rather than a PES packet's payload.
func (p *Packet) IsSection() bool { return pes.IsSection(p.Carried) }
