package mux

import (
	"cmp"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// tierSet sorts the NAL units of a scalable video into tiers, and measures them
// (ISO/IEC 14496-15 Annex C). The tiers are the input's, if it has any, or else
// one for each combination of dependency, quality and temporal id that occurs.
type tierSet struct {
	video *h264Video
	// within, if not nil, is the one track whose layers count.
	within *h264Track
	// tiers is in the order of the ids that they will get.
	tiers      []*tier
	groups     map[groupKey]*group
	groupCount int
	// clock spans all access units.
	clock   *bitrate.Meter
	cadence bitrate.Cadence
	first   int64
	// recent is the last second, which a tier that appears late catches up on.
	recent queue.Ring[delivery]
}

type delivery struct {
	dts  int64
	tier *tier
	size int
}

// ids are the three that name a scalable layer.
type ids struct{ dependency, quality, temporal uint8 }

func (i ids) rank() int { return int(i.dependency)<<16 | int(i.quality)<<8 | int(i.temporal) }

type tier struct {
	// given is the input's definition, or nil.
	given *sdk.Tier
	// rank orders the tiers: the given ID, or the rank of the ids.
	rank int
	// layer is the highest that has units in the tier.
	layer *h264Layer
	// Of its groups, the first to be made is primary.
	groups []*group
	needs  []*tier

	low, high                       ids
	minPriority, maxPriority        uint8
	someDiscardable, allDiscardable bool

	// size is its bytes in the access unit in hand.
	size int
	// own measures the tier, and total its representation, of so many frames.
	own, total *bitrate.Meter
	frames     int64
	// bytes counts by dependency and quality id.
	bytes map[ids]int64
}

// group is a scalable group: the units of a tier that are of one kind.
type group struct {
	id   uint8
	tier *tier
	groupKind
	// flags are those that hold for every unit.
	flags uint8
}

// groupKind tells the groups of a tier apart.
type groupKind struct {
	idr bool
	switchingPoint
}

// groupKey is all that decides a slice's group.
type groupKey struct {
	ids
	idr bool
	mapping
}

func newTierSet(v *h264Video) *tierSet {
	return &tierSet{video: v, groups: map[groupKey]*group{}, clock: bitrate.NewMeter(v.line.timescale)}
}

// sort puts the access unit in hand, whose lowest layer is first, in tiers.
func (s *tierSet) sort(first *sdk.Sample) {
	layers := s.video.layers
	if s.within != nil {
		layers = s.within.layers()
	}
	for _, layer := range layers {
		if layer.sample != nil {
			s.assign(layer)
		}
	}
	s.measure(first)
}

// isCut reports whether the input's tier has layers that this one lacks.
func (t *tier) isCut() bool { return t.given != nil && int(t.high.dependency) < t.given.Layer }

// assign finds the group of each span of the layer's sample. Units other than
// slices go with the slice before them, or with the first.
func (s *tierSet) assign(layer *h264Layer) {
	first := slices.IndexFunc(layer.spans, func(p span) bool { return p.Type.IsSlice() })
	if first < 0 {
		return
	}
	slice := &layer.spans[first]
	for i := range layer.spans {
		p := &layer.spans[i]
		if p.Type.IsSlice() {
			slice = p
		} else { // The ids are for the header of its extractor.
			kind, importance := p.Type, p.RefIDC
			p.Header = slice.Header
			p.Type, p.RefIDC = kind, importance
		}
		key := groupKey{ids{slice.Dependency, slice.Quality, slice.Temporal}, slice.isIDR(), slice.mapping}
		if p.group = s.groups[key]; p.group == nil {
			p.group = s.newGroup(key, layer)
		}
		if p.group != nil {
			p.group.count(p, key.ids, layer)
		}
	}
}

// newGroup returns nil if the file can name no more groups.
func (s *tierSet) newGroup(key groupKey, layer *h264Layer) *group {
	given, rank, kind := s.definition(key), key.rank(), groupKind{key.idr, key.switchingPoint}
	if given != nil {
		rank = given.ID
	}
	at, found := slices.BinarySearchFunc(s.tiers, rank, func(t *tier, rank int) int { return t.rank - rank })
	if found {
		if i := slices.IndexFunc(s.tiers[at].groups, func(g *group) bool { return g.groupKind == kind }); i >= 0 {
			s.groups[key] = s.tiers[at].groups[i]
			return s.groups[key]
		}
	}
	if m := s.video.movie; s.groupCount > math.MaxUint8 || m.announced && !m.seekable {
		m.noteOnce(layer.stream, "no more tiers can be defined, so samples with NAL units of further ones are mapped to none")
		return nil
	}
	if !found {
		s.insert(at, &tier{given: given, rank: rank, layer: layer, low: key.ids, high: key.ids})
	}
	g := &group{id: uint8(s.groupCount), tier: s.tiers[at], groupKind: kind, flags: box.GroupNoInterLayerPred | box.GroupUseRefBase | box.GroupStoreBaseRep}
	g.tier.groups = append(g.tier.groups, g)
	s.groups[key] = g
	s.groupCount++
	return g
}

// definition returns the input's tier for a slice, or nil if the input has no
// tiers. A slice that is not mapped goes in the first tier whose range holds it,
// or else in the last of its layer or below.
func (s *tierSet) definition(key groupKey) *sdk.Tier {
	var holding, last *sdk.Tier
	for _, layer := range s.video.layers {
		for i := range layer.stream.Layer.Tiers {
			t := &layer.stream.Layer.Tiers[i]
			if key.hasTier && t.ID == int(key.tier) {
				return t
			}
			covers := t.Layer > int(key.dependency) || t.Layer == int(key.dependency) && t.Quality >= int(key.quality)
			if holding == nil && covers && t.Temporal >= int(key.temporal) {
				holding = t
			}
			if last == nil || t.Layer <= int(key.dependency) {
				last = t
			}
		}
	}
	return cmp.Or(holding, last)
}

func (s *tierSet) insert(at int, t *tier) {
	timescale := s.video.line.timescale
	t.own, t.total, t.bytes = bitrate.NewMeter(timescale), bitrate.NewMeter(timescale), map[ids]int64{}
	t.minPriority, t.allDiscardable = math.MaxUint8, true
	s.tiers = slices.Insert(s.tiers, at, t)
	for i, upper := range s.tiers {
		upper.needs = slices.DeleteFunc(slices.Clone(s.tiers[:i]), func(lower *tier) bool { return !upper.dependsOn(lower) })
	}
	if s.clock.Count() > 0 {
		t.own.Add(s.first, 0, 0)
		t.total.Add(s.first, 0, 0)
	}
	for i := range s.recent.Len() {
		if d := s.recent.At(i); slices.Contains(t.needs, d.tier) {
			t.total.Add(d.dts, 0, d.size)
		}
	}
	for _, lower := range t.needs {
		t.frames = max(t.frames, lower.frames)
	}
}

// dependsOn is asked only of a lower tier.
func (t *tier) dependsOn(lower *tier) bool {
	if t.given == nil || lower.given == nil {
		return lower.high.temporal <= t.high.temporal
	}
	return t.given.DependsOn == nil || slices.Contains(t.given.DependsOn, lower.given.ID)
}

// count adds a span with the given ids to the group and its tier.
func (g *group) count(p *span, of ids, layer *h264Layer) {
	t := g.tier
	t.size += len(p.data)
	t.bytes[ids{dependency: of.dependency, quality: of.quality}] += int64(len(p.data))
	if !p.Type.IsSlice() {
		return
	}
	if !p.NoInterLayerPred && p.Extended {
		g.flags &^= box.GroupNoInterLayerPred
	}
	if !p.UseRefBase {
		g.flags &^= box.GroupUseRefBase
	}
	if !p.StoresBase {
		g.flags &^= box.GroupStoreBaseRep
	}
	t.minPriority, t.maxPriority = min(t.minPriority, p.Priority), max(t.maxPriority, p.Priority)
	t.someDiscardable, t.allDiscardable = t.someDiscardable || p.Discardable, t.allDiscardable && p.Discardable
	// The temporal and quality ranges are those of the outermost layers (§C.2.4.1).
	if of.dependency < t.low.dependency {
		t.low = of
	} else if of.dependency == t.low.dependency {
		t.low.quality, t.low.temporal = min(t.low.quality, of.quality), min(t.low.temporal, of.temporal)
	}
	if of.dependency > t.high.dependency {
		t.high, t.layer = of, layer
	} else if of.dependency == t.high.dependency {
		t.high.quality, t.high.temporal = max(t.high.quality, of.quality), max(t.high.temporal, of.temporal)
	}
}

// measure ends an access unit, whose lowest layer is first.
func (s *tierSet) measure(first *sdk.Sample) {
	if s.clock.Count() == 0 {
		s.first = first.DTS
	}
	s.clock.Add(first.DTS, first.Duration, 0)
	s.cadence.Add(first)
	for s.recent.Len() > 0 && first.DTS-s.recent.At(0).dts >= int64(s.video.line.timescale) {
		s.recent.Pop()
	}
	for _, t := range s.tiers {
		total := t.size
		for _, lower := range t.needs {
			total += lower.size
		}
		t.own.Add(first.DTS, first.Duration, t.size)
		t.total.Add(first.DTS, first.Duration, total)
		if total > 0 && !first.Flags.Has(sdk.SecondField) {
			t.frames++
		}
	}
	for _, t := range s.tiers {
		if t.size > 0 {
			s.recent.Push(delivery{first.DTS, t, t.size})
			t.size = 0
		}
	}
}
