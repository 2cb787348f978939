package hevc

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// The values of payloadType that are read.
const (
	seiPictureTiming = 1
	seiRecoveryPoint = 6
)

// parser implements [nal.Parser].
type parser struct {
	warn   sdk.WarnFunc
	sets   parameterSets
	layers [MaxLayers]layer
	// slice is the last one read, and last the latest added that is not dependent.
	slice, last slice
	// units has one for each layer that has slices in the current access unit.
	units, finished []codec.Unit
	// warned folds the warnings of a run of damaged access units into one.
	warned, faulty bool
}

// layer follows the pictures of one layer.
type layer struct {
	// sequence is that of the last slice added, and latest that of the last one read.
	sequence, latest *sequence
	// config is never written to, so that streams and units can share it. It stands for
	// the sets at version, and ends with messages, the SEI of a sample entry.
	config, messages []byte
	version          int
	// anchor is the order count from which the next picture's is worked out, if running.
	anchor  int64
	running bool
	// The range of temporal ids so far.
	minTemporal, maxTemporal uint8
}

// NewFramer returns a framer of a byte stream. base, if not nil, frames the video's
// lowest layer, and lends its parameter sets.
func NewFramer(base codec.Framer, opts sdk.Options) codec.Framer {
	p := &parser{warn: opts.Warn}
	if f, ok := base.(*nal.Framer); ok {
		if below, ok := f.Parser().(*parser); ok {
			p.sets.below = &below.sets
		}
	}
	return nal.NewFramer(Syntax, p, opts.Limits)
}

func (p *parser) Read(unit []byte) (nal.Span, error) {
	h := ParseHeader(unit)
	s := nal.Span{Type: uint8(h.Type), Role: h.Role(), Layer: nal.NoLayer}
	switch {
	case !h.Valid:
		p.damage("a NAL unit with a faulty header is dropped")
	case h.Layer >= MaxLayers:
		return nal.Span{Layer: nal.NoLayer}, p.judge(h)
	case s.Role == nal.Delimiter:
		if h.Layer > 0 {
			s.Role = nal.Leading // It opens only its layer's part.
		}
	case s.Role.IsSet():
		if err := p.sets.declare(h, unit); err != nil {
			p.damage(err.Error() + "; it is ignored")
		}
	case h.Type == typeEndOfStream && p.HasSlices():
		s.Layer = int8(p.last.Layer)
	default:
		if s.Layer = int8(h.Layer); s.Role == nal.Slice {
			p.slice = p.readSlice(h, unit)
		}
	}
	if s.Role == nal.End {
		for id := h.Layer; id < MaxLayers; id++ {
			p.layers[id].running = false
		}
	}
	return s, nil
}

// judge decides whether a layer id beyond those that are carried is real, or damage.
func (p *parser) judge(h Header) error {
	for id := range maxVPSID + 1 {
		if set := p.sets.find(0, TypeVPS, id); set != nil && set.vps.Layer(h.Layer) != nil {
			return sdk.Errorf(sdk.ErrUnsupported, "the HEVC video has a layer %d, and only ids up to %d are supported", h.Layer, MaxLayers-1)
		}
	}
	p.damage("a NAL unit of a layer that no VPS declares is dropped")
	return nil
}

func (p *parser) damage(message string) {
	if !p.warned {
		p.warn.Damagef(sdk.In(""), "HEVC: %s", message)
	}
	p.warned, p.faulty = true, true
}

func (p *parser) HasSlices() bool             { return len(p.units) > 0 }
func (p *parser) SliceIsReadable() bool       { return p.slice.sequence != nil }
func (p *parser) SliceStartsAccessUnit() bool { return p.slice.startsAccessUnit(&p.last) }
func (p *parser) Abandon()                    { p.units = p.units[:0] }

func (*parser) AppendParts(dst []sdk.Part, _ []byte, _ []nal.Span, _ int) []sdk.Part { return dst }

func (p *parser) DropSlice() {
	p.damage("a slice is dropped: its header is faulty or its parameter sets are missing")
	if u := p.unitOf(int(p.slice.Layer)); u != nil {
		u.Flags |= sdk.Damaged
	}
}

// unitOf returns a layer's unit of the current access unit, or nil.
func (p *parser) unitOf(layer int) *codec.Unit {
	for i := range p.units {
		if p.units[i].Layer == layer {
			return &p.units[i]
		}
	}
	return nil
}

func (p *parser) AddSlice() {
	s, l := &p.slice, &p.layers[p.slice.Layer]
	u := p.unitOf(int(s.Layer))
	if u == nil || s.kind != sdk.PictureUnknown {
		p.last = *s
	}
	if u == nil {
		u = p.beginPicture(l, s)
	}
	if s.sequence == nil {
		return
	}
	u.Picture = max(u.Picture, s.kind) // I, P and B rise in that order.
	if version := p.sets.version(); version != l.version || s.sequence != l.sequence {
		l.sequence, l.version = s.sequence, version
		if config := append(p.sets.config(l.sequence), l.messages...); !bytes.Equal(config, l.config) {
			l.config, u.Config = config, config
		}
	}
}

func (p *parser) beginPicture(l *layer, s *slice) *codec.Unit {
	u := codec.Unit{Layer: int(s.Layer), Length: 2, Reorder: -1}
	switch {
	case s.Type == typeCRA || s.Type == typeBLA: // Pictures may follow that need earlier ones.
		u.Flags = sdk.RandomAccess | sdk.Recovery
	case s.Type.isIRAP():
		u.Flags = sdk.RandomAccess
	}
	if l.sequence == nil {
		l.minTemporal = s.Temporal
	}
	l.minTemporal, l.maxTemporal = min(l.minTemporal, s.Temporal), max(l.maxTemporal, s.Temporal)
	if s.sequence != nil {
		p.order(l, s, &u)
	}
	// A sample of a damaged file may have its layers in any order.
	at := len(p.units)
	p.units = append(p.units, u)
	for ; at > 0 && p.units[at-1].Layer > u.Layer; at-- {
		p.units[at], p.units[at-1] = p.units[at-1], u
	}
	return &p.units[at]
}

// order gives a picture its place in the order of presentation.
func (p *parser) order(l *layer, s *slice, u *codec.Unit) {
	switch {
	case p.HasSlices(): // The pictures of an access unit have one count.
		u.Order, u.Restart = p.units[0].Order, p.units[0].Restart
	case !l.running || s.Type.isIRAP() && s.Type != typeCRA && (s.Layer == 0 || s.orderLSB == 0):
		u.Order, u.Restart = s.orderLSB, true
	default:
		u.Order = s.orderAfter(l.anchor)
	}
	if s.anchorsOrder() || !l.running || s.Temporal > 0 && s.Temporal == l.minTemporal {
		l.anchor, l.running = u.Order, true
	}
	if u.Reorder = s.sequence.reorder; !s.sequence.fields {
		return
	}
	// Each field is a picture. Only its count says which of a frame's two it is.
	u.Length, u.Reorder = 1, (u.Reorder+1)/2
	if u.Order&1 == 0 || s.Type.isIRAP() {
		u.Flags |= sdk.FirstField
	} else {
		u.Flags |= sdk.SecondField
	}
}

func (p *parser) Finish(buf []byte, spans []nal.Span) []codec.Unit {
	lowest := &p.units[0]
	for i := range spans {
		s := &spans[i]
		if s.Layer != nal.NoLayer && p.unitOf(int(s.Layer)) == nil {
			s.Layer = int8(lowest.Layer)
		}
		if s.Role == nal.Message && s.Layer >= 0 {
			p.readSEI(buf[s.Start:s.End], p.unitOf(int(s.Layer)))
		}
	}
	reorder := -1
	for i := range p.units {
		reorder = max(reorder, p.units[i].Reorder)
	}
	for i := range p.units {
		u := &p.units[i]
		u.Continues, u.Reorder, u.Length = i > 0, reorder, lowest.Length
	}
	p.finished, p.units = p.units, p.finished[:0]
	p.warned, p.faulty = p.faulty, false
	return p.finished
}

func (p *parser) readSEI(unit []byte, u *codec.Unit) {
	seq := p.layers[u.Layer].sequence
	for m := nal.MessagesOf(unit[HeaderSize:]); m.Next(); {
		switch {
		case m.Type == seiRecoveryPoint && u.Flags&(sdk.RandomAccess|sdk.SecondField) == 0:
			u.Flags |= sdk.RandomAccess | sdk.Recovery
		case m.Type == seiPictureTiming && seq != nil && seq.hasPicStruct && !seq.fields:
			u.Length = max(u.Length, nal.FieldsShown(&m.Payload))
		}
	}
}
