// Package media turns the streams and samples of package sdk into GStreamer's
// caps, events and buffers ([Outlet]), and back ([Inlet]).
//
// Caps and buffers are always what a stock element expects. What they cannot say
// goes beside them, for vc4kit's own elements: a sticky event describes a pad's
// streams, a meta holds each sample's facts, and events carry the samples of
// layers that have no pad of their own.
package media

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// markField is in the caps of an outlet. Parsers keep it, and encoders do not, so it
// shows whether the description that follows is still true.
const markField = "vc4kit-stream"

// form is one way to put a stream in buffers.
type form struct {
	caps string
	// framed says that samples pass through the codec's writer.
	framed bool
}

// formsOf returns the forms of s. The first has the samples as they are.
func formsOf(s *sdk.Stream) []form {
	facts := factFields(s) + fmt.Sprintf(", %s=(string)%d", markField, s.ID)
	d := known().Find(s.Codec)
	if len(d.Caps.Types) == 0 || d.Kind != s.Kind || len(d.CapsForms(s)) == 0 {
		name := strings.Map(plainRune, string(s.Codec))
		return []form{{fmt.Sprintf("%s%s, codec=(string)\"%s\"%s", genericCaps[s.Kind], facts, name, codecData(s.Config)), false}}
	}
	if d.IsLayer() {
		facts += layerFields(s)
	}
	var forms []form
	for _, f := range d.CapsForms(s) {
		caps := d.Caps.Types[0].Fixed + facts
		if f.Fields != "" {
			caps += ", " + f.Fields
		}
		forms = append(forms, form{caps + codecData(f.CodecData), f.ByteStream})
	}
	return forms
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
	// plain says that buffers are samples as they are, and codec_data their configuration.
	plain bool
}

func readCaps(caps glue.Caps) (input, error) {
	in := input{text: caps.String(), framing: caps.Text("stream-format"), mark: caps.Text(markField)}
	d := codecOf(caps)
	if d == nil {
		return in, sdk.Errorf(sdk.ErrUnsupported, "the caps %s name no codec that is carried", in.text)
	}
	s := &in.stream
	s.Kind, s.Codec, s.Config = d.Kind, d.Name, caps.Bytes("codec_data")
	s.Audio = sdk.Audio{SampleRate: caps.Int("rate"), Channels: caps.Int("channels")}
	s.Video = sdk.Video{
		Width: caps.Int("width"), Height: caps.Int("height"),
		FrameRate: sdk.NewRatio(caps.Fraction("framerate")), PixelAspect: sdk.NewRatio(caps.Fraction("pixel-aspect-ratio")),
	}
	in.aligned = isAligned(caps, d)
	format := d.Caps.SampleFormat
	in.plain = len(d.Caps.Types) > 0 && (d.NewFramer == nil || format == "*" || format != "" && format == in.framing)
	var err error
	if s.Config, in.lengthSize, err = d.ReadCodecData(cmp.Or(in.framing, caps.Text("format")), s.Config); err != nil {
		return in, sdk.In("codec_data").Locate(err)
	}
	if d.IsSeparateLayer() {
		err = readLayer(caps, s)
	}
	return in, err
}

// isAligned reports whether caps promise buffers of whole units.
func isAligned(caps glue.Caps, d *codec.Definition) bool {
	if field, value, ok := strings.Cut(d.Caps.Aligned, "="); ok {
		return caps.Text(field) == value
	}
	return d.IsSeparateLayer() || caps.Bool("parsed") || caps.Bool("framed")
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
