package demux

import (
	"github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"
	"github.com/vc4kit/vc4kit/sdk"
)

// Probe judges whether head is the start of a transport stream.
func Probe(head []byte) sdk.Confidence {
	const longRun = 2 * tspacket.SyncRun
	best := sdk.NoMatch
	for at := range head {
		if head[at] != tspacket.SyncByte {
			continue
		}
		for _, stride := range [...]int{tspacket.Size, tspacket.TimedStride, tspacket.ParityStride} {
			n, toEnd := tspacket.CountRun(head[at:], stride, longRun)
			atStart := at == 0 || at == tspacket.TimedStride-tspacket.Size && stride == tspacket.TimedStride
			switch {
			case atStart && (n == longRun || toEnd && n >= 2):
				return sdk.Certain
			case n == longRun || n >= tspacket.SyncRun && (atStart || toEnd):
				return sdk.Likely
			case n >= 3 && atStart || len(head) >= at+tspacket.Size && opensPAT(head[at:]):
				best = sdk.Possible
			}
		}
	}
	return best
}

// opensPAT reports whether a packet holds the start of a PAT, in the form that most muxers
// write: no adaptation field, a pointer_field of 0, and a section of under 256 bytes.
func opensPAT(b []byte) bool {
	const longForm = 0xB0
	return tspacket.HeaderOf(b)&^(tspacket.Priority|tspacket.CounterMask) == tspacket.SyncByte<<24|tspacket.UnitStart|tspacket.HasPayload && b[4] == 0 && b[5] == 0 && b[6] == longForm
}
