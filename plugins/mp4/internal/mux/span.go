package mux

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// span is neighbouring NAL units that are alike in their headers and their tier.
// It is one sub-sample, and what one aggregator or extractor stands for.
type span struct {
	spanKind
	// data is the units, each behind a 4-byte length.
	data []byte
	// units counts them. A prefix unit and its slice count as one (ISO/IEC 14496-15 §A.3).
	units int
	// group is nil if the span is in no tier.
	group *scalableGroup
	// offset is where it starts in the sample of its layer's own track, in bytes.
	offset int
	// storedSize is how many bytes it takes there.
	storedSize int
}

// spanKind is all that the units of a span have in common.
type spanKind struct {
	avc.Header
	avc.SliceFlags
	tierMapping
}

// tierMapping is what the input's map says of a unit.
type tierMapping struct {
	hasTier bool
	tier    uint16
	switchingPoint
}

// switchingPoint is that of §C.2.11.2.3, if switching.
type switchingPoint struct {
	switching bool
	distance  uint8
}

// divide cuts the layer's sample into spans. It leaves out filler data (§5.2.2), and
// reports whether there was any.
func (l *h264Layer) divide() (hadFiller bool) {
	data, parts := l.sample.Data, l.sample.Parts
	l.spans = l.spans[:0]
	// adjoins says that the last span ends where the next unit starts.
	at, partStart, adjoins := 0, 0, false
	for header, unit := range avc.Runs(data) {
		for len(parts) > 0 && at >= partStart+parts[0].Size {
			partStart, parts = partStart+parts[0].Size, parts[1:]
		}
		kind := spanKind{Header: header, SliceFlags: l.slices.Read(header, unit)}
		if len(parts) > 0 && parts[0].HasTier {
			p := &parts[0]
			kind.tierMapping = tierMapping{true, p.Tier, switchingPoint{p.Switching, p.SwitchingDistance}}
		}
		at += len(unit)
		if rest, found := l.withoutFiller(header, unit); found {
			if hadFiller, adjoins = true, false; len(rest) > 0 {
				l.spans = append(l.spans, span{spanKind: kind, data: avc.AppendNAL(nil, rest), units: 1})
			}
			continue
		}
		if !adjoins || l.spans[len(l.spans)-1].spanKind != kind {
			l.spans, adjoins = append(l.spans, span{spanKind: kind}), true
		}
		last := &l.spans[len(l.spans)-1]
		last.data, last.units = data[at-len(unit)-len(last.data):at], last.units+1
	}
	return hadFiller
}

// withoutFiller reports whether a unit is or has filler, and returns the NAL unit
// that is left then, if any.
func (l *h264Layer) withoutFiller(h avc.Header, unit []byte) (rest []byte, found bool) {
	if h.Type == avc.TypeSEI {
		return l.filler.Remove(unit[avc.LengthSize:])
	}
	return nil, h.Type == avc.TypeFiller
}

// lacksPrefix reports whether s is of base slices without prefix units (§A.3).
func (s span) lacksPrefix() bool {
	return (s.Type == avc.TypeSlice || s.Type == avc.TypeIDR) && !s.Extended
}

// subSample describes the span where it takes size bytes (§5.3.16, §A.6.10).
func (k *spanKind) subSample(size int, scalable bool) subSample {
	fields := box.SVCSubSample{RefPic: k.RefIDC > 0, RedPic: k.Redundant, VCL: k.Type.IsSlice()}
	sub := subSample{size: size, discardable: k.Redundant || k.Type == avc.TypeSEI}
	if scalable && fields.VCL {
		fields.IDR, fields.Priority = k.isIDR(), k.Priority
		fields.Dependency, fields.Quality, fields.Temporal = k.Dependency, k.Quality, k.Temporal
		fields.UseRefBase, fields.Discardable, fields.StoreBaseRep = k.UseRefBase, k.Discardable, k.StoresBase
	}
	if !sub.discardable { // Here a higher value matters more; a higher priority_id less.
		sub.priority = math.MaxUint8 - fields.Priority
	}
	sub.parameters = fields.Word()
	return sub
}

func (k *spanKind) isIDR() bool { return k.IDR || k.Type == avc.TypeIDR }

// appendUnits appends NAL units with their lengths in lengthSize bytes.
func appendUnits(dst, data []byte, lengthSize int) ([]byte, error) {
	for len(data) > 0 {
		nal, rest, err := avc.CutNAL(data)
		if err != nil {
			return dst, err
		}
		data = rest
		if limit := box.MaxLength(lengthSize); int64(len(nal)) > limit {
			return dst, sdk.Errorf(sdk.ErrUnsupported, "a NAL unit has %d bytes, but a NAL length size of %d allows %d", len(nal), lengthSize, limit)
		}
		dst = append(box.AppendLength(dst, uint32(len(nal)), lengthSize), nal...)
	}
	return dst, nil
}
