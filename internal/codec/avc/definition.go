package avc

import (
	"cmp"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// H264Definition returns the definition of [sdk.H264].
func H264Definition() *codec.Definition {
	d := define(codec.Mapping{
		Name:  sdk.H264,
		MPEG2: codec.MPEG2{StreamType: 0x1B, KnownTypes: []byte{0x1B}},
		MP4:   codec.MP4{Entries: []string{"avc1", "avc2", "avc3", "avc4", "svc1", "svc2", "mvc1", "mvc2", "mvc3", "mvc4", "avcp"}, Brand: "avc1"},
		Caps: codec.Caps{
			Types:          []codec.CapsType{{Fixed: "video/x-h264", Formats: []string{"avc", "avc3", "byte-stream"}}},
			AlignmentField: "alignment=au", // Parsed H.264 may still come a NAL unit at a time.
		},
	})
	d.Sniff, d.CapsForms, d.ReadCodecData = avc.Sniff, capsForms, readCodecData
	return d
}

// SVCDefinition returns the definition of [sdk.SVC].
func SVCDefinition() *codec.Definition {
	return define(codec.Mapping{
		Name: sdk.SVC, Family: sdk.H264, Enhances: []sdk.Codec{sdk.H264, sdk.SVC},
		MPEG2: codec.MPEG2{StreamType: 0x1F, KnownTypes: []byte{0x1F}},
		// Such a track is read as H.264, whose NAL units then show the layers.
		MP4:  codec.MP4{Entries: []string{"svc1"}, Brand: "avc1"},
		Caps: codec.Caps{Types: []codec.CapsType{{Fixed: "video/x-h264-svc"}}},
	})
}

// MVCDefinition returns the definition of [sdk.MVC].
func MVCDefinition() *codec.Definition {
	return define(codec.Mapping{
		Name: sdk.MVC, Family: sdk.H264, Enhances: []sdk.Codec{sdk.H264, sdk.MVC},
		MPEG2: codec.MPEG2{StreamType: 0x20, KnownTypes: []byte{0x20}},
		MP4:   codec.MP4{Entries: []string{"mvc1"}, Brand: "avc1"}, // Read as H.264, like svc1.
		Caps:  codec.Caps{Types: []codec.CapsType{{Fixed: "video/x-h264-mvc"}}},
	})
}

// MetadataDefinition returns the definition of [sdk.SVCMetadata].
func MetadataDefinition() *codec.Definition {
	return &codec.Definition{Mapping: codec.Mapping{Name: sdk.SVCMetadata, MP4: codec.MP4{Entries: []string{"svcM"}}}}
}

// define adds what H.264, SVC and MVC share.
func define(m codec.Mapping) *codec.Definition {
	m.Kind, m.Config = sdk.KindVideo, codec.ConfigInBand
	m.Buffers = codec.Buffers{MinOverheadRate: 2_000_000, MaxDelay: 10 * time.Second, Clause: "ISO/IEC 13818-1 §2.14.3"}
	m.Raw = codec.Raw{
		Name: "h264", Description: "H.264, SVC and MVC byte stream (Annex B)", Extensions: []string{".264", ".h264", ".svc", ".avc", ".jsv"},
	}
	return &codec.Definition{
		Mapping:       m,
		NewFramer:     newFramer,
		NewWriter:     avc.NewWriter,
		NewJoiner:     newJoiner,
		Describe:      avc.Describe,
		FindIntra:     findIntra,
		AdjustBuffers: adjustBuffers,
	}
}

func newFramer(o codec.FramerOptions) codec.Framer {
	if o.Base != nil {
		return avc.NewLayerFramer(o.Base, o.Options)
	}
	return avc.NewFramer(o.Options)
}

func newJoiner(layers []sdk.Stream, opts sdk.MuxOptions) codec.Joiner {
	j := avc.NewJoiner(layers)
	j.NoDelimiters = opts.NoDelimiters
	return j
}

func findIntra(_ *sdk.Sample, data []byte, _ *sdk.Options) int {
	return startcode.After(data, 0, func(header byte) bool { return avc.TypeOf([]byte{header}).IsSlice() })
}

const highProfile = 100

// nalFactors has cpbBrNalFactor by profile_idc, where it is not 1200 (H.264 Table A-2).
var nalFactors = map[int]int64{highProfile: 1500, 110: 3600, 122: 4800, 144: 4800, 244: 4800, 44: 4800}

// adjustBuffers follows ISO/IEC 13818-1 §2.14.3.1. There TB drains at 1.2 times the stream's own
// rate, and, read literally, MaxBR and MaxCPB have the factor 1200 whatever the profile.
func adjustBuffers(s *sdk.Stream, b *codec.Buffers) {
	if factor, ok := nalFactors[s.Profile]; ok && s.Codec == sdk.H264 {
		b.LiteralLevelFactor = sdk.Ratio{Num: 1200, Den: factor}
	}
	b.Rx = (cmp.Or(s.Buffering.Rate, b.LevelRate)*120 + 99) / 100
	if s.Profile == highProfile {
		// The clause multiplies MaxBR and MaxCPB by 1200 where the profile has
		// 1500. A stream whose HRD uses the difference keeps it.
		b.LevelRate = min(max(b.LevelRate*1200/1500, s.Buffering.Rate), b.LevelRate)
		b.LevelSize = b.LevelSize * 1200 / 1500
	}
}

func capsForms(s *sdk.Stream) []codec.CapsForm {
	return []codec.CapsForm{
		{Fields: "alignment=au, stream-format=avc", CodecData: ForAVC(s.Config, avc.LengthSize).AppendAVC(nil)},
		{Fields: "alignment=au, stream-format=byte-stream", ByteStream: true},
	}
}

func readCodecData(format string, data []byte) ([]byte, int, error) {
	if format == "byte-stream" {
		return nil, 0, nil
	}
	record, err := ParseAVC(data)
	return record.AppendParameterSets(nil), record.LengthSize, err
}
