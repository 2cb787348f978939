package program

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/timeline"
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
	t.sniffCount++
	if t.mayBeMisdeclared() && t.worthSniffing() {
		t.followPayload()
	}
	if s.Unreadable != "" {
		if !t.worthSniffing() {
			t.sniffCount = maxSniffs
		}
		t.SetClosed(t.closed)
		return false
	}
	t.startReading()
	return t.assembler != nil
}

// followPayload gives the track the codec that its payload shows. One that no map names
// becomes opaque if its payload is like no codec at all.
func (t *Track) followPayload() {
	s := &t.declared
	switch found, resembles := t.sniff(); {
	case found != nil && !found.SameFamily(t.codec):
		if !t.unknown {
			t.misdeclared = s.Codec
		}
		*s, t.codec = sdk.Stream{Source: s.Source, Language: s.Language, Roles: s.Roles, Codec: found.Name, Kind: found.Kind}, found
		t.outputs = nil // It may have been listed as data while it was silent.
	case !resembles && t.unknown && !t.codec.IsOpaque():
		t.useFallback()
	}
}

func (t *Track) startReading() {
	kind := timeKind(t.declared.Kind)
	if kind == timeline.Audio && t.codec.IsOpaque() {
		// How long its packets last is not known. The rules for video allow for that, since
		// they let the next stamp cut a unit short.
		kind = timeline.Video
	}
	t.time = t.p.time.NewStream(t.Name(), kind)
	t.newAssembler()
}

// mayBeMisdeclared is false for layers, which look like other codecs and are never
// declared by mistake, and for a codec that could not be found in its own payload.
func (t *Track) mayBeMisdeclared() bool {
	sniffsIt := func(d *codec.Definition) bool { return d.Sniff != nil && d.SameFamily(t.codec) }
	return t.codec.IsOpaque() || !t.codec.IsLayer() && t.p.Codecs.First(sniffsIt) != nil
}

// worthSniffing is false for a stream that is known to be of a codec without a
// definition, unless it is video, whose headers are unmistakable.
func (t *Track) worthSniffing() bool {
	s := &t.declared
	return s.Unreadable == "" && !t.codec.IsOpaque() || t.unknown || s.Kind == sdk.KindVideo
}

func (t *Track) newAssembler() {
	s := &t.declared
	config := elementary.Config{Options: t.p.opts.Options, Codec: s.Codec, Path: s.Source, Signalled: *s, Opaque: t.codec.IsOpaque()}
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
	case t.sniffCount == 0:
		return contract.NoData
	}
	return "it holds no whole unit with the headers that decoding starts from"
}
