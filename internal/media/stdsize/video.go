package stdsize

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// BSoh holds 1/750 s at Rmax, and BSmux 4 ms, which is three times that.
	overheadsPerSecond = 750
	muxAndOverhead     = 4
	// minOverheadRate is the least Rmax from which the parts of ISO/IEC 14496
	// reckon BSmux and BSoh.
	minOverheadRate = 2_000_000
	// highLevelRate is the least Rmax of H.262's High-1440 and High levels.
	highLevelRate = 60_000_000
	// avcHigh is the profile_idc of H.264's High profile.
	avcHigh = 100
)

// video is the pattern that all video follows (RP 2058-3 §6.3.3 to §6.3.5): MB
// gets what the stream's own buffer leaves of the level's.
func video(b sdk.Buffering, overheadRate int64, clause string) Transport {
	size := cmp.Or(b.Size, b.LevelSize)
	t := Transport{Video: true, Rx: scale(b.LevelRate, 120), Rbx: b.LevelRate, EB: size / 8, Clause: clause}
	switch {
	case b.LevelRate == 0 && b.LevelSize == 0:
		t.Missing = "Rmax and Bmax"
	case b.LevelRate == 0:
		t.Missing = "Rmax"
	case b.LevelSize == 0:
		t.Missing = "Bmax"
	default:
		extra := max(b.LevelRate, overheadRate) * muxAndOverhead / overheadsPerSecond
		t.MB = (extra + max(b.LevelSize-size, 0)) / 8
	}
	return t
}

// mpeg1Video follows §2.4.2.3, where MB leaks as fast as TB drains.
func mpeg1Video(b sdk.Buffering) Transport {
	t := video(b, 0, "")
	t.Rbx, t.EmptiesMB = t.Rx, true
	return t
}

// mpeg2Video follows §2.4.2.3, where the two high levels get no spare VBV and
// leak at little more than the stream's own rate.
func mpeg2Video(b sdk.Buffering) Transport {
	high := b.LevelRate >= highLevelRate
	if high {
		b.LevelSize = cmp.Or(b.Size, b.LevelSize)
	}
	t := video(b, 0, "")
	if t.EmptiesMB = true; high && b.Rate > 0 {
		t.Rbx = min(scale(b.Rate, 105), b.LevelRate)
	}
	return t
}

// mpeg4Video follows §2.11.2.2, where one buffer B is as large as MB and EB would
// be together. The stream's own VBV size plays no part.
func mpeg4Video(b sdk.Buffering) Transport {
	b.Size = 0
	two := video(b, minOverheadRate, "ISO/IEC 13818-1 §2.11.2.2")
	t := Transport{Rx: two.Rx, Clause: two.Clause, Missing: two.Missing}
	if t.Missing == "" {
		t.EB = two.MB + two.EB
	}
	return t
}

// avcVideo follows §2.14.3.1, where TB drains by the stream's own rate.
func avcVideo(s *sdk.Stream) Transport {
	b := s.Buffering
	bitRate := cmp.Or(b.Rate, b.LevelRate)
	if s.Profile == avcHigh {
		// The clause multiplies MaxBR and MaxCPB by 1200 where the profile has
		// 1500. A stream whose HRD uses the difference keeps it.
		b.LevelRate = min(max(b.LevelRate*1200/1500, b.Rate), b.LevelRate)
		b.LevelSize = b.LevelSize * 1200 / 1500
	}
	t := video(b, minOverheadRate, "ISO/IEC 13818-1 §2.14.3")
	t.Rx = scale(bitRate, 120)
	return t
}

// avcFactors has cpbBrNalFactor by profile_idc, where it is not 1200 (H.264 Table A-2).
var avcFactors = map[int]int64{avcHigh: 1500, 110: 3600, 122: 4800, 144: 4800, 244: 4800, 44: 4800}

// LiteralAVC returns the figures of an H.264 stream by the letter of §2.14.3.1, in
// which MB, EB and the leak have the factor 1200 whatever the profile. It reports
// whether they differ from those of [TSTD].
func LiteralAVC(s *sdk.Stream) (Transport, bool) {
	t, b, factor := TSTD(s), s.Buffering, avcFactors[s.Profile]
	if s.Codec != sdk.H264 || factor == 0 {
		return t, false
	}
	b.LevelRate, b.LevelSize = b.LevelRate*1200/factor, b.LevelSize*1200/factor
	literal, usual := video(b, minOverheadRate, t.Clause), t
	t.MB, t.Rbx, t.EB = literal.MB, literal.Rbx, literal.EB
	return t, t != usual
}

func scale(rate, percent int64) int64 { return (rate*percent + 99) / 100 }

// Pooled reports whether s is among the layers that share one buffer, given the
// highest layer of its video. VC-4 layers share EB_T without their base
// (RP 2058-3 §6.3.5); all SVC layers share one EB (ISO/IEC 13818-1 §2.14.3.5).
func Pooled(s, top *sdk.Stream) bool {
	return s.BaseID() == top.BaseID() && (top.Codec == sdk.SVC || top.Codec == sdk.VC4 && s.IsEnhancement())
}
