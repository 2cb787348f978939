package demux

import "github.com/vc4kit/vc4kit/sdk"

// Probe judges whether head is the start of a transport stream.
func Probe(head []byte) sdk.Confidence {
	const long = 2 * chainLength
	best := sdk.NoMatch
	for at := range head {
		if head[at] != syncByte {
			continue
		}
		for _, stride := range [...]int{packetSize, timedStride, parityStride} {
			n, toEnd := chain(head[at:], stride, long)
			atStart := at == 0 || at == timedStride-packetSize && stride == timedStride
			switch {
			case atStart && (n == long || toEnd && n >= 2):
				return sdk.Certain
			case n == long || n >= chainLength && (atStart || toEnd):
				return sdk.Likely
			case n >= 3 && atStart || len(head) >= at+packetSize && opensPAT(head[at:]):
				best = sdk.Possible
			}
		}
	}
	return best
}

// opensPAT reports whether a packet holds the start of a PAT, as most write it.
func opensPAT(b []byte) bool {
	const longForm = 0xB0
	return headerOf(b)&^(flagPriority|maskCounter) == syncByte<<24|flagStart|flagPayload && b[4] == 0 && b[5] == 0 && b[6] == longForm
}
