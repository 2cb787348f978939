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

// parser implements [nal.Parser] for one elementary stream, which may have any of a video's layers.
type parser struct {
	warn sdk.WarnFunc
	sets parameterSets
	// layers is indexed by nuh_layer_id.
	layers [MaxLayers]layer
	// slice is the last slice segment that was read.
	slice slice
	// last is the last one added to an access unit that is not a dependent segment.
	last slice
	// units has one for each layer that has slices in the current access unit, lowest first.
	units []codec.Unit
	// finished is what Finish last returned. Its memory is used again for units.
	finished []codec.Unit
	// damaged says that damage has been found in the current access unit.
	damaged bool
	// mutesDamage says that this access unit or the one before has had damage, so that a run
	// of damaged access units gives one warning.
	mutesDamage bool
}

// layer follows the pictures of one layer.
type layer struct {
	// sequence is that of the last slice added.
	sequence *sequence
	// latest is that of the last slice read, which may be of the next access unit.
	latest *sequence
	// config is the parameter sets of sequence, followed by messages. It is never written to,
	// so that streams and units can share it.
	config []byte
	// messages is the SEI NAL units that a container keeps with the parameter sets.
	messages []byte
	// version is what parameterSets.version returned when config was made.
	version int
	// anchor is the picture order count from which the next picture's is worked out: that
	// of prevTid0Pic.
	anchor int64
	// hasAnchor is false at the start, and after an end of sequence.
	hasAnchor bool
	// minTemporal and maxTemporal span the temporal ids so far.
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
		p.warnDamage("a NAL unit with a faulty header is dropped")
	case h.Layer >= MaxLayers:
		return nal.Span{Layer: nal.NoLayer}, p.checkHighLayer(h)
	case s.Role == nal.Delimiter:
		if h.Layer > 0 {
			s.Role = nal.Leading // It opens only its layer's part.
		}
	case s.Role.IsSet():
		if err := p.sets.declare(h, unit); err != nil {
			p.warnDamage(err.Error() + "; it is ignored")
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
			p.layers[id].hasAnchor = false
		}
	}
	return s, nil
}

// checkHighLayer handles a NAL unit whose layer id is MaxLayers or more. If a VPS declares that
// layer, the video is not supported. Otherwise the unit is damaged.
func (p *parser) checkHighLayer(h Header) error {
	for id := range maxVPSID + 1 {
		if set := p.sets.find(0, TypeVPS, id); set != nil && set.vps.Layer(h.Layer) != nil {
			return sdk.Errorf(sdk.ErrUnsupported, "the HEVC video has a layer %d, and only ids up to %d are supported", h.Layer, MaxLayers-1)
		}
	}
	p.warnDamage("a NAL unit of a layer that no VPS declares is dropped")
	return nil
}

func (p *parser) warnDamage(message string) {
	if !p.mutesDamage {
		p.warn.Damagef(sdk.In(""), "HEVC: %s", message)
	}
	p.mutesDamage, p.damaged = true, true
}

func (p *parser) HasSlices() bool             { return len(p.units) > 0 }
func (p *parser) SliceIsReadable() bool       { return p.slice.sequence != nil }
func (p *parser) SliceStartsAccessUnit() bool { return p.slice.startsAccessUnit(&p.last) }
func (p *parser) Abandon()                    { p.units = p.units[:0] }

func (*parser) AppendParts(dst []sdk.Part, _ []byte, _ []nal.Span, _ int) []sdk.Part { return dst }

func (p *parser) DropSlice() {
	p.warnDamage("a slice is dropped: its header is faulty or its parameter sets are missing")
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

// beginPicture adds a unit for the picture that s is the first slice of, and returns it.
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
		p.setOrder(l, s, &u)
	}
	// A sample of a damaged file may have its layers in any order.
	at := len(p.units)
	p.units = append(p.units, u)
	for ; at > 0 && p.units[at-1].Layer > u.Layer; at-- {
		p.units[at], p.units[at-1] = p.units[at-1], u
	}
	return &p.units[at]
}

// setOrder gives a picture its picture order count and, if it is a field, its field flag. The
// count starts afresh at an IDR or BLA picture, and at any picture without an anchor before it.
func (p *parser) setOrder(l *layer, s *slice, u *codec.Unit) {
	switch {
	case p.HasSlices(): // The pictures of an access unit have one count.
		u.Order, u.Restart = p.units[0].Order, p.units[0].Restart
	case !l.hasAnchor || s.Type.isIRAP() && s.Type != typeCRA && (s.Layer == 0 || s.orderLSB == 0):
		u.Order, u.Restart = s.orderLSB, true
	default:
		u.Order = s.orderAfter(l.anchor)
	}
	// A layer that has no pictures of temporal id 0 anchors on those of its lowest.
	if s.anchorsOrder() || !l.hasAnchor || s.Temporal > 0 && s.Temporal == l.minTemporal {
		l.anchor, l.hasAnchor = u.Order, true
	}
	if u.Reorder = s.sequence.reorder; !s.sequence.fieldSequence {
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
	p.mutesDamage, p.damaged = p.damaged, false
	return p.finished
}

func (p *parser) readSEI(unit []byte, u *codec.Unit) {
	seq := p.layers[u.Layer].sequence
	for m := nal.MessagesOf(unit[HeaderSize:]); m.Next(); {
		switch {
		case m.Type == seiRecoveryPoint && u.Flags&(sdk.RandomAccess|sdk.SecondField) == 0:
			u.Flags |= sdk.RandomAccess | sdk.Recovery
		case m.Type == seiPictureTiming && seq != nil && seq.hasPicStruct && !seq.fieldSequence:
			u.Length = max(u.Length, nal.FieldsShown(&m.Payload))
		}
	}
}
