package descriptor

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The values of stream_type that have rules of their own in ISO/IEC 13818-1 or RP 2058-3,
// or that are assumed. All the codecs' types are in their definitions.
const (
	TypeMPEG2Video = 0x02
	TypeMPEG1Audio = 0x03
	TypePrivatePES = codec.PrivatePES
	TypeMPEG4Video = 0x10
	TypeLATM       = 0x11
	TypeSVC        = 0x1F
	TypeVC4        = 0xEB

	firstUserType = 0x80
)

// content is what an element holds whose codec has no definition.
type content struct {
	kind  sdk.Kind
	codec sdk.Codec
}

func video(c sdk.Codec) content { return content{sdk.KindVideo, c} }
func audio(c sdk.Codec) content { return content{sdk.KindAudio, c} }
func data(c sdk.Codec) content  { return content{sdk.KindData, c} }

var byType = map[byte]content{
	0x05: data("private-sections"), 0x08: data("dsm-cc"), 0x0A: data("dsm-cc"), 0x0B: data("dsm-cc"),
	0x0C: data("dsm-cc"), 0x0D: data("dsm-cc"), 0x12: data("mpeg4-systems"), 0x13: data("mpeg4-systems"),
	0x15: data("metadata"), 0x16: data("metadata"), 0x86: data("scte-35"),
	0x1C: audio("mpeg4-audio-raw"), 0x2D: audio("mpeg-h-audio"),
	0x20: video("h264-mvc"), 0x21: video("jpeg2000"), 0x24: video("hevc"), 0x25: video("hevc"),
	0x33: video("vvc"), 0x42: video("avs"), 0xD1: video("dirac"),
}

// byBluRayType holds the private types of a program registered as HDMV.
var byBluRayType = map[byte]content{
	0x80: audio("lpcm"), 0x82: audio("dts"), 0x83: audio("truehd"),
	0x85: audio("dts-hd"), 0x86: audio("dts-hd"), 0xA2: audio("dts-hd"),
	0x90: data("pgs-subtitle"), 0x91: data("hdmv-menu"), 0x92: data("hdmv-text-subtitle"),
}

var byFormat = map[string]content{
	"HEVC": video("hevc"), "AV01": video("av1"), "drac": video("dirac"),
	"DTS1": audio("dts"), "DTS2": audio("dts"), "DTS3": audio("dts"),
	"Opus": audio("opus"), "BSSD": audio("smpte-302m"), "AC-4": audio("ac4"),
	"KLVA": data("klv"), "ID3 ": data("id3"),
}

// byTag holds the descriptors by which DVB (EN 300 468) names what a private stream holds.
var byTag = map[byte]content{
	tagDVBDTS: audio("dts"),
	tagDVBVBI: data("vbi"), tagDVBTeletext: data("teletext"), tagDVBSubtitle: data("dvb-subtitle"),
}

// Identify returns the definition of what an element holds, which is opaque if the
// table has none. known says that the signalling names something that we know of. The
// registration alone identifies VC-4: its stream_type is only recommended (RP 2058-3 §6.1.1).
func Identify(streamType byte, own, program *Set, table codec.Table) (d *codec.Definition, known bool) {
	if own.VC4 != nil || streamType == TypeVC4 && len(own.Formats) == 0 && program.VC4 != nil {
		return table.Find(sdk.VC4), true
	}
	// A clue is one piece of signalling: the definitions that it fits, and else what it names.
	type clue struct {
		fits  func(*codec.MPEG2) bool
		names content
	}
	var clues []clue
	if program.registers(formatHDMV) || own.registers(formatHDMV) {
		clues = append(clues, clue{func(m *codec.MPEG2) bool { return slices.Contains(m.BluRayTypes, streamType) }, byBluRayType[streamType]})
	}
	clues = append(clues, clue{func(m *codec.MPEG2) bool {
		return slices.Contains(m.KnownTypes, streamType) || m.StreamType == streamType && streamType != TypePrivatePES && own.registers(m.Registration)
	}, byType[streamType]})
	if streamType == TypePrivatePES || streamType >= firstUserType {
		for _, d := range own.All {
			clues = append(clues, clue{func(m *codec.MPEG2) bool { return slices.Contains(m.Tags, d.Tag) }, byTag[d.Tag]})
		}
		for _, format := range own.Formats {
			clues = append(clues, clue{func(m *codec.MPEG2) bool { return m.Registration == format }, byFormat[format]})
		}
	}
	for _, c := range clues {
		if d := table.First(func(d *codec.Definition) bool { return c.fits(&d.MPEG2) }); d != nil {
			return d, true
		}
		if c.names.codec != "" {
			return opaque(c.names), true
		}
	}
	// A plugin may know it, unless it is private data that nothing could tell from any other.
	if streamType != TypePrivatePES || len(own.All) > 0 {
		if wider, ok := table.Extended(); ok {
			return Identify(streamType, own, program, wider)
		}
	}
	return opaque(data(sdk.Codec(fmt.Sprintf("stream-type-0x%02x", streamType)))), false
}

// opaque returns the fallback for c. A definition of that name is not used, since it
// does not claim this way of carrying the codec.
func opaque(c content) *codec.Definition {
	d := codec.Table{}.Find(c.codec)
	d.Kind = c.kind
	return d
}
