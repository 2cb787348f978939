package demux

import (
	"bytes"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
)

// merge appends the NAL units of two tracks' samples to dst in decoding order. a is from the
// lower track, and goes first among units of equal rank. A unit that both have, by an
// extractor or as a copy (ISO/IEC 14496-15 §A.6.2), counts once.
func (c *nalCodec) merge(dst, a, b []nalUnit) []nalUnit {
	const lookAhead = 16
	rankA, rankB := 0, 0
	for len(a) > 0 && len(b) > 0 {
		rankA, rankB = c.rank(a[0].data, rankA), c.rank(b[0].data, rankB)
		isA := func(n nalUnit) bool { return bytes.Equal(n.data, a[0].data) }
		switch {
		case isA(b[0]): // Of the two copies, keep one that has a tier.
			if dst = append(dst, a[0]); !a[0].hasTier {
				dst[len(dst)-1] = b[0]
			}
			a, b = a[1:], b[1:]
		// b goes first also if a's unit comes later in b, unless that would part a prefix
		// unit from its slice.
		case rankB < rankA, rankB == rankA && slices.ContainsFunc(b[:min(len(b), lookAhead)], isA) && c.Role(a[0].data) != nal.Prefix:
			dst, b = append(dst, b[0]), b[1:]
		default:
			dst, a = append(dst, a[0]), a[1:]
		}
	}
	return append(append(dst, a...), b...)
}
