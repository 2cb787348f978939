package stdsize

import "github.com/vc4kit/vc4kit/sdk"

// The figures of MPEG audio (ISO/IEC 13818-1 §2.4.2.3), and the sizes of B that
// the broadcast systems give AC-3 and E-AC-3.
const (
	audioRx   = 2_000_000
	audioB    = 3584
	atscAC3B  = 2592
	dvbAC3B   = 5696
	atscEAC3B = 12896
)

// BroadcastB returns the size that a broadcast system gives B, for the codecs whose
// size ISO/IEC 13818-1 leaves to it. Without a profile that is the larger size.
func BroadcastB(codec sdk.Codec, profile sdk.Profile) (size int64, ok bool) {
	switch {
	case codec == sdk.AC3 && profile == sdk.ProfileATSC:
		return atscAC3B, true
	case codec == sdk.AC3, codec == sdk.EAC3 && profile == sdk.ProfileDVB:
		return dvbAC3B, true
	case codec == sdk.EAC3:
		return atscEAC3B, true
	}
	return 0, false
}

func aac(channels int) Transport {
	switch {
	case channels <= 0 || channels > 48:
		return Transport{Missing: "a channel count from 1 to 48"}
	case channels <= 2:
		return Transport{Rx: audioRx, EB: audioB}
	case channels <= 8:
		return Transport{Rx: 5_529_600, EB: 8976}
	case channels <= 12:
		return Transport{Rx: 8_294_400, EB: 12804}
	}
	return Transport{Rx: 33_177_600, EB: 51216}
}
