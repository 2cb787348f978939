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

// mpeg2Video follows §2.4.2.3, where the two high levels get no spare VBV and
// leak at little more than the stream's own rate.
func mpeg2Video(b sdk.Buffering) Transport {
	if b.LevelRate < highLevelRate {
		return video(b, 0, "")
	}
	b.LevelSize = cmp.Or(b.Size, b.LevelSize)
	t := video(b, 0, "")
	if b.Rate > 0 {
		t.Rbx = min(scale(b.Rate, 105), b.LevelRate)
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

func scale(rate, percent int64) int64 { return (rate*percent + 99) / 100 }

// Pooled reports whether s is among the layers that share one buffer, given the
// highest layer of its video. VC-4 layers share EB_T without their base
// (RP 2058-3 §6.3.5); all SVC layers share one EB (ISO/IEC 13818-1 §2.14.3.5).
func Pooled(s, top *sdk.Stream) bool {
	return s.BaseID() == top.BaseID() && (top.Codec == sdk.SVC || top.Codec == sdk.VC4 && s.IsEnhancement())
}
