package descriptor

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/scte35"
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

	typeMetadataPES = 0x15
	// FirstUserType is the lowest stream_type that ISO/IEC 13818-1 leaves to others.
	FirstUserType = 0x80
)

// sectionTypes are the stream types that are sent as sections.
var sectionTypes = []byte{0x05, 0x0A, 0x0B, 0x0C, 0x0D, 0x13, 0x16, 0x86}

const teletext, vbi sdk.Codec = "teletext", "vbi"

// content is what an element holds whose codec has no definition.
type content struct {
	kind  sdk.Kind
	codec sdk.Codec
}

func video(c sdk.Codec) content    { return content{sdk.KindVideo, c} }
func audio(c sdk.Codec) content    { return content{sdk.KindAudio, c} }
func data(c sdk.Codec) content     { return content{sdk.KindData, c} }
func subtitle(c sdk.Codec) content { return content{sdk.KindSubtitle, c} }

var byType = map[byte]content{
	0x05: data("private-sections"), 0x08: data("dsm-cc"), 0x0A: data("dsm-cc"), 0x0B: data("dsm-cc"),
	0x0C: data("dsm-cc"), 0x0D: data("dsm-cc"), 0x12: data("mpeg4-systems"), 0x13: data("mpeg4-systems"),
	0x15: data("metadata"), 0x16: data("metadata"), 0x86: data(scte35.Codec),
	0x1C: audio("mpeg4-audio-raw"), 0x2D: audio("mpeg-h-audio"), 0x2E: audio("mpeg-h-audio"),
	0x21: video("jpeg2000"), 0x24: video("hevc"), 0x25: video("hevc"),
	0x33: video("vvc"), 0x35: video("evc"), 0x42: video("avs"), 0xD2: video("avs2"), 0xD4: video("avs3"), 0xD1: video("dirac"),
}

// byBluRayType holds the private types of a program registered as HDMV.
var byBluRayType = map[byte]content{
	0x82: audio("dts"), 0x83: audio("truehd"),
	0x85: audio("dts-hd"), 0x86: audio("dts-hd"), 0xA2: audio("dts-hd"),
	0x90: subtitle("pgs-subtitle"), 0x91: data("hdmv-menu"), 0x92: subtitle("hdmv-text-subtitle"),
}

var byFormat = map[string]content{
	"HEVC": video("hevc"), "VVC ": video("vvc"), "AV01": video("av1"), "drac": video("dirac"),
	"DTS1": audio("dts"), "DTS2": audio("dts"), "DTS3": audio("dts"),
	"BSSD": audio("smpte-302m"), "AC-4": audio("ac4"),
	"KLVA": data("klv"), "ID3 ": data("id3"), "VANC": data("smpte-2038"),
}

// byTag holds the descriptors by which DVB (EN 300 468) names what a private stream holds.
var byTag = map[byte]content{
	tagDVBDTS: audio("dts"),
	tagDVBVBI: data(vbi), tagDVBTeletext: subtitle(teletext), tagDVBSubtitle: subtitle("dvb-subtitle"),
	tagDVBApplication: data("ait"),
}

// byExtensionTag holds those among DVB's extension descriptors, by their first byte.
var byExtensionTag = map[byte]content{0x0E: audio("dts-hd"), 0x15: audio("ac4"), 0x20: subtitle("ttml"), 0x21: audio("dts-uhd")}

// contentNamedBy returns what one descriptor says that its stream holds.
func contentNamedBy(d Descriptor) content {
	switch {
	case d.Tag == tagDVBExtension && len(d.Body) > 0:
		return byExtensionTag[d.Body[0]]
	case d.Tag == tagMetadata:
		// It has a format_identifier wherever it leaves a format open.
		for _, format := range []string{"KLVA", "ID3 "} {
			if bytes.Contains(d.Body, []byte(format)) {
				return byFormat[format]
			}
		}
	}
	return byTag[d.Tag]
}

// refineDataType returns what a stream_type names. For the types of metadata and private
// sections, the descriptors may say more exactly which data that is.
func refineDataType(streamType byte, own *Set) content {
	c := byType[streamType]
	if c.codec != "metadata" && c.codec != "private-sections" {
		return c
	}
	for _, d := range own.All {
		closer := contentNamedBy(d)
		if d.Tag == TagRegistration && len(d.Body) >= formatSize {
			closer = byFormat[string(d.Body[:formatSize])]
		}
		if closer.codec != "" && closer.kind == sdk.KindData {
			return closer
		}
	}
	return c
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
	}, refineDataType(streamType, own)})
	if streamType == TypePrivatePES || streamType >= FirstUserType {
		for _, d := range own.All {
			clues = append(clues, clue{func(m *codec.MPEG2) bool { return slices.Contains(m.DescriptorTags, d.Tag) }, contentNamedBy(d)})
		}
		for _, format := range own.Formats {
			clues = append(clues, clue{func(m *codec.MPEG2) bool { return m.Registration == format }, byFormat[format]})
		}
	}
	for _, c := range clues {
		if d := table.First(func(d *codec.Definition) bool { return c.fits(&d.MPEG2) }); d != nil {
			return d, true
		}
		// A definition of that name does not claim this way of carrying the codec, so the
		// samples would not have the form that the name promises.
		if c.names.codec != "" && !table.Find(c.names.codec).IsOpaque() {
			return opaque(content{c.names.kind, typeName(streamType)}), true
		} else if c.names.codec != "" {
			return opaque(c.names), true
		}
	}
	// A plugin may know it, unless it is private data that nothing could tell from any other.
	if streamType != TypePrivatePES || len(own.All) > 0 {
		if wider, ok := table.Extended(); ok {
			return Identify(streamType, own, program, wider)
		}
	}
	return opaque(data(typeName(streamType))), false
}

func typeName(streamType byte) sdk.Codec {
	return sdk.Codec(fmt.Sprintf("stream-type-0x%02x", streamType))
}

// opaque returns the definition under which c is carried unparsed.
func opaque(c content) *codec.Definition {
	d := codec.Table{}.Find(c.codec)
	d.Kind = c.kind
	return d
}
