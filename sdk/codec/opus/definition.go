// Package opus defines Opus audio.
//
// A sample is one Opus packet, and Config is the identification header "OpusHead" of
// Ogg. Times are those of the packets: the pre-skip in Config says how much of the first
// ones a decoder drops. A sample whose Duration is less than its packet's is cut at its
// end.
//
// Packets and the control headers of transport streams are read with mediacommon. The
// identification header is read here, as mediacommon takes its numbers for big-endian.
package opus

import (
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Name is the codec of Opus streams.
const Name sdk.Codec = "opus"

const (
	sampleRate   = 48000
	registration = "Opus"
)

// Definition returns the definition of [Name].
func Definition() *codec.Definition {
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: Name, Kind: sdk.KindAudio, SampleRate: sampleRate,
			MPEG2: codec.MPEG2{StreamType: codec.PrivatePES, Registration: registration, StreamID: codec.PrivateStream1},
			MP4:   codec.MP4{Entries: []string{"Opus"}, ConfigBox: "dOps", RequiredConfigName: "dOps box"},
			Caps:  codec.Caps{Types: []codec.CapsType{{Fixed: "audio/x-opus"}}, PlainStreamFormat: "*"},
		},
		NewFramer: newFramer, NewWriter: newWriter, Describe: describe,
		WriteDescriptors: writeDescriptors, ReadDescriptors: readDescriptors,
		WriteBox: writeBox, ReadBox: readBox, CapsForms: capsForms,
	}
}

// describe gives a stream of one or two channels that has no Config the usual one.
func describe(s *sdk.Stream) error {
	h, err := headOf(s)
	if err != nil {
		return err
	}
	if len(s.Config) == 0 {
		s.Config = h.config()
	}
	s.Audio.SampleRate, s.Audio.Channels = sampleRate, int(h.channels)
	return nil
}

func capsForms(s *sdk.Stream) []codec.CapsForm {
	h, err := headOf(s)
	if err != nil {
		return []codec.CapsForm{{}}
	}
	fields := fmt.Sprintf("channel-mapping-family=%d", h.family)
	if h.family != 0 {
		mapping := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%d", h.table[2:]), "[]"), " ", ", ")
		fields += fmt.Sprintf(", stream-count=%d, coupled-count=%d, channel-mapping=(int)<%s>", h.table[0], h.table[1], mapping)
	}
	return []codec.CapsForm{{Fields: fields, CodecData: s.Config}}
}
