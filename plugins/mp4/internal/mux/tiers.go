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
	// onlyTrack, if not nil, is the one track whose layers count: see h264Track.ownTiers.
	onlyTrack *h264Track
	// tiers is in the order of the ids that they will get.
	tiers []*tier
	// groups gives the group of each kind of slice. Several keys may share one.
	groups map[groupKey]*scalableGroup
	// groupCount is the number of groups, and so the id of the next.
	groupCount int
	// accessUnits counts them, and the time that they cover. It is given no bytes.
	accessUnits *bitrate.Meter
	cadence     bitrate.Cadence
	// firstDTS is that of the first access unit.
	firstDTS int64
	// recent covers the last second. A tier that appears late adds it to its total, so that
	// its peak rate includes the tiers below it.
	recent queue.Ring[tierShare]
}

// tierShare is what a tier had of one access unit.
type tierShare struct {
	dts  int64
	tier *tier
	// size is in bytes.
	size int
}

// layerIDs are the three ids that name a scalable layer.
type layerIDs struct{ dependency, quality, temporal uint8 }

func (i layerIDs) rank() int { return int(i.dependency)<<16 | int(i.quality)<<8 | int(i.temporal) }

// tier is a set of NAL units that, with the tiers that it needs, can be decoded.
type tier struct {
	// fromInput is the input's definition, or nil.
	fromInput *sdk.Tier
	// rank orders the tiers: it is the ID of fromInput, or else the rank of the layer ids.
	rank int
	// layer is the highest that has units in the tier.
	layer *h264Layer
	// groups has the primary one first.
	groups []*scalableGroup
	// needs is the lower tiers that it depends on.
	needs []*tier

	// low and high bound the ids of its slices so far.
	low, high layerIDs
	// minPriority and maxPriority bound their priority_id.
	minPriority, maxPriority uint8
	// someDiscardable and allDiscardable sum up their discardable_flag.
	someDiscardable, allDiscardable bool

	// size is its bytes in the current access unit.
	size int
	// own measures the tier alone.
	own *bitrate.Meter
	// total measures it together with the tiers that it needs.
	total *bitrate.Meter
	// frames counts the frames that total has bytes of.
	frames int64
	// bytes has its size so far by dependency and quality id. The keys' temporal id is 0.
	bytes map[layerIDs]int64
}

// scalableGroup is the units of a tier that are of one kind (§C.2.11).
type scalableGroup struct {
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
	layerIDs
	idr bool
	tierMapping
}

func newTierSet(v *h264Video) *tierSet {
	return &tierSet{video: v, groups: map[groupKey]*scalableGroup{}, accessUnits: bitrate.NewMeter(v.timeline.timescale)}
}

// addAccessUnit sorts the NAL units of the current access unit into tiers, and measures
// them. first is the sample of its lowest layer.
func (s *tierSet) addAccessUnit(first *sdk.Sample) {
	layers := s.video.layers
	if s.onlyTrack != nil {
		layers = s.onlyTrack.layers()
	}
	for _, layer := range layers {
		if layer.sample != nil {
			s.assign(layer)
		}
	}
	s.measure(first)
}

// lacksInputLayers reports whether the input's tier reaches a higher layer than has come.
func (t *tier) lacksInputLayers() bool {
	return t.fromInput != nil && int(t.high.dependency) < t.fromInput.Layer
}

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
		key := groupKey{layerIDs{slice.Dependency, slice.Quality, slice.Temporal}, slice.isIDR(), slice.tierMapping}
		if p.group = s.groups[key]; p.group == nil {
			p.group = s.newGroup(key, layer)
		}
		if p.group != nil {
			p.group.count(p, key.layerIDs, layer)
		}
	}
}

// newGroup returns nil if the file can name no more groups.
func (s *tierSet) newGroup(key groupKey, layer *h264Layer) *scalableGroup {
	given, rank, kind := s.definition(key), key.rank(), groupKind{key.idr, key.switchingPoint}
	if given != nil {
		rank = given.ID
	}
	at, found := slices.BinarySearchFunc(s.tiers, rank, func(t *tier, rank int) int { return t.rank - rank })
	if found {
		if i := slices.IndexFunc(s.tiers[at].groups, func(g *scalableGroup) bool { return g.groupKind == kind }); i >= 0 {
			s.groups[key] = s.tiers[at].groups[i]
			return s.groups[key]
		}
	}
	if m := s.video.movie; s.groupCount > math.MaxUint8 || m.moovWritten && !m.seekable {
		m.noteOnce(layer.stream, "no more tiers can be defined, so samples with NAL units of further ones are mapped to none")
		return nil
	}
	if !found {
		s.insert(at, &tier{fromInput: given, rank: rank, layer: layer, low: key.layerIDs, high: key.layerIDs})
	}
	g := &scalableGroup{
		id: uint8(s.groupCount), tier: s.tiers[at], groupKind: kind,
		flags: box.GroupNoInterLayerPred | box.GroupUseRefBase | box.GroupStoreBaseRep, // count clears those that a slice lacks.
	}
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

// insert adds t at an index of s.tiers, and starts its meters at the first access unit.
func (s *tierSet) insert(at int, t *tier) {
	timescale := s.video.timeline.timescale
	t.own, t.total, t.bytes = bitrate.NewMeter(timescale), bitrate.NewMeter(timescale), map[layerIDs]int64{}
	t.minPriority, t.allDiscardable = math.MaxUint8, true
	s.tiers = slices.Insert(s.tiers, at, t)
	for i, upper := range s.tiers {
		upper.needs = slices.DeleteFunc(slices.Clone(s.tiers[:i]), func(lower *tier) bool { return !upper.dependsOn(lower) })
	}
	if s.accessUnits.Count() > 0 {
		t.own.Add(s.firstDTS, 0, 0)
		t.total.Add(s.firstDTS, 0, 0)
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
	if t.fromInput == nil || lower.fromInput == nil {
		return lower.high.temporal <= t.high.temporal
	}
	return t.fromInput.DependsOn == nil || slices.Contains(t.fromInput.DependsOn, lower.fromInput.ID)
}

// count adds a span with the given ids to the group and its tier.
func (g *scalableGroup) count(p *span, of layerIDs, layer *h264Layer) {
	t := g.tier
	t.size += len(p.data)
	t.bytes[layerIDs{dependency: of.dependency, quality: of.quality}] += int64(len(p.data))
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
	if s.accessUnits.Count() == 0 {
		s.firstDTS = first.DTS
	}
	s.accessUnits.Add(first.DTS, first.Duration, 0)
	s.cadence.Add(first)
	for s.recent.Len() > 0 && first.DTS-s.recent.At(0).dts >= int64(s.video.timeline.timescale) {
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
			s.recent.Push(tierShare{first.DTS, t, t.size})
			t.size = 0
		}
	}
}
