package demux

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/opaque"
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
	// signalling is set for a track that is carried unparsed.
	signalling *opaque.Track
	// unreadable says why the track is left out, if it is.
	unreadable string
}

// formatOf returns the format of a track. It is read by a codec's definition if all its
// entries are of that codec, and else carried as it is.
func formatOf(m *movie.Movie, t *movie.Track, table codec.Table) format {
	f := format{kind: opaque.KindOf(t.Handler)}
	var names []string
	parsed := len(t.Entries) > 0
	for i := range t.Entries {
		name, defined, why := codecOf(&t.Entries[i], table)
		if len(names) < maxNames && !slices.Contains(names, string(name)) {
			names = append(names, string(name))
		}
		parsed, f.unreadable = parsed && defined && len(names) == 1, cmp.Or(f.unreadable, why)
	}
	f.codec = sdk.Codec(strings.Join(names, "+"))
	f.definition, f.rules = table.Find(f.codec), carriageOf(f.codec)
	switch {
	case t.Unreadable != "":
		f.unreadable = t.Unreadable
	case t.Handler == "hint":
		f.unreadable = "it is a hint track"
	case f.unreadable != "":
	case parsed:
		f.kind, f.parameterSets = f.definition.Kind, t.Entries[0].Type == "avcp"
	default:
		f.rules, f.signalling = opaqueCarriage, m.Signalling(t)
	}
	return f
}

// maxNames is how many codecs are named where a track changes between them: "prores+mjpeg".
const maxNames = 4

// codecOf returns the codec of an entry, whether a definition reads it, and why it
// cannot be read at all, if so.
func codecOf(e *movie.Entry, table codec.Table) (c sdk.Codec, defined bool, unreadable string) {
	kind := e.Type
	d := table.ByEntry(kind, e.ObjectType)
	if (d == nil || !carriageOf(d.Name).protectsInPart) && (e.Find("sinf").Exists() || strings.HasPrefix(kind, "enc")) {
		unreadable = "it is encrypted"
		if original := e.Find("sinf", "frma").Body; len(original) == 4 {
			kind = string(original)
			d = table.ByEntry(kind, e.ObjectType)
		}
	}
	if pcm, ok := e.Sound.PCM(); ok {
		return pcm.Codec(), false, unreadable
	}
	byType := sdk.Codec(movie.Printable(strings.TrimSpace(kind)))
	if d == nil {
		usual := opaque.Name(kind, e.ObjectType).Codec
		if usual == "" { // Only then are plugins asked, so that ordinary files start none.
			if wider, ok := table.Extended(); ok {
				return codecOf(e, wider)
			}
		}
		return cmp.Or(usual, byType), false, unreadable
	}
	var s sdk.Stream
	declines := carriageOf(d.Name).declines
	switch err := readConfig(d, e, &s); {
	case unreadable != "":
	case errors.Is(err, sdk.ErrUnsupported), declines != nil && declines(e): // Its samples are not in the codec's form.
		return byType, false, ""
	case d.MP4.RequiredConfig != "" && len(s.Config) == 0:
		unreadable = "it has no " + d.MP4.RequiredConfig
	}
	return d.Name, true, unreadable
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
