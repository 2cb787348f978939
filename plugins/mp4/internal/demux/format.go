package demux

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// format is what a sample entry says its samples are.
type format struct {
	kind  sdk.Kind
	codec sdk.Codec
	// definition is that of the codec, and rules is how its tracks are read.
	definition *codec.Definition
	rules      *carriage
	// parameterSets marks an H.264 parameter set stream.
	parameterSets bool
	// unreadable is empty for the codecs that are carried.
	unreadable string
}

// otherNames names the commoner codecs that are not carried.
var otherNames = map[string]sdk.Codec{
	"hvc1": "hevc", "hev1": "hevc", "vvc1": "vvc", "vvi1": "vvc", "av01": "av1", "vp08": "vp8", "vp09": "vp9",
	"mvc1": "h264-mvc", "mvc2": "h264-mvc", "mvc3": "h264-mvc", "mvc4": "h264-mvc", "s263": "h263",
	"samr": "amr-nb", "sawb": "amr-wb", "owma": "wma", "wma ": "wma", "Opus": "opus", "fLaC": "flac",
	"sowt": "pcm", "twos": "pcm", "lpcm": "pcm", "ipcm": "pcm", "tmcd": "timecode", "tx3g": "timed-text",
}

// formatOf returns the format of a track, which all its entries must share.
func formatOf(t *movie.Track, table codec.Table) format {
	var f format
	switch t.Handler {
	case "vide", "auxv":
		f.kind = sdk.KindVideo
	case "soun":
		f.kind = sdk.KindAudio
	}
	for i := range t.Entries {
		name, why := codecOf(&t.Entries[i], table)
		if i == 0 {
			f.codec, f.parameterSets = name, t.Entries[0].Type == "avcp"
		}
		switch {
		case f.unreadable != "":
		case why != "":
			f.unreadable = why
		case name != f.codec:
			f.unreadable = fmt.Sprintf("its codec changes from %s to %s", f.codec, name)
		}
	}
	f.definition, f.rules = table.Find(f.codec), carriageOf(f.codec)
	switch {
	case t.Fault != "":
		f.unreadable = t.Fault
	case t.Handler == "hint":
		f.unreadable = "it is a hint track"
	case f.unreadable == "":
		f.kind = f.definition.Kind
	}
	return f
}

// codecOf returns the codec of an entry, and why it cannot be read, if so.
func codecOf(e *movie.Entry, table codec.Table) (c sdk.Codec, unreadable string) {
	kind := e.Type
	d := table.ByEntry(kind, e.ObjectType)
	if (d == nil || !carriageOf(d.Name).protectsInPart) && (e.Find("sinf").Exists() || strings.HasPrefix(kind, "enc")) {
		unreadable = "it is encrypted"
		if original := e.Find("sinf", "frma").Body; len(original) == 4 {
			kind = string(original)
			d = table.ByEntry(kind, e.ObjectType)
		}
	}
	if d == nil {
		return cmp.Or(otherNames[kind], sdk.Codec(movie.Printable(strings.TrimSpace(kind)))), cmp.Or(unreadable, "its codec is not carried")
	}
	var s sdk.Stream
	switch refusal, ok := errors.AsType[*sdk.Error](readConfig(d, e, &s)); {
	case unreadable != "":
	case ok && errors.Is(refusal, sdk.ErrUnsupported):
		unreadable = refusal.Message
	case d.MP4.RequiredConfig != "" && len(s.Config) == 0:
		unreadable = "it has no " + d.MP4.RequiredConfig
	}
	return d.Name, unreadable
}

// readConfig gives s the configuration in a sample entry, in its canonical form, and
// whatever else the codec's box says. The error is about that box.
func readConfig(d *codec.Definition, e *movie.Entry, s *sdk.Stream) (err error) {
	if s.Config = nil; d.Config == codec.ConfigNone {
		return nil
	}
	if b := e.Child(d.MP4.ConfigBox); d.MP4.ConfigBox != "" && b.Exists() {
		err = d.ReadBox(s, b.Body)
	}
	switch global := e.Find("glbl"); {
	case len(s.Config) > 0:
	case d.Kind == sdk.KindData && d.MP4.ConfigBox == "":
		s.Config = e.Body
	case d.Kind == sdk.KindVideo && global.Exists():
		s.Config = global.Body
	default:
		s.Config = e.DecoderInfo
	}
	s.Config = d.TrimConfig(s.Config)
	return err
}
