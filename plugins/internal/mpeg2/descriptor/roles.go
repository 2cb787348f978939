package descriptor

import "github.com/vc4kit/vc4kit/sdk"

// The values of audio_type in the ISO_639_language_descriptor (ISO/IEC 13818-1 §2.6.19).
const (
	audioUndefined       = 0
	audioHearingImpaired = 2
	audioVisualImpaired  = 3
)

// AudioRoles are the roles that [Describe] signals for audio.
const AudioRoles = sdk.RoleAudioDescription | sdk.RoleHardOfHearing

// roles returns whom a stream is for. Beside audio_type, DVB's descriptors tell, as
// FFmpeg reads them:
//
//	supplementary audio: 0x7F | length | 0x06 | mix 1, editorial_classification 5, 2 more
//	subtitling:          0x59 | length | { language 24 | subtitling_type 8 | pages 32 }
func (s *Set) roles() (roles sdk.Roles) {
	const (
		tagDVBExtension, supplementaryAudio = 0x7F, 0x06
		classDescription, classCleanAudio   = 1, 2
		subtitlingSize, hardOfHearingTypes  = 8, 0x20
	)
	for _, d := range s.All {
		var class byte
		if d.Tag == tagDVBExtension && len(d.Body) >= 2 && d.Body[0] == supplementaryAudio {
			class = d.Body[1] >> 2 & 0x1F
		}
		var audioType byte
		if d.Tag == TagLanguage && len(d.Body) > languageSize {
			audioType = d.Body[languageSize]
		}
		switch {
		case audioType == audioVisualImpaired, class == classDescription:
			roles |= sdk.RoleAudioDescription
		case audioType == audioHearingImpaired, class == classCleanAudio,
			d.Tag == tagDVBSubtitle && len(d.Body) == subtitlingSize && d.Body[languageSize]&0xF0 == hardOfHearingTypes:
			roles |= sdk.RoleHardOfHearing
		}
	}
	return roles
}

// audioTypeOf returns the audio_type that tells the roles of s, unless its kept
// descriptors do.
func audioTypeOf(s *sdk.Stream) byte {
	switch untold := s.Roles &^ (&Set{All: keptDescriptors(s)}).roles(); {
	case s.Kind != sdk.KindAudio:
	case untold.Has(sdk.RoleAudioDescription):
		return audioVisualImpaired
	case untold.Has(sdk.RoleHardOfHearing):
		return audioHearingImpaired
	}
	return audioUndefined
}
