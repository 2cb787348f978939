package avc

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// parser implements [nal.Parser].
type parser struct {
	warn   sdk.WarnFunc
	video  *video
	sets   parameterSets
	layers [maxLayers]layer

	// slice is the last one read, and prefix the unit before, if it was one.
	slice    slice
	prefix   Header
	boundary boundary
	// current is the layer of the last slice that was added.
	current int8
	units   []codec.Unit

	// draftable says that a subset SPS named a scalable profile, and settled that
	// an access unit has passed without a foreign extension.
	draftable, settled bool
	// warned folds the warnings of a run of damaged access units into one.
	warned, faulty bool
}

// video is what the elementary streams of one video share.
type video struct {
	parsers   []*parser
	announced [maxLayers]announcement
	// multiview says that the extensions are those of MVC.
	multiview bool
}

func (v *video) newParser(opts sdk.Options) *parser {
	p := &parser{warn: opts.Warn, video: v, current: nal.LowestLayer}
	for _, other := range v.parsers {
		p.sets.others = append(p.sets.others, &other.sets)
		other.sets.others = append(other.sets.others, &p.sets)
	}
	v.parsers = append(v.parsers, p)
	return p
}

// Read leaves a slice in p.slice.
func (p *parser) Read(unit []byte) (nal.Span, error) {
	kind := TypeOf(unit)
	s := nal.Span{Type: uint8(kind), Role: nal.H264.Role(unit), Layer: nal.NoLayer}
	if s.Role == nal.Slice {
		s.Role = nal.Trailing // unless it has a slice header
	}
	prefix := p.prefix
	p.prefix = Header{}
	h, err := ParseHeader(unit)
	switch {
	case kind == typeDepthSlice && p.draftable && !p.settled:
		return s, errDraft()
	case err != nil, h.Multiview && !p.admitsMultiview():
		return s, p.judge(h)
	case kind.isDelimiter():
	case kind.IsParameterSet():
		return s, p.declare(unit)
	case kind.hasSliceHeader():
		if prefix.Extended && h.takesPrefix() {
			h = h.withPrefix(prefix)
		}
		if p.slice.readStart(h, unit, &p.sets); h.Multiview && kind == TypeSliceExtension {
			p.slice.placeView()
		}
		s.Role, s.Layer = nal.Slice, int8(p.slice.Dependency)
	case kind == TypePrefix:
		p.prefix, s.Layer = h, nal.LowestLayer
	case s.Role.Leads():
		s.Layer = nal.LowestLayer
	default:
		s.Layer, p.boundary.ended = p.current, p.boundary.ended || s.Role == nal.End
	}
	return s, nil
}

// judge decides whether a NAL unit header that is not SVC's shows another kind
// of stream, or only damage: once the video has proved itself, it is the latter.
func (p *parser) judge(h Header) error {
	if h.Multiview && p.draftable && !p.settled {
		return errDraft()
	}
	p.damage("a NAL unit with a faulty header is dropped")
	return nil
}

func (p *parser) declare(unit []byte) error {
	p.updateConfigs() // The set may be for the next access unit.
	if TypeOf(unit) == TypeSubsetSPS && len(unit) > 1 && isScalable(unit[1]) {
		p.draftable = true
	}
	if TypeOf(unit) == TypeSubsetSPS && len(unit) > 1 && isMVC(unit[1]) {
		if p.draftable && p.settled { // One bit parts Scalable High from Multiview High.
			p.damage("a subset SPS names a multiview profile; it is ignored")
			return nil
		}
		p.video.multiview = true
	}
	switch err := p.sets.declare(unit); {
	case err == nil:
	case errors.Is(err, sdk.ErrUnsupported):
		if !p.settled {
			return err
		}
		p.damage("a subset SPS names a kind of video that is not supported; it is ignored")
	case p.settled || TypeOf(unit) != TypeSubsetSPS:
		// A first subset SPS that cannot be read may be draft-era; its slices tell.
		p.damage(err.Error() + "; it is ignored")
	}
	return nil
}

func (p *parser) damage(message string) {
	if !p.warned {
		p.warn.Damagef(sdk.In(""), "H.264: %s", message)
	}
	p.warned, p.faulty = true, true
}

func (p *parser) SliceIsReadable() bool { return p.slice.sps != nil }

func (p *parser) SliceStartsAccessUnit() bool { return p.boundary.before(&p.slice) }

func (p *parser) DropSlice() {
	p.damage("a slice is dropped: its header is faulty or its parameter sets are missing")
	p.layers[p.slice.Dependency].unit.Flags |= sdk.Damaged
}

func (p *parser) AddSlice() {
	p.boundary.pass(&p.slice, !p.HasSlices())
	p.sets.clock++
	p.current = int8(p.slice.Dependency)
	p.layers[p.current].add(&p.slice)
}

func (p *parser) HasSlices() bool { return p.current >= 0 }

func (p *parser) updateConfigs() {
	for id := range p.layers {
		p.layers[id].config.update(uint8(id))
	}
}

func (p *parser) Finish(buf []byte, spans []nal.Span) []codec.Unit {
	p.updateConfigs()
	p.units = p.units[:0]
	for id := range p.layers {
		l := &p.layers[id]
		if !l.present {
			continue
		}
		if l.config.changed {
			l.unit.Config, l.config.changed = l.config.data, false
		}
		l.unit.Continues, l.present = len(p.units) > 0, false
		p.units = append(p.units, l.unit)
	}
	if p.video.multiview {
		giveMessagesToViews(spans)
	}
	lowest := &p.units[0]
	for i := range spans {
		s := &spans[i]
		if s.Layer == nal.LowestLayer {
			s.Layer = int8(lowest.Layer)
		}
		switch kind := NALType(s.Type); kind {
		case TypeSEI:
			p.readSEI(buf[s.Start:s.End], lowest)
		case TypeSPS, TypeSubsetSPS:
			p.markEntryPoints(kind)
		}
	}
	// Layers may count differently, and only the highest is sure to have a
	// picture in every access unit.
	top := &p.units[len(p.units)-1]
	length := lowest.Length
	if slices.ContainsFunc(p.units, func(u codec.Unit) bool { return u.Length == 1 }) {
		length = 1 // A layer of frames goes with the first field of another layer.
	}
	for i := range p.units {
		u := &p.units[i]
		u.Order, u.Restart, u.Reorder, u.Length = top.Order, top.Restart, top.Reorder, length
	}
	p.current, p.settled = nal.LowestLayer, true
	p.warned, p.faulty = p.faulty, false
	return p.units
}

func (p *parser) readSEI(unit []byte, u *codec.Unit) {
	seq := p.layers[u.Layer].sequence
	for m := nal.MessagesOf(unit[1:]); m.Next(); {
		switch m.Type {
		case seiRecoveryPoint:
			markRecovery(u)
		case seiScalabilityInfo:
			p.video.announced = announcements(&m)
		case seiPictureTiming:
			if seq == nil || u.Length == 1 {
				break
			}
			if fields := fieldsShown(&m.Payload, seq); fields > 0 {
				u.Length = fields
			}
		}
	}
}

// markEntryPoints takes an I picture that comes with its kind of SPS as a place
// to start. Many broadcasts have no other.
func (p *parser) markEntryPoints(kind NALType) {
	for i := range p.units {
		if u := &p.units[i]; u.Picture == sdk.PictureI && (u.Layer == 0) == (kind == TypeSPS) {
			markRecovery(u)
		}
	}
}

func markRecovery(u *codec.Unit) {
	if u.Flags&(sdk.RandomAccess|sdk.SecondField) == 0 {
		u.Flags |= sdk.RandomAccess | sdk.Recovery
	}
}

func (p *parser) Abandon() {
	p.current, p.prefix = nal.LowestLayer, Header{}
	for id := range p.layers {
		p.layers[id].present = false
	}
}

// AppendParts labels a layer's data if it is SVC.
func (*parser) AppendParts(dst []sdk.Part, data []byte, spans []nal.Span, layer int) []sdk.Part {
	if !slices.ContainsFunc(spans, func(s nal.Span) bool {
		return int(s.Layer) == layer && (NALType(s.Type) == TypePrefix || NALType(s.Type) == TypeSliceExtension)
	}) {
		return dst
	}
	return AppendParts(dst, data)
}
