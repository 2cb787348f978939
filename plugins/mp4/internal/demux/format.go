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

// format is what the sample entries of a track say its samples are.
type format struct {
	kind  sdk.Kind
	codec sdk.Codec
	// definition is that of the codec, or the table's fallback. It is never nil.
	definition *codec.Definition
	// carriage is how the track is read.
	carriage *carriage
	// isParameterSets marks an H.264 parameter set stream.
	isParameterSets bool
	// signalling is the boxes that go along with a carried track. It is nil for a parsed one.
	signalling *opaque.Track
	// unreadable says why the track is left out, if it is.
	unreadable string
}

// isCarried reports whether the track's samples and boxes pass unparsed.
func (f *format) isCarried() bool { return f.signalling != nil }

// formatOf returns the format of a track. It is read by a codec's definition if all its
// entries are of that codec, or of one that may stand in its place, and else carried as it is.
func formatOf(m *movie.Movie, t *movie.Track, table codec.Table) format {
	f := format{kind: opaque.KindOf(t.Handler)}
	var names []string
	parsed := len(t.Entries) > 0
	for i := range t.Entries {
		name, parsable, why := codecOf(&t.Entries[i], table)
		if parsed && parsable && i > 0 && areInterchangeable(table.Find(sdk.Codec(names[0])), table.Find(name)) {
			name = sdk.Codec(names[0])
		}
		if len(names) < maxCodecNames && !slices.Contains(names, string(name)) {
			names = append(names, string(name))
		}
		parsed = parsed && parsable && len(names) == 1
		f.unreadable = cmp.Or(f.unreadable, why)
	}
	f.codec = sdk.Codec(strings.Join(names, "+"))
	f.definition, f.carriage = table.Find(f.codec), carriageOf(f.codec)
	switch {
	case t.Unreadable != "":
		f.unreadable = t.Unreadable
	case t.Handler == "hint":
		f.unreadable = "it is a hint track"
	case f.unreadable != "": // An entry has given the reason.
	case parsed:
		f.kind, f.isParameterSets = f.definition.Kind, t.Entries[0].Type == "avcp"
	default:
		f.carriage, f.signalling = opaqueCarriage, m.Signalling(t)
	}
	return f
}

// areInterchangeable reports whether one stream may change between two codecs, as between
// MPEG-1 and MPEG-2 video.
func areInterchangeable(a, b *codec.Definition) bool {
	return a.SameFamily(b) && !a.IsLayer() && !b.IsLayer()
}

// maxCodecNames is how many codecs are named where a track changes between them: "prores+mjpeg".
const maxCodecNames = 4

// codecOf returns the codec of a sample entry. parsable says that the codec's definition can
// parse its samples, which are otherwise carried. unreadable, if not empty, says why the track
// can be neither parsed nor carried.
func codecOf(e *movie.Entry, table codec.Table) (c sdk.Codec, parsable bool, unreadable string) {
	kind := e.Type
	d := table.ByEntry(kind, e.ObjectType)
	if (d == nil || !carriageOf(d.Name).partialProtection) && (e.Find("sinf").Exists() || strings.HasPrefix(kind, "enc")) {
		unreadable = "it is encrypted"
		if original := e.Find("sinf", "frma").Body; len(original) == 4 {
			kind = string(original)
			d = table.ByEntry(kind, e.ObjectType)
		}
	}
	if pcm, ok := e.Sound.PCM(); ok {
		return pcm.Codec(), false, unreadable
	}
	byType := nameByEntryType(kind, table)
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
	isUnparsable := carriageOf(d.Name).isUnparsable
	switch err := readConfig(d, e, &s); {
	case unreadable != "": // It is encrypted, which is reason enough.
	case errors.Is(err, sdk.ErrUnsupported), isUnparsable != nil && isUnparsable(e): // Its samples are not in the codec's form.
		return byType, false, ""
	case d.MP4.RequiredConfigName != "" && len(s.Config) == 0:
		unreadable = "it has no " + d.MP4.RequiredConfigName
	}
	return d.Name, true, unreadable
}

// nameByEntryType names the codec of a carried track after its sample entry. A type may spell
// the name of a defined codec, as "h264" and "aac " do, without its samples being in that
// codec's form. It then gets a prefix, so that nothing takes the track for that codec.
func nameByEntryType(entryType string, table codec.Table) sdk.Codec {
	name := sdk.Codec(movie.Printable(strings.TrimSpace(entryType)))
	if table.First(func(d *codec.Definition) bool { return d.Name == name }) != nil {
		return "mp4-" + name
	}
	return name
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
