package hevc

import (
	"cmp"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The values of stream_type. Those of temporal subsets hold more pictures of a layer
// that another stream has.
const (
	typeBase, typeBaseSubset           = 0x24, 0x25
	typeMultiview, typeMultiviewSubset = 0x28, 0x29
	typeScalable, typeScalableSubset   = 0x2A, 0x2B
)

// Definition returns the definition of [sdk.HEVC].
func Definition() *codec.Definition {
	d := define(codec.Mapping{
		Name:  sdk.HEVC,
		MPEG2: codec.MPEG2{StreamType: typeBase, KnownTypes: []byte{typeBase}, Registration: "HEVC"},
		MP4:   codec.MP4{Entries: []string{"hvc1", "hev1", "hvc2", "hev2", "lhv1", "lhe1", "dvh1", "dvhe"}},
		Caps: codec.Caps{
			Types:          []codec.CapsType{{Fixed: "video/x-h265", Formats: []string{"hvc1", "hev1", "byte-stream"}}},
			AlignmentField: "alignment=au",
		},
	})
	d.Sniff, d.CapsForms, d.ReadCodecData, d.WriteDescriptors = Sniff, capsForms, readCodecData, descriptors
	return d
}

// LayerDefinition returns the definition of [sdk.HEVCLayer].
func LayerDefinition() *codec.Definition {
	d := define(codec.Mapping{
		Name: sdk.HEVCLayer, Family: sdk.HEVC, Enhances: []sdk.Codec{sdk.HEVC, sdk.HEVCLayer},
		MPEG2: codec.MPEG2{
			StreamType: typeScalable,
			KnownTypes: []byte{typeBaseSubset, typeMultiview, typeMultiviewSubset, typeScalable, typeScalableSubset},
		},
		// Such a track is read as HEVC, whose NAL units then show the layers.
		MP4:  codec.MP4{Entries: []string{"lhv1"}},
		Caps: codec.Caps{Types: []codec.CapsType{{Fixed: "video/x-h265-layer"}}},
	})
	d.StreamType = func(s *sdk.Stream) byte {
		if s.Layer.Scalability == sdk.ScalabilityView {
			return typeMultiview
		}
		return typeScalable
	}
	return d
}

// define adds what all layers share.
func define(m codec.Mapping) *codec.Definition {
	m.Kind, m.Config = sdk.KindVideo, codec.ConfigInBand
	m.Buffers = codec.Buffers{MinOverheadRate: 2_000_000, MaxDelay: 10 * time.Second, Clause: "ISO/IEC 13818-1 §2.17, at second hand"}
	m.Raw = codec.Raw{
		Name: "h265", Description: "HEVC, SHVC and MV-HEVC byte stream (Annex B)", Extensions: []string{".265", ".h265", ".hevc"},
	}
	return &codec.Definition{
		Mapping:   m,
		NewFramer: func(o codec.FramerOptions) codec.Framer { return hevc.NewFramer(o.Base, o.Options) },
		NewWriter: NewWriter,
		NewJoiner: NewJoiner,
		Describe:  Describe,
		BreakLink: hevc.BreakLink,
		FindIntra: func(_ *sdk.Sample, data []byte, _ *sdk.Options) int {
			return startcode.After(data, 0, func(first byte) bool { return hevc.Type(first>>1) < hevc.TypeVPS })
		},
		AdjustBuffers: func(s *sdk.Stream, b *codec.Buffers) { b.Rx = (cmp.Or(s.Buffering.Rate, b.LevelRate)*110 + 99) / 100 },
	}
}

// descriptors returns that of Dolby Vision, for a stream that came with its box, and the
// HEVC_video_descriptor (ISO/IEC 13818-1 §2.6.95):
//
//	profile, tier and level 96 | temporal_layer_subset_flag 1 | still pictures 1 | 24-hour pictures 1
//	sub_pic_hrd_params_not_present_flag 1 | reserved 2 | HDR_WCG_idc 2
func descriptors(s *sdk.Stream) (list []codec.Descriptor, _ error) {
	const tag, flags = 0x38, 0x1C
	if level, ok := hevc.LevelOf(s); ok {
		list = append(list, codec.Descriptor{Tag: tag, Body: append(level[:], flags|dynamicRange(s.Video.Color))})
	}
	if dolby, ok := hevc.DolbyFromBox(s); ok && dolby.HasBase() {
		list = append(list, codec.Descriptor{Tag: hevc.DolbyTag, Body: dolby[:]})
	}
	return list, nil
}

// dynamicRange returns HDR_WCG_idc.
func dynamicRange(c sdk.Color) byte {
	const (
		standard, wideGamut, high, noIndication = 0, 1, 2, 3
		bt709, bt2020, pq, hlg                  = 1, 9, 16, 18 // ITU-T H.273
	)
	switch isHigh := c.Transfer == pq || c.Transfer == hlg; {
	case c.Primaries == bt2020 && isHigh:
		return high
	case c.Primaries == bt2020:
		return wideGamut
	case c.Primaries == bt709 && !isHigh:
		return standard
	}
	return noIndication
}

func capsForms(s *sdk.Stream) []codec.CapsForm {
	record := hevc.Record{LengthSize: nal.LengthSize, Units: s.Config, Complete: true}
	codecData := record.AppendBase(nil)
	return []codec.CapsForm{
		{Fields: "alignment=au, stream-format=hvc1", CodecData: codecData},
		{Fields: "alignment=au, stream-format=hev1", CodecData: codecData},
		{Fields: "alignment=au, stream-format=byte-stream", ByteStream: true},
	}
}

func readCodecData(format string, data []byte) ([]byte, int, error) {
	if format == "byte-stream" {
		return nil, 0, nil
	}
	record, err := hevc.ParseBase(data)
	return record.Units, record.LengthSize, err
}
