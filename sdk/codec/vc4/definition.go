package vc4

import (
	"github.com/vc4kit/vc4kit/internal/base/startcode"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// Definition returns the definition of [sdk.VC4]. It has no Sniff: only a container's
// signalling or a file's name can show that a stream is VC-4.
func Definition() *codec.Definition {
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: sdk.VC4, Kind: sdk.KindVideo, Enhances: []sdk.Codec{codec.AnyVideo}, Config: codec.ConfigInBand,
			MPEG2: codec.MPEG2{
				StreamType: 0xEB, Registration: "VC-4",
				StreamID: codec.ExtendedStream, SubIDs: []codec.Range{{First: 0x60, Last: 0x6F}},
			},
			MP4:     codec.MP4{Entries: []string{"vc-4"}, Brand: "vc-4"},
			Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "video/x-vc4"}}},
			Buffers: codec.Buffers{Clause: "RP 2058-3 §6.3"},
			Raw:     codec.Raw{Name: "vc4", Description: "One VC-4 enhancement layer", Extensions: []string{".vc4"}},
		},
		NewFramer: func(o codec.FramerOptions) codec.Framer {
			f := NewFramer(o.Options)
			f.SetFieldMode(o.Signalled.Video.Fields)
			return f
		},
		NewWriter:      NewWriter,
		Describe:       Describe,
		NewInspector:   codec.StatelessInspector(Inspect),
		FindIntra:      findIntra,
		CompleteLayers: CompleteLayers,
	}
}

func findIntra(s *sdk.Sample, data []byte, opts *sdk.Options) int {
	const firstUserData, lastUserData = 0x1B, 0x1F
	from := 0
	if s.Flags.Has(sdk.RandomAccess) {
		from = 1 // The first segment is the sequence header, whatever its suffix.
	}
	return startcode.After(data, from, func(suffix byte) bool {
		if l := opts.Layers; l != nil && len(l.StartCodes) > 0 {
			return l.StartCodes[suffix] == sdk.SegmentFrame || l.StartCodes[suffix] == sdk.SegmentField
		}
		return suffix < firstUserData || suffix > lastUserData
	})
}
