package avc

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// parser implements [nal.Parser] for one elementary stream, which may have any of a video's layers.
type parser struct {
	warn  sdk.WarnFunc
	video *video
	sets  parameterSets
	// layers is indexed by dependency id, or in MVC by view order index.
	layers [maxLayers]layer

	// slice is the last slice that was read.
	slice slice
	// prefix is the header of the last NAL unit if that was a prefix unit, and else zero.
	prefix   Header
	boundary boundary
	// currentLayer is that of the last slice added to the access unit, or nal.LowestLayer
	// while it has none.
	currentLayer int8
	// units is the buffer for the result of Finish.
	units []codec.Unit

	// sawScalableSPS says that a subset SPS has named a scalable profile. A NAL unit that then
	// looks like MVC or a depth view is in fact SVC from before Annex G, or damaged.
	sawScalableSPS bool
	// sawAccessUnit says that an access unit has been finished. Before that, syntax that is
	// not supported is an error. Afterwards it is taken for damage.
	sawAccessUnit bool
	// damaged says that damage has been found in the current access unit.
	damaged bool
	// mutesDamage says that this access unit or the one before has had damage, so that a run
	// of damaged access units gives one warning.
	mutesDamage bool
}

// video is what the elementary streams of one video share.
type video struct {
	// parsers has one for each elementary stream. The first has the lowest layer.
	parsers []*parser
	// announced is what the latest scalability information says of each layer.
	announced [maxLayers]announcement
	// multiview says that the extensions are those of MVC.
	multiview bool
}

func (v *video) newParser(opts sdk.Options) *parser {
	p := &parser{warn: opts.Warn, video: v, currentLayer: nal.LowestLayer}
	for _, other := range v.parsers {
		p.sets.others = append(p.sets.others, &other.sets)
		other.sets.others = append(other.sets.others, &p.sets)
	}
	v.parsers = append(v.parsers, p)
	return p
}

// Read implements [nal.Parser]. It leaves the header of a slice in p.slice.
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
	case kind == typeDepthSlice && p.sawScalableSPS && !p.sawAccessUnit:
		return s, errDraft()
	case err != nil, h.Multiview && !p.admitsMultiview():
		return s, p.badExtension(h)
	case kind.isDelimiter():
	case kind.IsParameterSet():
		return s, p.declare(unit)
	case kind.hasSliceHeader():
		if prefix.Extended && h.takesPrefix() {
			h = h.withPrefix(prefix)
		}
		if p.slice.readStart(h, unit, &p.sets); h.Multiview && kind == TypeSliceExtension {
			p.slice.setViewOrder()
		}
		s.Role, s.Layer = nal.Slice, int8(p.slice.Dependency)
	case kind == TypePrefix:
		p.prefix, s.Layer = h, nal.LowestLayer
	case s.Role.Leads():
		s.Layer = nal.LowestLayer
	default:
		s.Layer, p.boundary.ended = p.currentLayer, p.boundary.ended || s.Role == nal.End
	}
	return s, nil
}

// badExtension handles a NAL unit whose header is cut short, or is that of MVC in a video that
// is not. At the start of scalable video the latter shows draft-era SVC, which is an error.
// Anything else is damage, and the NAL unit is dropped.
func (p *parser) badExtension(h Header) error {
	if h.Multiview && p.sawScalableSPS && !p.sawAccessUnit {
		return errDraft()
	}
	p.warnDamage("a NAL unit with a faulty header is dropped")
	return nil
}

// declare stores a parameter set, and learns from a subset SPS whether the video is SVC or MVC.
func (p *parser) declare(unit []byte) error {
	p.updateConfigs() // before the set replaces one that the current access unit's slices have used
	if TypeOf(unit) == TypeSubsetSPS && len(unit) > 1 && isScalable(unit[1]) {
		p.sawScalableSPS = true
	}
	if TypeOf(unit) == TypeSubsetSPS && len(unit) > 1 && isMVC(unit[1]) {
		if p.sawScalableSPS && p.sawAccessUnit { // One wrong bit turns Scalable High into Multiview High.
			p.warnDamage("a subset SPS names a multiview profile; it is ignored")
			return nil
		}
		p.video.multiview = true
	}
	switch err := p.sets.declare(unit); {
	case err == nil:
	case errors.Is(err, sdk.ErrUnsupported):
		if !p.sawAccessUnit {
			return err
		}
		p.warnDamage("a subset SPS names a kind of video that is not supported; it is ignored")
	case p.sawAccessUnit || TypeOf(unit) != TypeSubsetSPS:
		// A first subset SPS that cannot be read gets no warning. It may be draft-era,
		// which its slices will show.
		p.warnDamage(err.Error() + "; it is ignored")
	}
	return nil
}

func (p *parser) warnDamage(message string) {
	if !p.mutesDamage {
		p.warn.Damagef(sdk.In(""), "H.264: %s", message)
	}
	p.mutesDamage, p.damaged = true, true
}

func (p *parser) SliceIsReadable() bool { return p.slice.sps != nil }

func (p *parser) SliceStartsAccessUnit() bool { return p.boundary.startsAccessUnit(&p.slice) }

func (p *parser) DropSlice() {
	p.warnDamage("a slice is dropped: its header is faulty or its parameter sets are missing")
	p.layers[p.slice.Dependency].unit.Flags |= sdk.Damaged
}

func (p *parser) AddSlice() {
	p.boundary.noteSlice(&p.slice, !p.HasSlices())
	p.sets.sliceCount++
	p.currentLayer = int8(p.slice.Dependency)
	p.layers[p.currentLayer].add(&p.slice)
}

func (p *parser) HasSlices() bool { return p.currentLayer >= 0 }

func (p *parser) updateConfigs() {
	for id := range p.layers {
		p.layers[id].config.update(uint8(id))
	}
}

// Finish implements [nal.Parser].
func (p *parser) Finish(buf []byte, spans []nal.Span) []codec.Unit {
	p.updateConfigs()
	p.collectUnits()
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
	shareTiming(p.units)
	p.currentLayer, p.sawAccessUnit = nal.LowestLayer, true
	p.mutesDamage, p.damaged = p.damaged, false
	return p.units
}

// collectUnits moves the unit of each layer that has slices to p.units, lowest first.
func (p *parser) collectUnits() {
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
}

// shareTiming gives all layers of an access unit one picture order count and one length.
// The count is the highest layer's: layers may count differently, and only that one is sure
// to have a picture in every access unit.
func shareTiming(units []codec.Unit) {
	top, length := &units[len(units)-1], units[0].Length
	if slices.ContainsFunc(units, func(u codec.Unit) bool { return u.Length == 1 }) {
		length = 1 // A layer of frames goes with the first field of another layer.
	}
	for i := range units {
		u := &units[i]
		u.Order, u.Restart, u.Reorder, u.Length = top.Order, top.Restart, top.Reorder, length
	}
}

// readSEI applies the messages of an SEI NAL unit to u, the unit of the lowest layer.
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

// markEntryPoints is called for an access unit that has an SPS or subset SPS. It marks the I
// pictures of the layers that use that kind as recovery points, since many broadcasts have
// neither IDR pictures nor recovery point messages.
func (p *parser) markEntryPoints(kind NALType) {
	for i := range p.units {
		if u := &p.units[i]; u.Picture == sdk.PictureI && (u.Layer == 0) == (kind == TypeSPS) {
			markRecovery(u)
		}
	}
}

// markRecovery makes u a random access point that is no IDR picture, unless it is a second field.
func markRecovery(u *codec.Unit) {
	if u.Flags&(sdk.RandomAccess|sdk.SecondField) == 0 {
		u.Flags |= sdk.RandomAccess | sdk.Recovery
	}
}

func (p *parser) Abandon() {
	p.currentLayer, p.prefix = nal.LowestLayer, Header{}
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
