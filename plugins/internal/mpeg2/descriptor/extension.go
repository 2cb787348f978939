package descriptor

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/vc4kit/vc4kit/sdk"
)

// family is the [sdk.Extension] family of descriptors.
const family = "mpeg2"

// notKept are the descriptors that are written afresh from a stream's facts, or
// that describe the old multiplex and would be false of a new one.
var notKept = []byte{
	TagVideo, TagAudio, TagHierarchy, TagRegistration, TagAlignment, TagCA, TagSystemClock, TagBufferUtilization,
	TagMaximumBitrate, TagSmoothingBuffer, TagSTD, TagMPEG4Video, TagMPEG4Audio, TagAVCVideo, TagAVCTiming, TagSVCExtension,
}

// extensions returns the descriptors that have no place among a stream's facts.
func extensions(set *Set, codec sdk.Codec) []sdk.Extension {
	var list []sdk.Extension
	for _, d := range set.All {
		plainLanguage := d.Tag == TagLanguage && (len(d.Body) <= languageSize || len(d.Body) == languageSize+1 && d.Body[languageSize] == 0)
		if slices.Contains(notKept, d.Tag) || plainLanguage || describesHEVC(d) || isExtension(d, extensionLinkage) || d.Tag == TagGrid && codec == sdk.VC4 {
			continue
		}
		list = append(list, extensionOf("", d))
	}
	return list
}

func extensionOf(prefix string, d Descriptor) sdk.Extension {
	return sdk.Extension{
		Family: family, Type: fmt.Sprintf("%s0x%02X", prefix, d.Tag), Data: d.Body,
		Summary: fmt.Sprintf("descriptor of %d bytes", len(d.Body)),
	}
}

// keptDescriptors is the reverse of extensions. A language descriptor that the stream's
// language has overruled is left out.
func keptDescriptors(s *sdk.Stream) []Descriptor {
	var list []Descriptor
	for _, e := range s.Extensions {
		tag, err := strconv.ParseUint(e.Type, 0, 8)
		if e.Family != family || err != nil || len(e.Data) > maxBodySize || slices.Contains(notKept, byte(tag)) {
			continue
		}
		if tag == tagMVCExtension || isExtension(Descriptor{Tag: byte(tag), Body: e.Data}, extensionLCEVC) {
			continue // It is written afresh, with those of its flags that the model lacks.
		}
		if tag != TagLanguage || parseLanguage(e.Data) == s.Language {
			list = append(list, Descriptor{Tag: byte(tag), Body: e.Data})
		}
	}
	return list
}

func keeps(s *sdk.Stream, tag byte) bool { return (&Set{All: keptDescriptors(s)}).Has(tag) }
