package elementary

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// A VC-4 unit may span several packets with timestamps: its second field is an
// access unit too (RP 2058-3 §5.2.1, §6.2.4).

// strayStampOffset returns the offset of a packet that lies within u and has a timestamp,
// though none of u's pictures starts in it; or else 0. It is called before apply.
func (m *marks) strayStampOffset(u *codec.Unit) int64 {
	for i := 0; i+1 < m.ahead.Len() && m.ahead.At(i+1).at <= u.Start+int64(u.Size); i++ {
		packet, end := m.ahead.At(i), m.ahead.At(i+1).at
		if packet.Timed && len(u.Data) > 0 && packet.at > u.Anchor && (u.LastAnchor < packet.at || u.LastAnchor >= end) {
			return packet.Offset
		}
	}
	return 0
}

// dropSecondFieldStamp drops the timestamp that belongs to u's second field, and reports whether
// there is one. It is called after apply.
func (m *marks) dropSecondFieldStamp(u *codec.Unit) (spent bool) {
	if u.LastAnchor > u.Anchor && u.Flags.Has(sdk.FieldPair) {
		m.moveTo(u.LastAnchor)
		spent, m.current.Timed = m.current.Timed, false
	}
	return spent
}
