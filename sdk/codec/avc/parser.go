package avc

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// parser follows the NAL units of one elementary stream and makes units of its
// access units. Its callers find the NAL units and lay out the units' bytes.
type parser struct {
	warn   sdk.WarnFunc
	video  *video
	sets   parameterSets
	layers [maxLayers]layer

	// slice is the last one read, and prefix the unit before, if it was one.
	slice  slice
	prefix Header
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
}

// span is where a NAL unit lies in a buffer, without its framing.
type span struct {
	start, end int
	kind       NALType
	// layer is the dependency id of the unit that takes it, or one of the below.
	layer int8
}

const (
	noLayer     = -1
	lowestLayer = -2
)

// maxNALs bounds the NAL units of an access unit, far above the macroblocks of
// the largest picture.
const maxNALs = 1 << 20

func errTooManyNALs() error {
	return sdk.Errorf(sdk.ErrLimit, "an H.264 access unit has more than %d NAL units", maxNALs)
}

func (v *video) newParser(opts sdk.Options) *parser {
	p := &parser{warn: opts.Warn, video: v, current: lowestLayer}
	for _, other := range v.parsers {
		p.sets.others = append(p.sets.others, &other.sets)
		other.sets.others = append(other.sets.others, &p.sets)
	}
	v.parsers = append(v.parsers, p)
	return p
}

// read takes in the NAL unit at buf[start:end], which is not empty. If that is
// a slice, it is left in p.slice for the caller to add.
func (p *parser) read(buf []byte, start, end int) (s span, isSlice bool, err error) {
	nal := buf[start:end]
	s = span{start: start, end: end, kind: TypeOf(nal), layer: noLayer}
	prefix := p.prefix
	p.prefix = Header{}
	h, err := ParseHeader(nal)
	switch {
	case s.kind == typeDepthSlice && p.draftable && !p.settled:
		return s, false, errDraft()
	case err != nil:
		return s, false, p.judge(err)
	case s.kind.isDelimiter():
	case s.kind.IsParameterSet():
		return s, false, p.declare(nal)
	case s.kind.hasSliceHeader():
		if prefix.Extended && h.takesPrefix() {
			h = h.withPrefix(prefix)
		}
		p.slice.readStart(h, nal, &p.sets)
		s.layer = int8(h.Dependency)
		return s, true, nil
	case s.kind == TypePrefix:
		p.prefix, s.layer = h, lowestLayer
	case s.kind.leads():
		s.layer = lowestLayer
	default:
		s.layer = p.current
	}
	return s, false, nil
}

// judge decides whether a NAL unit header that is not SVC's shows another kind
// of stream, or only damage: once the video has proved itself, it is the latter.
func (p *parser) judge(err error) error {
	switch {
	case p.settled || !errors.Is(err, sdk.ErrUnsupported):
		p.damage("a NAL unit with a faulty header is dropped")
		return nil
	case p.draftable:
		return errDraft()
	case p.firstSPS() == nil:
		return nil // It would be skipped in any case.
	}
	return err
}

func (p *parser) declare(nal []byte) error {
	p.updateConfigs() // The set may be for the next access unit.
	if TypeOf(nal) == TypeSubsetSPS && len(nal) > 1 && isScalable(nal[1]) {
		p.draftable = true
	}
	switch err := p.sets.declare(nal); {
	case err == nil:
	case errors.Is(err, sdk.ErrUnsupported):
		if !p.settled {
			return err
		}
		// As in judge: one bit parts Scalable High from Multiview High.
		p.damage("a subset SPS names a multiview profile; it is ignored")
	case p.settled || TypeOf(nal) != TypeSubsetSPS:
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

// addSlice makes the slice last read part of the current access unit.
func (p *parser) addSlice() {
	p.sets.clock++
	p.current = int8(p.slice.Dependency)
	p.layers[p.current].add(&p.slice)
}

func (p *parser) hasSlices() bool { return p.current >= 0 }

func (p *parser) updateConfigs() {
	for id := range p.layers {
		p.layers[id].config.update(uint8(id))
	}
}

// finish ends the access unit, which has slices. It returns its units without
// their bytes and positions, and gives each span its layer.
func (p *parser) finish(buf []byte, spans []span) []codec.Unit {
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
	lowest := &p.units[0]
	for i := range spans {
		s := &spans[i]
		if s.layer == lowestLayer {
			s.layer = int8(lowest.Layer)
		}
		switch s.kind {
		case TypeSEI:
			p.readSEI(buf[s.start:s.end], lowest)
		case TypeSPS, TypeSubsetSPS:
			p.markEntryPoints(s.kind)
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
	p.current, p.settled = lowestLayer, true
	p.warned, p.faulty = p.faulty, false
	return p.units
}

func (p *parser) readSEI(nal []byte, u *codec.Unit) {
	seq := p.layers[u.Layer].sequence
	for m := messagesOf(nal); m.next(); {
		switch m.kind {
		case seiRecoveryPoint:
			markRecovery(u)
		case seiScalabilityInfo:
			p.video.announced = m.announcements()
		case seiPictureTiming:
			if seq == nil || u.Length == 1 {
				break
			}
			if fields := fieldsShown(&m.payload, seq); fields > 0 {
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

// abandon forgets the slices of an access unit that gives no units.
func (p *parser) abandon() {
	p.current, p.prefix = lowestLayer, Header{}
	for id := range p.layers {
		p.layers[id].present = false
	}
}
