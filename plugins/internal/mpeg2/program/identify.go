package program

import (
	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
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
	// These two look like other codecs, and are never declared by mistake.
	if s.Codec != sdk.VC4 && s.Codec != sdk.SVC && t.worthSniffing() {
		if codec := t.sniff(); codec != "" && !alike(codec, s.Codec) {
			if !t.unknown {
				t.misdeclared = s.Codec
			}
			*s = sdk.Stream{Source: s.Source, Language: s.Language, Codec: codec, Kind: kindOf(codec)}
		}
	}
	if s.Unreadable != "" {
		if !t.worthSniffing() {
			t.sniffs = maxSniffs
		}
		t.SetClosed(t.closed)
		return false
	}
	t.lane = t.p.time.NewLane(t.Name(), s.Kind == sdk.KindVideo)
	t.newAssembler()
	return t.assembler != nil
}

// worthSniffing is false for a stream that is known not to be carried, unless it
// is video, whose headers are unmistakable.
func (t *Track) worthSniffing() bool {
	s := &t.declared
	return s.Unreadable == "" || t.unknown || s.Kind == sdk.KindVideo
}

func (t *Track) newAssembler() {
	s := &t.declared
	config := elementary.Config{Options: t.p.opts.Options, Codec: s.Codec, Path: s.Source, Fields: s.Video.Fields}
	config.Warn = t.warn
	switch {
	case s.Codec == sdk.VC4:
		config.Layer = s.Layer.ID
	case s.Codec == sdk.SVC && t.base != nil:
		if t.base.assembler == nil {
			t.base.identify()
		}
		if t.base.declared.Codec == sdk.H264 {
			config.Base = t.base.assembler
		}
	}
	var err error
	if t.assembler, err = elementary.NewAssembler(config); err != nil {
		t.refuse(err)
	}
}

// alike reports whether one framer reads both codecs, and tells them apart.
func alike(a, b sdk.Codec) bool {
	family := func(c sdk.Codec) sdk.Codec {
		switch c {
		case sdk.MPEG1Video:
			return sdk.MPEG2Video
		case sdk.SVC:
			return sdk.H264
		}
		return c
	}
	return family(a) == family(b)
}

func kindOf(c sdk.Codec) sdk.Kind {
	if elementary.IsAudio(c) {
		return sdk.KindAudio
	}
	return sdk.KindVideo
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
