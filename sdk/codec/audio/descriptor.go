package audio

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

const (
	mpeg4AudioTag = 0x1C
	// objectLC is the audio object type of AAC LC.
	objectLC = 2
)

// audioLevels lists the values of MPEG-4_audio_profile_and_level (ISO/IEC 13818-1
// §2.6.39) for the AAC and High Efficiency AAC profiles, lowest first. The limits of
// the levels are those of ISO/IEC 14496-3, and unconfirmed.
var audioLevels = []struct {
	code                 byte
	sbr                  bool
	channels, sampleRate int
}{
	{0x50, false, 2, 24000}, {0x51, false, 2, 48000}, {0x52, false, 6, 48000}, {0x53, false, 6, 96000},
	{0x58, true, 2, 48000}, {0x5A, true, 6, 48000}, {0x5B, true, 6, 96000},
}

// mpeg4Descriptor returns an MPEG-4_audio_descriptor (§2.6.38).
func mpeg4Descriptor(s *sdk.Stream) codec.Descriptor {
	// Editions after 2006 give this value to a stream of no profile (unconfirmed).
	const noProfile = 0x0F
	sbr := s.Profile == objectSBR || s.Profile == objectPS
	for _, l := range audioLevels {
		if (sbr || s.Profile == objectLC) && l.sbr == sbr && s.Audio.Channels <= l.channels && s.Audio.SampleRate <= l.sampleRate {
			return codec.Descriptor{Tag: mpeg4AudioTag, Body: []byte{l.code}}
		}
	}
	return codec.Descriptor{Tag: mpeg4AudioTag, Body: []byte{noProfile}}
}
