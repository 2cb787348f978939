package h262

import (
	"cmp"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// Definition returns the definition of [sdk.MPEG2Video].
func Definition() *codec.Definition {
	d := define(codec.Mapping{
		Name:  sdk.MPEG2Video,
		MPEG2: codec.MPEG2{StreamType: 0x02, KnownTypes: []byte{0x02}},
		MP4: codec.MP4{
			// The last three are QuickTime's HDV and XDCAM.
			Entries:     []string{"mp4v", "m2v1", "mp2v", "hdv*", "xdv*", "xd5*"},
			ObjectTypes: []byte{mainObject, 0x60, 0x62, 0x63, 0x64, 0x65},
		},
		Caps: codec.Caps{Types: []codec.CapsType{{Fixed: "video/mpeg, mpegversion=2, systemstream=false"}}},
	})
	d.Sniff, d.AdjustBuffers = Sniff, adjustBuffers
	d.ObjectType = func(s *sdk.Stream) byte { return cmp.Or(objectsByProfile[s.Profile], mainObject) }
	return d
}

// MPEG1Definition returns the definition of [sdk.MPEG1Video].
func MPEG1Definition() *codec.Definition {
	d := define(codec.Mapping{
		Name: sdk.MPEG1Video, Family: sdk.MPEG2Video,
		MPEG2: codec.MPEG2{StreamType: 0x01, KnownTypes: []byte{0x01}},
		MP4:   codec.MP4{Entries: []string{"mp4v", "m1v ", "m1v1", "mp1v"}, ObjectTypes: []byte{0x6A}},
		Caps:  codec.Caps{Types: []codec.CapsType{{Fixed: "video/mpeg, mpegversion=1, systemstream=false"}}},
	})
	// Its multiplex buffer leaks as fast as the transport buffer drains (ISO/IEC 13818-1 §2.4.2.3).
	d.AdjustBuffers = func(_ *sdk.Stream, b *codec.Buffers) { b.Rbx = (b.LevelRate*120 + 99) / 100 }
	return d
}

// mainObject is the objectTypeIndication of the Main profile (ISO/IEC 14496-1 §7.2.6).
const mainObject = 0x61

// objectsByProfile has those of the profiles High, Spatial, SNR, Simple and 4:2:2.
var objectsByProfile = map[int]byte{1: 0x64, 2: 0x63, 3: 0x62, 5: 0x60, 8: 0x65}

// define adds what the two codecs share.
func define(m codec.Mapping) *codec.Definition {
	const firstSlice = 0x01
	m.Kind, m.Config, m.Buffers.EmptiesMB = sdk.KindVideo, codec.ConfigInBand, true
	m.Raw = codec.Raw{Name: "m2v", Description: "MPEG-2 or MPEG-1 video", Extensions: []string{".m2v", ".m1v", ".mpv"}}
	return &codec.Definition{
		Mapping:      m,
		NewFramer:    func(o codec.FramerOptions) codec.Framer { return NewFramer(o.Options) },
		NewWriter:    NewWriter,
		Describe:     Describe,
		NewInspector: codec.StatelessInspector(Inspect),
		OpensGOP:     framing.OpenUnless(0xB8, 4, 0x40), // closed_gop, after a time code of 25 bits
		FindIntra:    framing.IntraAfter(firstSlice),
		TrimConfig:   framing.FromStartCode,
		CapsForms:    framing.ParsedForms,
	}
}

// adjustBuffers follows ISO/IEC 13818-1 §2.4.2.3, where the two high levels get no
// spare VBV and leak at little more than the stream's own rate.
func adjustBuffers(s *sdk.Stream, b *codec.Buffers) {
	const highLevelRate = 60_000_000 // the least Rmax of the levels High-1440 and High
	if b.LevelRate < highLevelRate {
		return
	}
	b.LevelSize = cmp.Or(s.Buffering.Size, b.LevelSize)
	b.Rbx = min((s.Buffering.Rate*105+99)/100, b.LevelRate)
}
