package demux

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/pes"
	"github.com/vc4kit/vc4kit/sdk"
)

// Probe judges whether head is the start of a program stream.
func Probe(head []byte) sdk.Confidence {
	best := sdk.NoMatch
	for at := 0; ; at += startcode.Len {
		n := startcode.Index(head[at:])
		if n < 0 {
			return best
		}
		at += n
		switch items, packs := countRun(head[at:]); {
		case packs > 0 && items >= 2 && head[at+3] == pes.CodePack && isPadding(head[:at]):
			return sdk.Certain
		case packs > 0 && items >= 3, at == 0 && items >= 3:
			return sdk.Likely
		case packs > 0:
			best = sdk.Possible
		}
	}
}

// countRun counts the first few items that follow each other from the start of b,
// and the pack headers among them.
func countRun(b []byte) (items, packs int) {
	const enough = 4
	for size := itemSize(b); size > 0 && items < enough; size = itemSize(b) {
		if items++; b[3] == pes.CodePack {
			packs++
		}
		b = b[min(size, len(b)):]
	}
	return items, packs
}
