package mux

import (
	"slices"

	avcsyntax "github.com/vc4kit/vc4kit/internal/codec/avc"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// entries returns the scif entries of the tiers that have units in a track; it
// may define no others (ISO/IEC 14496-15 §C.2.11.1).
func (s *tierSet) entries(in *h264Track) (entries [][]byte) {
	top := in.layers()[in.layerCount-1].stream.Layer.ID
	for _, t := range s.tiers {
		if int(t.low.dependency) > top {
			continue
		}
		for _, g := range t.groups {
			entry := box.ScalableGroup{GroupID: g.id, PrimaryGroupID: t.groups[0].id, Flags: g.flags}
			if g.idr {
				entry.Flags |= box.GroupIDR
			}
			if g.switching {
				entry.Flags, entry.SwitchingDistance = entry.Flags|box.GroupSwitchingPoint, g.distance
			}
			if entry.IsPrimary() {
				s.define(&entry, t, in)
			}
			entries = append(entries, entry.Append(nil))
		}
	}
	return entries
}

func (s *tierSet) idOf(t *tier) uint16 {
	if t.fromInput != nil {
		return uint16(t.fromInput.ID)
	}
	return uint16(slices.Index(s.tiers, t))
}

func (s *tierSet) define(entry *box.ScalableGroup, t *tier, in *h264Track) {
	entry.Info, entry.BitRate = s.info(t), s.rates(t)
	entry.Range = box.DependencyRange{Min: t.low.coded(), Max: t.high.coded()}
	entry.Priorities = box.PriorityRange{Min: t.minPriority, Max: t.maxPriority}
	if t.fromInput == nil || t.fromInput.DependsOn != nil {
		entry.Dependency = &box.TierDependency{}
		for _, lower := range t.needs {
			entry.Dependency.TierIDs = append(entry.Dependency.TierIDs, s.idOf(lower))
		}
	}
	if sets := in.initialSets(t); sets != nil {
		entry.Others = append(entry.Others, box.Keep("svip", box.Append(nil, sets)[box.HeaderSize:]))
	}
	if t.fromInput != nil {
		// A kept svip would count the sets of another svcC. Of a part of the tier, only
		// its protection is known to hold.
		entry.Others = append(entry.Others, slices.DeleteFunc(slices.Clone(t.fromInput.Extensions),
			func(e sdk.Extension) bool {
				return e.Type == "svip" || s.onlyTrack != nil && t.lacksInputLayers() && e.Type != "sinf"
			})...)
	}
}

func (i layerIDs) coded() box.LayerIDs {
	return box.LayerIDs{Dependency: i.dependency, Temporal: i.temporal, Quality: i.quality}
}

func (s *tierSet) info(t *tier) box.TierInfo {
	stream := t.layer.stream
	info := box.TierInfo{
		TierID: s.idOf(t), Profile: uint8(stream.Profile), Level: uint8(stream.Level),
		Width: box.Clamp[uint16](stream.Video.Width), Height: box.Clamp[uint16](stream.Video.Height),
		ConstantFrameRate: box.FrameRateUnclear, // The rate is an average.
		FrameRate:         box.Clamp[uint16](s.perSecond(t.frames)),
	}
	kind := avc.TypeSubsetSPS
	if t.high.dependency == 0 && t.high.quality == 0 {
		kind = avc.TypeSPS
	}
	if record := avcsyntax.NewRecord(parameterSets(t.layer.config).of(kind), 0); record.Profile != 0 {
		info.Profile, info.Compatibility, info.Level = record.Profile, record.Compatibility, record.Level
	}
	if g := t.fromInput; g != nil && g.Width > 0 && !t.lacksInputLayers() { // A sub-picture tier is smaller than its layer.
		info.Width, info.Height = box.Clamp[uint16](g.Width), box.Clamp[uint16](g.Height)
	}
	if t.allDiscardable {
		info.Discardable = box.AllDiscardable
	} else if t.someDiscardable {
		info.Discardable = box.SomeDiscardable
	}
	return info
}

// perSecond divides a count over all access units by their duration in seconds.
func (s *tierSet) perSecond(n int64) int64 {
	return sdk.Rescale(n, s.cadence.Length(s.accessUnits.Span()), int64(s.video.timeline.timescale))
}

func (s *tierSet) rates(t *tier) *box.TierBitRate {
	rate := func(bytes int64) uint32 { return box.Clamp[uint32](s.perSecond(8 * bytes)) }
	var below int64
	peak := t.total.Peak()
	for _, lower := range t.needs {
		below, peak = below+lower.own.Bytes(), max(peak, lower.total.Peak())
	}
	own, base := t.own.Bytes(), t.baseBytes()
	return &box.TierBitRate{
		Base: rate(below + base), Max: max(box.Clamp[uint32](peak), rate(below+own)), Avg: rate(below + own),
		TierBase: rate(base), TierMax: max(box.Clamp[uint32](t.own.Peak()), rate(own)), TierAvg: rate(own),
	}
}

// baseBytes leaves out all but the lowest quality of the tier's top layer (§C.2.2.3).
func (t *tier) baseBytes() (bytes int64) {
	lowest := t.high.quality
	for of := range t.bytes {
		if of.dependency == t.high.dependency {
			lowest = min(lowest, of.quality)
		}
	}
	for of, n := range t.bytes {
		if of.dependency != t.high.dependency || of.quality == lowest {
			bytes += n
		}
	}
	return bytes
}

// initialSets lists the sets of the tier's layer and those below. It returns nil
// if the sets change, since the box can point into one svcC only.
func (t *h264Track) initialSets(of *tier) *box.InitialParameterSets {
	if len(t.entries) != 1 || t.inBand {
		return nil
	}
	layers := t.layers()[:min(slices.Index(t.video.layers, of.layer)+1, t.layerCount)]
	needed, _ := mergeSets(nil, layers)
	positions := func(sets [][]byte) (list []uint8) {
		for i, set := range sets {
			if needed.has(set) {
				list = append(list, uint8(i+1))
			}
		}
		return list
	}
	record := avcsyntax.ForSVC(t.entries[0].all, 0)
	return &box.InitialParameterSets{SPS: positions(record.SPS), PPS: positions(record.PPS)}
}
