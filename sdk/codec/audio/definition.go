package audio

import (
	"fmt"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/audio/internal/ac3"
)

// The figures of MPEG audio (ISO/IEC 13818-1 §2.4.2.3), and the sizes of the main
// buffer that the broadcast systems give AC-3 and E-AC-3.
const (
	audioRx      = 2_000_000
	audioSize    = 3584
	atscAC3Size  = 2592
	dvbAC3Size   = 5696
	atscEAC3Size = 12896
)

// Values of stream_type, and the descriptors of DVB (EN 300 468) and ATSC (A/52).
const (
	typeMPEG1, typeMPEG2    = 0x03, 0x04
	typeADTS, typeLATM      = 0x0F, 0x11
	typeAC3, typeEAC3       = 0x81, 0x87
	tagDVBAC3, tagDVBEAC3   = 0x6A, 0x7A
	tagATSCAC3, tagATSCEAC3 = 0x81, 0xCC
	tagDVBAAC               = 0x7C
)

// define adds what all the codecs here share.
func define(m codec.Mapping) *codec.Definition {
	m.Kind = sdk.KindAudio
	d := &codec.Definition{
		Mapping:   m,
		NewFramer: func(o codec.FramerOptions) codec.Framer { return NewFramer(m.Name, o.Options) },
		NewWriter: NewWriter,
		Describe:  Describe,
		Sniff: func(head []byte) sdk.Confidence {
			if found, confidence := Sniff(head); found == m.Name {
				return confidence
			}
			return sdk.NoMatch
		},
	}
	if m.Config == codec.ConfigNone {
		d.DescribeSample = DescribeFromSample
	}
	return d
}

// AACDefinition returns the definition of [sdk.AAC].
func AACDefinition() *codec.Definition {
	d := define(codec.Mapping{
		Name: sdk.AAC, Config: codec.ConfigInBand,
		MPEG2: codec.MPEG2{StreamType: typeADTS, KnownTypes: []byte{typeADTS, typeLATM}, DescriptorTags: []byte{tagDVBAAC}},
		MP4:   codec.MP4{Entries: []string{"mp4a"}, ObjectTypes: []byte{0x40, 0x66, 0x67, 0x68}, RequiredConfigName: "AudioSpecificConfig"},
		Caps: codec.Caps{PlainStreamFormat: "raw", Types: []codec.CapsType{
			{Fixed: "audio/mpeg, mpegversion=4", Formats: []string{"raw", "adts", "loas"}},
			{Fixed: "audio/mpeg, mpegversion=2", Formats: []string{"raw", "adts"}},
		}},
		Raw: codec.Raw{Name: "aac", Description: "AAC in ADTS or LATM", Extensions: []string{".aac", ".adts", ".latm", ".loas"}},
	})
	d.AdjustBuffers = adjustAACBuffers
	d.WriteDescriptors = func(s *sdk.Stream) ([]codec.Descriptor, error) {
		return choose(UsesLATM(*s), []codec.Descriptor{mpeg4Descriptor(s)}, nil), nil
	}
	d.StreamType = func(s *sdk.Stream) byte { return choose[byte](UsesLATM(*s), typeLATM, typeADTS) }
	d.CapsForms = func(s *sdk.Stream) []codec.CapsForm {
		const fields = "framed=true, stream-format="
		return []codec.CapsForm{
			{Fields: fields + "raw", CodecData: s.Config},
			{Fields: fields + choose(UsesLATM(*s), "loas", "adts"), ByteStream: true},
		}
	}
	return d
}

// bufferedChannels returns the channels by which ISO/IEC 13818-1 §2.4.2.3 classes a stream.
// It leaves out LFE, which changes the class of no channelConfiguration.
func bufferedChannels(s *sdk.Stream) int {
	if c, err := parseConfig(s.Config); err == nil && c.bufferedChannels > 0 {
		return c.bufferedChannels
	}
	return s.Audio.Channels
}

func adjustAACBuffers(s *sdk.Stream, b *codec.Buffers) {
	switch channels := bufferedChannels(s); {
	case channels <= 0 || channels > 48:
		b.Missing = "a channel count from 1 to 48"
	case channels <= 2:
		b.Rx, b.Size = audioRx, audioSize
	case channels <= 8:
		b.Rx, b.Size = 5_529_600, 8976
	case channels <= 12:
		b.Rx, b.Size = 8_294_400, 12804
	default:
		b.Rx, b.Size = 33_177_600, 51216
	}
	if s.Audio.LATM { // It is then a stream of ISO/IEC 14496 (ISO/IEC 13818-1 §2.4.2.6).
		b.MaxDelay = 10 * time.Second
	}
}

// MPEGDefinition returns the definition of [sdk.MPEGAudio].
func MPEGDefinition() *codec.Definition {
	const objectMPEG1, objectMPEG2, leastMPEG1Rate = 0x6B, 0x69, 32000
	d := define(codec.Mapping{
		Name: sdk.MPEGAudio, Config: codec.ConfigNone,
		MPEG2:   codec.MPEG2{StreamType: typeMPEG1, KnownTypes: []byte{typeMPEG1, typeMPEG2}},
		MP4:     codec.MP4{Entries: []string{"mp4a", ".mp1", ".mp2", ".mp3", "ms\x00U"}, ObjectTypes: []byte{objectMPEG1, objectMPEG2}},
		Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "audio/mpeg, mpegversion=1"}}},
		Buffers: codec.Buffers{Rx: audioRx, Size: audioSize},
		Raw:     codec.Raw{Name: "mpa", Description: "MPEG audio, layers I to III", Extensions: []string{".mp2", ".mp3", ".mpa", ".mp1"}},
	})
	d.StreamType = func(s *sdk.Stream) byte {
		return choose[byte](s.Audio.SampleRate > 0 && s.Audio.SampleRate < leastMPEG1Rate, typeMPEG2, typeMPEG1)
	}
	d.ObjectType = func(s *sdk.Stream) byte {
		return choose[byte](s.Audio.SampleRate < leastMPEG1Rate, objectMPEG2, objectMPEG1)
	}
	// Readers take the entry mp4a for layer III.
	d.QuickTimeEntry = func(s *sdk.Stream) string { return map[int]string{1: ".mp1", 2: ".mp2"}[s.Profile] }
	d.CapsForms = func(s *sdk.Stream) []codec.CapsForm {
		return []codec.CapsForm{{Fields: "parsed=true" + choose(s.Profile > 0, fmt.Sprintf(", layer=%d", s.Profile), "")}}
	}
	return d
}

// dvdAC3 are the sub-streams in which DVDs have AC-3, and hdDVDEAC3 those in which
// HD DVDs have E-AC-3.
var dvdAC3, hdDVDEAC3 = codec.Range{First: 0x80, Last: 0x87}, codec.Range{First: 0xC0, Last: 0xCF}

// AC3Definition returns the definition of [sdk.AC3].
func AC3Definition() *codec.Definition {
	return defineDolby(tagDVBAC3, codec.Mapping{
		Name: sdk.AC3,
		MPEG2: codec.MPEG2{
			StreamType: typeAC3, KnownTypes: []byte{typeAC3}, Registration: "AC-3", DescriptorTags: []byte{tagDVBAC3, tagATSCAC3},
			StreamID: codec.PrivateStream1, SubIDs: []codec.Range{dvdAC3},
		},
		MP4:     codec.MP4{Entries: []string{"ac-3", "sac3"}, ObjectTypes: []byte{0xA5}, ConfigBox: "dac3"},
		Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "audio/x-ac3"}}, Fields: "framed=true, alignment=frame"},
		Buffers: codec.Buffers{Rx: audioRx, ATSCSize: atscAC3Size, DVBSize: dvbAC3Size},
	})
}

// EAC3Definition returns the definition of [sdk.EAC3].
func EAC3Definition() *codec.Definition {
	return defineDolby(tagDVBEAC3, codec.Mapping{
		Name: sdk.EAC3,
		MPEG2: codec.MPEG2{
			StreamType: typeEAC3, KnownTypes: []byte{typeEAC3}, BluRayTypes: []byte{0x84, 0xA1},
			Registration: "EAC3", DescriptorTags: []byte{tagDVBEAC3, tagATSCEAC3},
			StreamID: codec.PrivateStream1, SubIDs: []codec.Range{dvdAC3, hdDVDEAC3},
		},
		MP4:     codec.MP4{Entries: []string{"ec-3"}, ObjectTypes: []byte{0xA6}, ConfigBox: "dec3"},
		Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "audio/x-eac3"}}, Fields: "framed=true, alignment=iec61937"},
		Buffers: codec.Buffers{Rx: audioRx, ATSCSize: atscEAC3Size, DVBSize: dvbAC3Size},
	})
}

// defineDolby adds what AC-3 and E-AC-3 share. A stream is signalled in the ATSC form,
// unless it came with the DVB descriptor of the given tag.
func defineDolby(dvbTag byte, m codec.Mapping) *codec.Definition {
	m.Config = codec.ConfigNone
	m.Raw = codec.Raw{Name: "ac3", Description: "AC-3 or E-AC-3", Extensions: []string{".ac3", ".eac3", ".ec3"}}
	isDVB := func(s *sdk.Stream) bool {
		return slices.ContainsFunc(codec.KeptDescriptors(s), func(d codec.Descriptor) bool { return d.Tag == dvbTag })
	}
	d := define(m)
	d.StreamType = func(s *sdk.Stream) byte { return choose(isDVB(s), codec.PrivatePES, m.MPEG2.StreamType) }
	d.WriteDescriptors = func(s *sdk.Stream) ([]codec.Descriptor, error) {
		return choose(isDVB(s), nil, []codec.Descriptor{codec.Registration(m.MPEG2.Registration, nil)}), nil
	}
	d.BoxFromSample = func(sample []byte) []byte { return ac3.SpecificBox(m.Name, sample) }
	return d
}

func choose[T any](condition bool, ifSo, ifNot T) T {
	if condition {
		return ifSo
	}
	return ifNot
}
