// Package acme defines three made-up codecs, one of each sort: sound that is only mapped,
// video that is parsed, and layers on that video. They code nothing: their samples hold
// filler.
package acme

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The names of the codecs.
const (
	Sound  sdk.Codec = "acme-sound"
	Video  sdk.Codec = "acme-video"
	Detail sdk.Codec = "acme-detail"
)

// Handler offers the codecs to every format.
func Handler() sdk.Handler {
	return sdk.Handler{
		Name: "acme", Description: "Made-up codecs, as an example",
		Codecs: []sdk.CodecDefinition{sound, video, detail},
	}
}

// sound is plain data. A PES packet is one sample, and the configuration travels in the
// registration descriptor and in the box.
var sound = &codec.Definition{Mapping: codec.Mapping{
	Name: Sound, Kind: sdk.KindAudio, SampleRate: 48000, Channels: 2,
	MPEG2: codec.MPEG2{
		StreamType: codec.PrivatePES, Registration: "ACMA", StreamID: codec.PrivateStream1,
		SubIDs: []codec.Range{{First: 0x60, Last: 0x67}}, // for program streams
	},
	MP4: codec.MP4{Entries: []string{"acma"}, ConfigBox: "acaC"},
}}

// video has functions that read its headers, so it can be read raw too.
var video = &codec.Definition{
	Mapping: codec.Mapping{
		Name: Video, Kind: sdk.KindVideo, Config: codec.ConfigInBand,
		MPEG2:   codec.MPEG2{StreamType: 0xC5, Registration: "ACMV"},
		MP4:     codec.MP4{Entries: []string{"acmv"}, ConfigBox: "acvC"},
		Buffers: codec.Buffers{LevelRate: 2_000_000, LevelSize: 1_000_000, Clause: "the example's own figures"},
		Raw:     codec.Raw{Name: "acv", Description: "Raw acme video", Extensions: []string{".acv"}},
	},
	NewFramer: framerOf(Video), Sniff: sniff, Describe: describe,
}

// detail is layers on video, in the same syntax. Enhances is all that makes it so.
var detail = &codec.Definition{
	Mapping: codec.Mapping{
		Name: Detail, Kind: sdk.KindVideo, Config: codec.ConfigInBand, Enhances: []sdk.Codec{Video},
		MPEG2:   codec.MPEG2{StreamType: 0xC6, Registration: "ACMD"},
		MP4:     codec.MP4{Entries: []string{"acmd"}, ConfigBox: "acvC", BaseReference: "sbas"},
		Buffers: video.Buffers,
	},
	NewFramer: framerOf(Detail), Describe: describe,
}
