package media

import (
	"encoding/binary"
	"fmt"

	"github.com/vc4kit/vc4kit/gst/internal/subtitle"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// opaqueCaps has the caps that stock demuxers give to codecs which vc4kit carries without
// a definition. A codec that has one takes its caps from there.
var opaqueCaps = []struct {
	kind  sdk.Kind
	name  sdk.Codec
	fixed string
	// forms returns what the caps say besides. If it is nil, they say nothing more.
	forms func(s *sdk.Stream) []codec.CapsForm
}{
	{sdk.KindVideo, "vvc", "video/x-h266", vvcForms},
	{sdk.KindVideo, "av1", "video/x-av1", av1Forms},
	{sdk.KindVideo, "vp8", "video/x-vp8", nil},
	{sdk.KindVideo, "vp9", "video/x-vp9", nil},
	{sdk.KindVideo, "h263", "video/x-h263, variant=itu", nil},
	{sdk.KindVideo, "prores", "video/x-prores", proResForms},
	{sdk.KindVideo, "dnxhd", "video/x-dnxhd", nil},
	{sdk.KindVideo, "dv", "video/x-dv, systemstream=false", nil},
	{sdk.KindVideo, "mjpeg", "image/jpeg, parsed=true", nil},
	{sdk.KindVideo, "png", "image/png", nil},
	{sdk.KindVideo, "dirac", "video/x-dirac", nil},
	{sdk.KindVideo, "cineform", "video/x-cineform", nil},
	{sdk.KindVideo, "cinepak", "video/x-cinepak", nil},
	{sdk.KindVideo, "svq1", "video/x-svq, svqversion=1", nil},

	{sdk.KindAudio, "amr-nb", "audio/AMR", nil},
	{sdk.KindAudio, "amr-wb", "audio/AMR-WB", nil},
	{sdk.KindAudio, "alac", "audio/x-alac", alacForms},
	{sdk.KindAudio, "flac", "audio/x-flac, framed=true", flacForms},
	{sdk.KindAudio, "dts", "audio/x-dts", nil},
	{sdk.KindAudio, "dts-hd", "audio/x-dts", nil},
	{sdk.KindAudio, "truehd", "audio/x-true-hd", nil},
	{sdk.KindAudio, "smpte-302m", "audio/x-smpte-302m", nil},
	{sdk.KindAudio, "ac4", "audio/x-ac4", nil},
	{sdk.KindAudio, "gsm", "audio/x-gsm", nil},
	{sdk.KindAudio, "adpcm-ima-qt", "audio/x-adpcm, layout=quicktime", nil},
	{sdk.KindAudio, "pcm-u8", rawAudio + "U8", nil},
	{sdk.KindAudio, "pcm-s8", rawAudio + "S8", nil},
	{sdk.KindAudio, "pcm-s32le", rawAudio + "S32LE", nil},
	{sdk.KindAudio, "pcm-s32be", rawAudio + "S32BE", nil},
	{sdk.KindAudio, "pcm-f32le", rawAudio + "F32LE", nil},
	{sdk.KindAudio, "pcm-f32be", rawAudio + "F32BE", nil},
	{sdk.KindAudio, "pcm-f64le", rawAudio + "F64LE", nil},
	{sdk.KindAudio, "pcm-f64be", rawAudio + "F64BE", nil},

	{sdk.KindSubtitle, "ttml", "application/ttml+xml", unlessFromMPEG2},
	{sdk.KindSubtitle, "dvb-subtitle", "subpicture/x-dvb", nil},
	{sdk.KindSubtitle, dvdSubtitle, "subpicture/x-dvd", nil},
	{sdk.KindSubtitle, pgsSubtitle, "subpicture/x-pgs", nil},
	{sdk.KindSubtitle, "teletext", "application/x-teletext", nil},

	{sdk.KindData, "klv", "meta/x-klv, parsed=true", nil},
	{sdk.KindData, "id3", "meta/x-id3, parsed=true", nil},
	{sdk.KindData, "smpte-2038", "meta/x-st-2038", nil},
}

const rawAudio = "audio/x-raw, layout=interleaved, format="

// These codecs have no definition, but an inlet makes their samples.
const (
	timedText   sdk.Codec = "timed-text"
	dvdSubtitle sdk.Codec = "dvd-subtitle"
	pgsSubtitle sdk.Codec = "pgs-subtitle"
)

// opaqueCodecs returns definitions that have nothing but caps.
func opaqueCodecs() (list []sdk.CodecDefinition) {
	for _, row := range opaqueCaps {
		d := &codec.Definition{CapsForms: row.forms}
		d.Name, d.Kind, d.Caps.Types = row.name, row.kind, []codec.CapsType{{Fixed: row.fixed}}
		if row.forms == nil {
			d.CapsForms = func(*sdk.Stream) []codec.CapsForm { return []codec.CapsForm{{}} }
		}
		list = append(list, d)
	}
	return append(list, textCodec(timedText), textCodec("quicktime-text"))
}

// withConfig returns the forms of a codec whose configuration is its codec_data.
func withConfig(fields string) func(*sdk.Stream) []codec.CapsForm {
	return func(s *sdk.Stream) []codec.CapsForm { return []codec.CapsForm{{Fields: fields, CodecData: s.Config}} }
}

// isFromMPEG2 reports whether the samples of s are the payloads of PES packets.
func isFromMPEG2(s *sdk.Stream) bool { return s.FindExtension("mpeg2", "stream-type") != nil }

// unlessFromMPEG2 is for a codec that PES packets frame in a way which no caps describe.
// Without a form a stream gets generic caps.
func unlessFromMPEG2(s *sdk.Stream) []codec.CapsForm {
	if isFromMPEG2(s) {
		return nil
	}
	return []codec.CapsForm{{}}
}

func av1Forms(s *sdk.Stream) []codec.CapsForm {
	if isFromMPEG2(s) {
		return nil
	}
	return withConfig("stream-format=obu-stream, alignment=tu")(s)
}

func vvcForms(s *sdk.Stream) []codec.CapsForm {
	if isFromMPEG2(s) {
		return []codec.CapsForm{{Fields: "stream-format=byte-stream"}}
	}
	return withConfig("stream-format=vvc1, alignment=au")(s)
}

// entryOf returns the type of the first sample entry of a stream from an MP4 file.
func entryOf(s *sdk.Stream) string {
	const typeAt = 12
	if e := s.FindExtension("mp4-track", "stsd"); e != nil && len(e.Data) >= typeAt+4 {
		return string(e.Data[typeAt : typeAt+4])
	}
	return ""
}

func proResForms(s *sdk.Stream) []codec.CapsForm {
	variants := map[string]string{"apco": "proxy", "apcs": "lt", "apcn": "standard", "apch": "hq", "ap4h": "4444", "ap4x": "4444xq"}
	if variant := variants[entryOf(s)]; variant != "" {
		return []codec.CapsForm{{Fields: "variant=(string)" + variant}}
	}
	return []codec.CapsForm{{}}
}

// alacForms gives decoders the whole box, with its header.
func alacForms(s *sdk.Stream) []codec.CapsForm {
	const headerSize = 8
	header := append(binary.BigEndian.AppendUint32(nil, uint32(headerSize+len(s.Config))), "alac"...)
	return []codec.CapsForm{{CodecData: append(header, s.Config...)}}
}

// flacForms gives the start of a FLAC file, whose metadata blocks follow the version of the box.
func flacForms(s *sdk.Stream) []codec.CapsForm {
	const versionSize = 4
	if len(s.Config) <= versionSize {
		return []codec.CapsForm{{}}
	}
	return []codec.CapsForm{{Fields: fmt.Sprintf("streamheader=(buffer)<%x, %x>", "fLaC", s.Config[versionSize:])}}
}

// textCodec is that of text which stock elements get without its length and its styles.
func textCodec(name sdk.Codec) *codec.Definition {
	d := &codec.Definition{
		NewWriter: func(sdk.Stream, sdk.Options) codec.Writer { return textWriter{} },
		CapsForms: func(*sdk.Stream) []codec.CapsForm {
			return []codec.CapsForm{{Fields: "format=" + string(name)}, {Fields: "format=" + plainText, ByteStream: true}}
		},
	}
	d.Name, d.Kind, d.Caps.Types = name, sdk.KindSubtitle, []codec.CapsType{{Fixed: "text/x-raw"}}
	return d
}

type textWriter struct{}

// AppendSample implements [codec.Writer].
func (textWriter) AppendSample(dst []byte, s *sdk.Sample) ([]byte, error) {
	return subtitle.AppendText(dst, s.Data), nil
}
