// Package lcevc defines LCEVC (MPEG-5 Part 2, ISO/IEC 23094-2), an enhancement layer
// over video of any codec.
//
// A picture is one NAL unit, which is a run of blocks. Two kinds of block describe the
// stream: the sequence configuration, which encoders may send only once, and the global
// configuration, which IDR pictures repeat. They stay in the samples. The stream's
// Config is a NAL unit that holds only the latest of each.
//
// The syntax is that which V-Nova's decoder and FFmpeg read; see docs/conformance.md.
package lcevc

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Definition returns the definition of [sdk.LCEVC].
func Definition() *codec.Definition {
	const streamType = 0x36
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: sdk.LCEVC, Kind: sdk.KindVideo, Enhances: []sdk.Codec{codec.AnyVideo}, Config: codec.ConfigInBand,
			MPEG2:   codec.MPEG2{StreamType: streamType, KnownTypes: []byte{streamType}},
			MP4:     codec.MP4{Entries: []string{"lvc1"}, ConfigBox: "lvcC", BaseReference: "sbas"},
			Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "video/x-lcevc"}}, PlainStreamFormat: "*"},
			Buffers: codec.Buffers{Missing: "the level limits of LCEVC (ISO/IEC 23094-2 Annex A), which vc4kit does not have"},
			Raw:     codec.Raw{Name: "lcevc", Description: "One LCEVC enhancement layer", Extensions: []string{".lvc", ".lcevc"}},
		},
		NewFramer:        newFramer,
		NewWriter:        newWriter,
		Sniff:            sniff,
		Describe:         describe,
		NewInspector:     newInspector,
		CompleteLayers:   completeLayers,
		CarriedInBand:    carriedInBand,
		WriteDescriptors: writeDescriptors,
		ReadDescriptors:  readDescriptors,
		WriteBox:         writeBox,
		ReadBox:          readBox,
	}
}

func describe(s *sdk.Stream) error {
	f, err := parseConfig(s.Config)
	if err == nil {
		f.describe(s)
	}
	return err
}

// completeLayers tells by the picture sizes how each layer improves on its reference,
// which no container says.
func completeLayers(streams []sdk.Stream, _ sdk.Options) {
	for i := range streams {
		s := &streams[i]
		if s.Codec != sdk.LCEVC || !s.IsEnhancement() || s.Video.Width == 0 {
			continue
		}
		for _, ref := range streams {
			if ref.ID == s.ID || ref.BaseID() != s.Layer.Base || ref.Layer.ID != s.Layer.Ref || ref.Video.Width == 0 {
				continue
			}
			s.Layer.Scalability = sdk.ScalabilitySpatial
			if ref.Video.Width == s.Video.Width && ref.Video.Height == s.Video.Height {
				s.Layer.Scalability = sdk.ScalabilitySNR
			}
			if s.Video.FrameRate.IsZero() {
				s.Video.FrameRate = ref.Video.FrameRate
			}
		}
	}
}
