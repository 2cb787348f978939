package stdsize

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	// overheadsPerSecond gives the size of BSoh, which holds 1/750 s at Rmax.
	overheadsPerSecond = 750
	// muxAndOverhead is BSmux + BSoh as a multiple of BSoh: BSmux holds 4 ms, three times as much.
	muxAndOverhead = 4
)

// video is the pattern that all video follows (RP 2058-3 §6.3.3 to §6.3.5): MB
// gets what the stream's own buffer leaves of the level's.
func video(b codec.Buffers, ownSize int64) Transport {
	size := cmp.Or(ownSize, b.LevelSize)
	t := Transport{Video: true, Rx: cmp.Or(b.Rx, percentOf(b.LevelRate, 120)), Rbx: cmp.Or(b.Rbx, b.LevelRate), EB: size / 8, EmptiesMB: b.EmptiesMB}
	switch {
	case b.LevelRate == 0 && b.LevelSize == 0:
		t.Missing = "Rmax and Bmax"
	case b.LevelRate == 0:
		t.Missing = "Rmax"
	case b.LevelSize == 0:
		t.Missing = "Bmax"
	default:
		extra := max(b.LevelRate, b.MinOverheadRate) * muxAndOverhead / overheadsPerSecond
		t.MB = (extra + max(b.LevelSize-size, 0)) / 8
	}
	return t
}

// oneBuffer follows §2.11.2.2, where one buffer B is as large as MB and EB would be together.
func oneBuffer(b codec.Buffers) Transport {
	two := video(b, 0)
	t := Transport{Rx: two.Rx, Missing: two.Missing}
	if t.Missing == "" {
		t.EB = two.MB + two.EB
	}
	return t
}

// Literal returns the figures of s by the letter of its clause, and reports whether
// they differ from those of [TSTD].
func Literal(s *sdk.Stream, d *codec.Definition) (Transport, bool) {
	t, b := TSTD(s, d), buffersOf(s, d)
	if b.LiteralLevelFactor.IsZero() {
		return t, false
	}
	b.LevelRate, b.LevelSize = s.Buffering.LevelRate*b.LiteralLevelFactor.Num/b.LiteralLevelFactor.Den, s.Buffering.LevelSize*b.LiteralLevelFactor.Num/b.LiteralLevelFactor.Den
	literal, usual := video(b, s.Buffering.Size), t
	t.MB, t.Rbx, t.EB = literal.MB, literal.Rbx, literal.EB
	return t, t != usual
}

func percentOf(rate, percent int64) int64 { return (rate*percent + 99) / 100 }

// Pooled reports whether s is among the layers that share one buffer, given the
// highest layer of its video and the codec of that. VC-4 layers share EB_T without
// their base (RP 2058-3 §6.3.5); all layers of one bitstream share one EB (ISO/IEC
// 13818-1 §2.14.3.5).
func Pooled(s, top *sdk.Stream, d *codec.Definition) bool {
	return s.BaseID() == top.BaseID() && (d.IsEmbeddedLayer() || top.Codec == sdk.VC4 && s.IsEnhancement())
}
