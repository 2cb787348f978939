package descriptor

import (
	"fmt"

	"github.com/vc4kit/vc4kit/sdk"
)

// The values of stream_type that are carried.
const (
	TypeMPEG1Video = 0x01
	TypeMPEG2Video = 0x02
	TypeMPEG1Audio = 0x03
	TypeMPEG2Audio = 0x04
	TypePrivatePES = 0x06
	TypeADTS       = 0x0F
	TypeMPEG4Video = 0x10
	TypeLATM       = 0x11
	TypeH264       = 0x1B
	TypeSVC        = 0x1F
	TypeAC3        = 0x81
	TypeEAC3       = 0x87
	TypeVC1        = 0xEA
	TypeVC4        = 0xEB

	firstUserType = 0x80
)

// content is what an element holds.
type content struct {
	kind    sdk.Kind
	codec   sdk.Codec
	carried bool
}

func video(c sdk.Codec) content      { return content{sdk.KindVideo, c, true} }
func audio(c sdk.Codec) content      { return content{sdk.KindAudio, c, true} }
func otherVideo(c sdk.Codec) content { return content{sdk.KindVideo, c, false} }
func otherAudio(c sdk.Codec) content { return content{sdk.KindAudio, c, false} }
func data(c sdk.Codec) content       { return content{sdk.KindData, c, false} }

var byType = map[byte]content{
	TypeMPEG1Video: video(sdk.MPEG1Video), TypeMPEG2Video: video(sdk.MPEG2Video), TypeMPEG4Video: video(sdk.MPEG4Video),
	TypeH264: video(sdk.H264), TypeSVC: video(sdk.SVC), TypeVC1: video(sdk.VC1),
	TypeMPEG1Audio: audio(sdk.MPEGAudio), TypeMPEG2Audio: audio(sdk.MPEGAudio),
	TypeADTS: audio(sdk.AAC), TypeLATM: audio(sdk.AAC), TypeAC3: audio(sdk.AC3), TypeEAC3: audio(sdk.EAC3),

	0x05: data("private-sections"), 0x08: data("dsm-cc"), 0x0A: data("dsm-cc"), 0x0B: data("dsm-cc"),
	0x0C: data("dsm-cc"), 0x0D: data("dsm-cc"), 0x12: data("mpeg4-systems"), 0x13: data("mpeg4-systems"),
	0x15: data("metadata"), 0x16: data("metadata"), 0x86: data("scte-35"),
	0x1C: otherAudio("mpeg4-audio-raw"), 0x2D: otherAudio("mpeg-h-audio"),
	0x20: otherVideo("h264-mvc"), 0x21: otherVideo("jpeg2000"), 0x24: otherVideo("hevc"), 0x25: otherVideo("hevc"),
	0x33: otherVideo("vvc"), 0x42: otherVideo("avs"), 0xD1: otherVideo("dirac"),
}

// byBluRayType holds the private types of a program registered as HDMV.
var byBluRayType = map[byte]content{
	0x80: otherAudio("lpcm"), 0x82: otherAudio("dts"), 0x83: otherAudio("truehd"), 0x84: audio(sdk.EAC3),
	0x85: otherAudio("dts-hd"), 0x86: otherAudio("dts-hd"), 0xA1: audio(sdk.EAC3), 0xA2: otherAudio("dts-hd"),
	0x90: data("pgs-subtitle"), 0x91: data("hdmv-menu"), 0x92: data("hdmv-text-subtitle"),
}

var byFormat = map[string]content{
	FormatVC1: video(sdk.VC1), formatAC3: audio(sdk.AC3), formatEAC3: audio(sdk.EAC3),
	"HEVC": otherVideo("hevc"), "AV01": otherVideo("av1"), "drac": otherVideo("dirac"),
	"DTS1": otherAudio("dts"), "DTS2": otherAudio("dts"), "DTS3": otherAudio("dts"),
	"Opus": otherAudio("opus"), "BSSD": otherAudio("smpte-302m"), "AC-4": otherAudio("ac4"),
	"KLVA": data("klv"), "ID3 ": data("id3"),
}

// byTag holds the descriptors by which DVB (EN 300 468) and ATSC (A/52) name
// what a private stream holds.
var byTag = map[byte]content{
	tagDVBAC3: audio(sdk.AC3), tagDVBEAC3: audio(sdk.EAC3), tagDVBAAC: audio(sdk.AAC), tagDVBDTS: otherAudio("dts"),
	tagATSCAC3: audio(sdk.AC3), tagATSCEAC3: audio(sdk.EAC3),
	tagDVBVBI: data("vbi"), tagDVBTeletext: data("teletext"), tagDVBSubtitle: data("dvb-subtitle"),
}

// identify tells what an element holds. The registration alone identifies VC-4:
// its stream_type is only recommended (RP 2058-3 §6.1.1).
func identify(streamType byte, own, program *Set) (c content, known bool) {
	private := streamType == TypePrivatePES || streamType >= firstUserType
	if own.VC4 != nil || streamType == TypeVC4 && len(own.Formats) == 0 && program.VC4 != nil {
		return video(sdk.VC4), true
	}
	if c, ok := byBluRayType[streamType]; ok && (program.registers(formatHDMV) || own.registers(formatHDMV)) {
		return c, true
	}
	if c, ok := byType[streamType]; ok {
		return c, true
	}
	for _, d := range own.All {
		if c, ok := byTag[d.Tag]; ok && private {
			return c, true
		}
	}
	for _, format := range own.Formats {
		if c, ok := byFormat[format]; ok && private {
			return c, true
		}
	}
	return data(sdk.Codec(fmt.Sprintf("stream-type-0x%02x", streamType))), false
}
