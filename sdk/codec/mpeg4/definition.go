package mpeg4

import (
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Definition returns the definition of [sdk.MPEG4Video].
func Definition() *codec.Definition {
	const vopStartCode = 0xB6
	return &codec.Definition{
		Mapping: codec.Mapping{
			Name: sdk.MPEG4Video, Kind: sdk.KindVideo, Config: codec.ConfigInBand,
			MPEG2:   codec.MPEG2{StreamType: 0x10, KnownTypes: []byte{0x10}},
			MP4:     codec.MP4{Entries: []string{"mp4v"}, ObjectTypes: []byte{0x20}},
			Caps:    codec.Caps{Types: []codec.CapsType{{Fixed: "video/mpeg, mpegversion=4, systemstream=false"}}},
			Buffers: codec.Buffers{OneBuffer: true, MinOverheadRate: 2_000_000, MaxDelay: 10 * time.Second, Clause: "ISO/IEC 13818-1 §2.11.2.2"},
			Raw:     codec.Raw{Name: "m4v", Description: "MPEG-4 Visual", Extensions: []string{".m4v", ".cmp"}},
		},
		NewFramer:        func(o codec.FramerOptions) codec.Framer { return NewFramer(o.Options) },
		NewWriter:        NewWriter,
		Sniff:            Sniff,
		Describe:         Describe,
		NewInspector:     codec.StatelessInspector(Inspect),
		NewUnpacker:      func() codec.Unpacker { return new(unpacker).unpack },
		OpensGOP:         framing.OpenUnless(0xB3, 3, 0x20), // closed_gov, after a time code of 18 bits
		FindIntra:        framing.IntraAfter(vopStartCode),
		WriteDescriptors: writeDescriptors,
		TrimConfig:       framing.FromStartCode,
		CapsForms:        framing.ParsedForms,
	}
}

// writeDescriptors returns an MPEG-4_video_descriptor (ISO/IEC 13818-1 §2.6.36), whose
// one byte is the profile_and_level_indication.
func writeDescriptors(s *sdk.Stream) ([]codec.Descriptor, error) {
	const tag = 0x1B
	if s.Profile == 0 {
		return nil, nil
	}
	return []codec.Descriptor{{Tag: tag, Body: []byte{byte(s.Profile)}}}, nil
}

// unpacker undoes the packing that comes from AVI files, which have no composition
// times. There a reference VOP shares a sample with the first B-VOP after it, and a
// placeholder marks where it is shown itself.
type unpacker struct {
	parser   Parser
	vops     []VOP
	pictures []codec.PackedPicture
}

func (p *unpacker) unpack(sample, config []byte) []codec.PackedPicture {
	var err error
	if len(config) > 0 {
		err = p.parser.Configure(config)
	}
	if err == nil {
		p.vops, err = p.parser.AppendVOPs(p.vops[:0], sample)
	}
	if err != nil || len(p.vops) == 0 {
		return nil
	}
	vol, _ := p.parser.VOL()
	shown := p.vops[max(0, slices.IndexFunc(p.vops, func(v VOP) bool { return v.Type == BVOP }))]
	p.pictures = p.pictures[:0]
	rest := sample
	for _, v := range p.vops {
		picture := codec.PackedPicture{Delay: v.Time - shown.Time, Timescale: int64(vol.TimeResolution), Reference: v.Type != BVOP}
		if !v.Placeholder {
			picture.Data = rest[:v.Size]
		}
		p.pictures, rest = append(p.pictures, picture), rest[v.Size:]
	}
	return p.pictures
}
