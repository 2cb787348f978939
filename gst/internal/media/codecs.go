package media

import (
	"slices"
	"strings"
	"sync"

	"github.com/vc4kit/vc4kit/gst/internal/glue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// addedCodecs are the codecs that the program has added. Only they and the built-in ones get
// their own caps, since a pad's template is fixed when its element is registered.
var addedCodecs struct {
	sync.Mutex
	definitions []sdk.CodecDefinition
	// sealed says that the pad templates have been made, so no more can be added.
	sealed bool
}

// AddCodecs makes codecs known to all elements. It fails once those are registered.
func AddCodecs(definitions ...sdk.CodecDefinition) error {
	addedCodecs.Lock()
	defer addedCodecs.Unlock()
	if addedCodecs.sealed {
		return sdk.Errorf(sdk.ErrInvalid, "codecs must be added before the elements are registered")
	}
	for _, d := range definitions {
		if err := d.Check(); err != nil {
			return err
		}
	}
	addedCodecs.definitions = slices.Concat(definitions, addedCodecs.definitions)
	return nil
}

// Codecs returns the codecs that have been added. After this call no more can be.
func Codecs() []sdk.CodecDefinition {
	addedCodecs.Lock()
	defer addedCodecs.Unlock()
	addedCodecs.sealed = true
	return addedCodecs.definitions
}

// capsCodecs returns the table of the codecs that have their own caps.
var capsCodecs = sync.OnceValue(func() codec.Table {
	all := slices.Clone(Codecs())
	for d := range codecs.BuiltIn().All() {
		all = append(all, d)
	}
	return codec.Table{}.With(append(all, opaqueCodecs()...)...)
})

// genericCaps, by kind, are for a codec that has no caps of its own. Its name is in the
// field "codec".
var genericCaps = map[sdk.Kind]string{
	sdk.KindVideo: "video/x-vc4kit", sdk.KindAudio: "audio/x-vc4kit",
	sdk.KindSubtitle: "subtitle/x-vc4kit", sdk.KindData: "application/x-vc4kit",
}

// TemplateCaps returns the caps of every stream of the given kinds.
func TemplateCaps(kinds ...sdk.Kind) string {
	var list []string
	for d := range capsCodecs().All() {
		if !slices.Contains(kinds, d.Kind) {
			continue
		}
		for _, t := range d.Caps.Types {
			if len(t.Formats) > 0 {
				t.Fixed += ", stream-format={" + strings.Join(t.Formats, ", ") + "}"
			}
			list = append(list, t.Fixed)
		}
	}
	for _, kind := range kinds {
		list = append(list, genericCaps[kind])
	}
	return strings.Join(list, "; ")
}

// codecOf returns the codec that caps name, or nil. For generic caps it has only a
// name and a kind, as they say nothing of the form of their buffers.
func codecOf(caps glue.Caps) *codec.Definition {
	for kind, generic := range genericCaps {
		if caps.Matches(generic) {
			d := codec.Table{}.Find(sdk.Codec(caps.Text("codec")))
			d.Kind = kind
			return d
		}
	}
	return capsCodecs().First(func(d *codec.Definition) bool {
		return slices.ContainsFunc(d.Caps.Types, func(t codec.CapsType) bool { return caps.Matches(t.Fixed) })
	})
}
