// Package media turns the streams and samples of package sdk into GStreamer's
// caps, events and buffers ([Outlet]), and back ([Inlet]).
//
// Caps and buffers are always what a stock element expects. What they cannot say
// goes beside them, for vc4kit's own elements: a sticky event describes a pad's
// streams, a meta holds each sample's facts, and events carry the samples of
// layers that have no pad of their own.
package media

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/audio"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// mapping is how caps name a codec.
type mapping struct {
	codec sdk.Codec
	kind  sdk.Kind
	// caps are fixed; framings are the stream-formats that can be read.
	caps, framings string
}

var mappings = []mapping{
	{sdk.H264, sdk.KindVideo, "video/x-h264", "{avc, avc3, byte-stream}"},
	{sdk.SVC, sdk.KindVideo, "video/x-h264-svc", ""},
	{sdk.VC4, sdk.KindVideo, "video/x-vc4", ""},
	{sdk.MPEG1Video, sdk.KindVideo, "video/mpeg, mpegversion=1, systemstream=false", ""},
	{sdk.MPEG2Video, sdk.KindVideo, "video/mpeg, mpegversion=2, systemstream=false", ""},
	{sdk.MPEG4Video, sdk.KindVideo, "video/mpeg, mpegversion=4, systemstream=false", ""},
	{sdk.VC1, sdk.KindVideo, "video/x-wmv, wmvversion=3, format=WVC1", "{bdu-frame, bdu}"},
	{sdk.AAC, sdk.KindAudio, "audio/mpeg, mpegversion=4", "{raw, adts, loas}"},
	{sdk.AAC, sdk.KindAudio, "audio/mpeg, mpegversion=2", "{raw, adts}"},
	{sdk.MPEGAudio, sdk.KindAudio, "audio/mpeg, mpegversion=1", ""},
	{sdk.AC3, sdk.KindAudio, "audio/x-ac3", ""},
	{sdk.EAC3, sdk.KindAudio, "audio/x-eac3", ""},
	// A codec that GStreamer has no name for, such as a vendor's, is in the field "codec".
	{"", sdk.KindVideo, "video/x-vc4kit", ""},
	{"", sdk.KindAudio, "audio/x-vc4kit", ""},
	{"", sdk.KindData, "application/x-vc4kit", ""},
}

// markField is in the caps of an outlet. Parsers keep it, and encoders do not, so it
// shows whether the description that follows is still true.
const markField = "vc4kit-stream"

// TemplateCaps returns the caps of every stream of the given kinds.
func TemplateCaps(kinds ...sdk.Kind) string {
	var list []string
	for _, m := range mappings {
		if !slices.Contains(kinds, m.kind) {
			continue
		}
		if m.framings != "" {
			m.caps += ", stream-format=" + m.framings
		}
		list = append(list, m.caps)
	}
	return strings.Join(list, "; ")
}

// asfBinding stands before the headers in the codec_data of VC-1, as it does in ASF.
// Decoders skip it.
const asfBinding = 0x21

// form is one way to put a stream in buffers.
type form struct {
	caps string
	// framed says that samples pass through the codec's writer.
	framed bool
}

// formsOf returns the forms of s. The first has the samples as they are.
func formsOf(s *sdk.Stream) []form {
	i := slices.IndexFunc(mappings, func(m mapping) bool { return m.codec == s.Codec && m.kind == s.Kind })
	if i < 0 {
		i = slices.IndexFunc(mappings, func(m mapping) bool { return m.codec == "" && m.kind == s.Kind })
	}
	caps := mappings[i].caps + factFields(s) + fmt.Sprintf(", %s=(string)%d", markField, s.ID)
	switch config := codecData(s.Config); mappings[i].codec {
	case sdk.H264:
		record := avcsyntax.ForAVC(s.Config, avc.LengthSize).AppendAVC(nil)
		caps += ", alignment=au, stream-format="
		return []form{{caps + "avc" + codecData(record), false}, {caps + "byte-stream", true}}
	case sdk.SVC, sdk.VC4:
		return []form{{caps + layerFields(s) + config, false}}
	case sdk.VC1:
		caps += ", stream-format=bdu-frame, header-format=asf" + codecData(append([]byte{asfBinding}, s.Config...))
		return []form{{caps, false}, {caps, true}}
	case sdk.MPEG1Video, sdk.MPEG2Video, sdk.MPEG4Video:
		caps += ", parsed=true" + config
		return []form{{caps, false}, {caps, true}}
	case sdk.AAC:
		framing := "adts"
		if audio.UsesLATM(*s) {
			framing = "loas"
		}
		caps += ", framed=true, stream-format="
		return []form{{caps + "raw" + config, false}, {caps + framing, true}}
	case sdk.MPEGAudio:
		return []form{{caps + ", parsed=true" + number("layer", s.Profile), false}}
	case sdk.AC3:
		return []form{{caps + ", framed=true, alignment=frame", false}}
	case sdk.EAC3:
		return []form{{caps + ", framed=true, alignment=iec61937", false}}
	default:
		return []form{{fmt.Sprintf("%s, codec=(string)\"%s\"%s", caps, strings.Map(plainRune, string(s.Codec)), config), false}}
	}
}

// plainRune keeps a vendor's name from breaking the syntax of caps.
func plainRune(r rune) rune {
	if r < ' ' || r > '~' || r == '"' || r == '\\' {
		return '_'
	}
	return r
}

func factFields(s *sdk.Stream) string {
	if s.Kind == sdk.KindAudio {
		return number("rate", s.Audio.SampleRate) + number("channels", s.Audio.Channels)
	}
	v := &s.Video
	return number("width", v.Width) + number("height", v.Height) +
		fraction("framerate", v.FrameRate) + fraction("pixel-aspect-ratio", v.PixelAspect)
}

func layerFields(s *sdk.Stream) string {
	return fmt.Sprintf(", alignment=au, layer=%d, ref-layer=%d, scalability=%s, profile=%d, level=%d",
		s.Layer.ID, s.Layer.Ref, s.Layer.Scalability, s.Profile, s.Level)
}

// fits reports whether a known number can be a field of caps.
func fits(n int64) bool { return n > 0 && n < 1<<31 }

func number(name string, n int) string {
	if !fits(int64(n)) {
		return ""
	}
	return fmt.Sprintf(", %s=%d", name, n)
}

func fraction(name string, r sdk.Ratio) string {
	if !fits(r.Num) || !fits(r.Den) {
		return ""
	}
	return fmt.Sprintf(", %s=(fraction)%d/%d", name, r.Num, r.Den)
}

func codecData(data []byte) string {
	if len(data) == 0 {
		return ""
	}
	return fmt.Sprintf(", codec_data=(buffer)%x", data)
}

// input is what a sink pad's caps say.
type input struct {
	// stream has no ID and no timescale.
	stream        sdk.Stream
	text, framing string
	mark          string
	// lengthSize is that of NAL units, or zero for a byte stream.
	lengthSize int
	// aligned says that each buffer ends where a unit does.
	aligned bool
}

func readCaps(caps glue.Caps) (input, error) {
	in := input{text: caps.String(), framing: caps.Text("stream-format"), mark: caps.Text(markField)}
	i := slices.IndexFunc(mappings, func(m mapping) bool { return caps.Matches(m.caps) })
	if i < 0 {
		return in, sdk.Errorf(sdk.ErrUnsupported, "the caps %s name no codec that is carried", in.text)
	}
	s := &in.stream
	s.Kind, s.Codec, s.Config = mappings[i].kind, mappings[i].codec, caps.Bytes("codec_data")
	s.Audio = sdk.Audio{SampleRate: caps.Int("rate"), Channels: caps.Int("channels")}
	s.Video = sdk.Video{
		Width: caps.Int("width"), Height: caps.Int("height"),
		FrameRate: sdk.NewRatio(caps.Fraction("framerate")), PixelAspect: sdk.NewRatio(caps.Fraction("pixel-aspect-ratio")),
	}
	in.aligned = isAligned(caps, s.Codec)
	switch s.Codec {
	case "":
		s.Codec = sdk.Codec(caps.Text("codec"))
	case sdk.VC4:
		return in, readLayer(caps, s)
	case sdk.VC1: // See asfBinding.
		s.Config = s.Config[max(0, bytes.Index(s.Config, []byte{0, 0, 1})):]
	case sdk.H264:
		if in.framing == "byte-stream" {
			s.Config = nil
			break
		}
		record, err := avcsyntax.ParseAVC(s.Config)
		in.lengthSize, s.Config = record.LengthSize, record.AppendParameterSets(nil)
		return in, sdk.In("codec_data").Locate(err)
	}
	return in, nil
}

// isAligned reports whether caps promise buffers of whole units.
func isAligned(caps glue.Caps, codec sdk.Codec) bool {
	switch codec {
	case sdk.H264: // Parsed H.264 may still come a NAL unit at a time.
		return caps.Text("alignment") == "au"
	case sdk.VC1:
		return caps.Text("stream-format") == "bdu-frame"
	case sdk.VC4:
		return true
	}
	return caps.Bool("parsed") || caps.Bool("framed")
}

func readLayer(caps glue.Caps, s *sdk.Stream) error {
	s.Profile, s.Level = caps.Int("profile"), caps.Int("level")
	s.Layer = sdk.Layer{ID: max(1, caps.Int("layer")), Ref: caps.Int("ref-layer"), Scalability: sdk.ScalabilityUnknown}
	if name := caps.Text("scalability"); name != "" {
		if err := s.Layer.Scalability.UnmarshalText([]byte(name)); err != nil {
			return sdk.In("scalability").Errorf(sdk.ErrInvalid, "%v", err)
		}
	}
	return nil
}
