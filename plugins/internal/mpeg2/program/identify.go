package program

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxSniffs is how often the codec of a track that declares none is looked for.
const maxSniffs = 4

// identify settles the track's codec and reports whether it can be read. Stream
// types are often wrong or private, so the payload has the last word.
func (t *Track) identify() bool {
	if t.Ignored() {
		return false
	}
	s := &t.declared
	t.sniffs++
	if t.mayBeMisdeclared() && t.worthSniffing() {
		if found := t.sniff(); found != nil && !found.SameFamily(t.codec) {
			if !t.unknown {
				t.misdeclared = s.Codec
			}
			*s, t.codec = sdk.Stream{Source: s.Source, Language: s.Language, Codec: found.Name, Kind: found.Kind}, found
		}
	}
	if s.Unreadable != "" {
		if !t.worthSniffing() {
			t.sniffs = maxSniffs
		}
		t.SetClosed(t.closed)
		return false
	}
	t.time = t.p.time.NewStream(t.Name(), timeKind(s.Kind))
	t.newAssembler()
	return t.assembler != nil
}

// mayBeMisdeclared is false for layers, which look like other codecs and are never
// declared by mistake, and for a codec that could not be found in its own payload.
func (t *Track) mayBeMisdeclared() bool {
	sniffsIt := func(d *codec.Definition) bool { return d.Sniff != nil && d.SameFamily(t.codec) }
	return t.codec.IsOpaque() || !t.codec.IsLayer() && t.p.Codecs.First(sniffsIt) != nil
}

// worthSniffing is false for a stream that is known not to be carried, unless it
// is video, whose headers are unmistakable.
func (t *Track) worthSniffing() bool {
	s := &t.declared
	return s.Unreadable == "" || t.unknown || s.Kind == sdk.KindVideo
}

func (t *Track) newAssembler() {
	s := &t.declared
	config := elementary.Config{Options: t.p.opts.Options, Codec: s.Codec, Path: s.Source, Signalled: *s}
	config.Warn, config.Signalled.Video.Fields = t.warn, t.fieldMode()
	config.Layers = cmp.Or(t.evidence.learnt, config.Layers)
	switch {
	case t.codec.IsSeparateLayer():
		config.Layer = s.Layer.ID
	case t.codec.IsEmbeddedLayer() && t.base != nil:
		if t.base.assembler == nil {
			t.base.identify()
		}
		if t.base.declared.Codec == t.codec.Family {
			config.Base = t.base.assembler
		}
	}
	var err error
	if t.assembler, err = elementary.NewAssembler(config); err != nil {
		t.refuse(err)
	}
}

// whyUnreadable explains a track that has given no sample.
func (t *Track) whyUnreadable() string {
	switch {
	case t.declared.Unreadable != "":
		return t.declared.Unreadable
	case t.scrambled:
		return "it is scrambled"
	case t.sniffs == 0:
		return "it holds no data"
	}
	return "it holds no whole unit with the headers that decoding starts from"
}
