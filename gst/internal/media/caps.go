package media

import (
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// streamIDField is the field in an outlet's caps that holds the stream's ID. Parsers keep it and
// encoders do not, so it shows whether the description that follows is still true.
const streamIDField = "vc4kit-stream"

// form is one way to put a stream in buffers, such as H.264 as "avc" or as "byte-stream".
type form struct {
	caps string
	// byteStream says that the codec's writer converts each sample. Otherwise buffers are the
	// samples as they are.
	byteStream bool
}

// formsOf returns the forms of s. The first has the samples as they are.
func formsOf(s *sdk.Stream) []form {
	fields := formatFields(s) + fmt.Sprintf(", %s=(string)%d", streamIDField, s.ID)
	d := capsCodecs().Find(s.Codec)
	if len(d.Caps.Types) == 0 || d.Kind != s.Kind || len(d.CapsForms(s)) == 0 {
		name := strings.Map(plainRune, string(s.Codec))
		return []form{{fmt.Sprintf("%s%s, codec=(string)\"%s\"%s", genericCaps[s.Kind], fields, name, codecDataField(s.Config)), false}}
	}
	if d.IsLayer() {
		fields += layerFields(s)
	}
	var forms []form
	for _, f := range d.CapsForms(s) {
		caps := d.Caps.Types[0].Fixed + fields
		if f.Fields != "" {
			caps += ", " + f.Fields
		}
		forms = append(forms, form{caps + codecDataField(f.CodecData), f.ByteStream})
	}
	return forms
}

// plainRune replaces a rune of a vendor's codec name that would break the syntax of caps.
func plainRune(r rune) rune {
	if r < ' ' || r > '~' || r == '"' || r == '\\' {
		return '_'
	}
	return r
}

// formatFields returns the caps fields for the picture or sound format of s. Like the results of
// the functions below, each field has a comma before it, and an unknown one is left out.
func formatFields(s *sdk.Stream) string {
	if s.Kind == sdk.KindAudio {
		return intField("rate", s.Audio.SampleRate) + intField("channels", s.Audio.Channels)
	}
	v := &s.Video
	return intField("width", v.Width) + intField("height", v.Height) +
		fractionField("framerate", v.FrameRate) + fractionField("pixel-aspect-ratio", v.PixelAspect)
}

func layerFields(s *sdk.Stream) string {
	return fmt.Sprintf(", alignment=au, layer=%d, ref-layer=%d, scalability=%s, profile=%d, level=%d",
		s.Layer.ID, s.Layer.Ref, s.Layer.Scalability, s.Profile, s.Level)
}

// fitsCaps reports whether a number is known, and fits an int field of caps.
func fitsCaps(n int64) bool { return n > 0 && n < 1<<31 }

func intField(name string, n int) string {
	if !fitsCaps(int64(n)) {
		return ""
	}
	return fmt.Sprintf(", %s=%d", name, n)
}

func fractionField(name string, r sdk.Ratio) string {
	if !fitsCaps(r.Num) || !fitsCaps(r.Den) {
		return ""
	}
	return fmt.Sprintf(", %s=(fraction)%d/%d", name, r.Num, r.Den)
}

func codecDataField(data []byte) string {
	if len(data) == 0 {
		return ""
	}
	return fmt.Sprintf(", codec_data=(buffer)%x", data)
}
