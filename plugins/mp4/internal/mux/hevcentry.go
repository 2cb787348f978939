package mux

import (
	"slices"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

func (t *hevcTrack) movieAndTrack() (*movie, *track) { return t.video.movie, t.track }

// repeatsSets is false, since that would cost the name hvc1, which Apple's players need.
func (*hevcTrack) repeatsSets() bool { return false }

func (t *hevcTrack) setsVersion() (version int) {
	for _, l := range t.layers() {
		version += l.version
	}
	return version
}

func (t *hevcTrack) mergeSets(dst parameterSets) (parameterSets, bool) {
	var configs [][]byte
	for _, l := range t.layers() {
		configs = append(configs, l.config)
	}
	return hevc.Syntax.MergeSets(dst, configs...)
}

func (*hevcTrack) fits(sets parameterSets) bool {
	for set := range nal.Units(sets) {
		if len(set) > hevc.MaxSetSize {
			return false
		}
	}
	return true
}

func (t *hevcTrack) newEntry(*nalEntry) nalEntry {
	shown := t.video.layers[t.own]
	return nalEntry{
		stream: streamForEntry(shown.stream, shown.config, shown.version, hevc.Describe),
		base:   t.video.layers[0].config, all: slices.Clone(t.sets),
	}
}

func (t *hevcTrack) appendEntries(dst []byte) ([]byte, int) {
	for i := range t.allEntries() {
		dst = t.appendEntry(dst, &t.entries[i])
	}
	return dst, len(t.entries)
}

func (t *hevcTrack) appendEntry(dst []byte, e *nalEntry) []byte {
	layers := t.layers()
	hasBase, top := layers[0].stream.Layer.ID == 0, layers[len(layers)-1].stream
	base := hevc.Record{LengthSize: t.video.movie.opts.NALLengthSize, Units: e.base, Complete: !t.inBand}
	upper := base
	upper.Units = nil
	for set := range nal.Units(e.all) {
		if !e.base.has(set) || t.video.layers[0].stream.Layer.ID > 0 {
			upper.Units = nal.Append(upper.Units, set)
		}
	}
	var boxes []byte
	if hasBase && t.own == 0 && hasOnlyAuxiliaries(e.base) { // Apple has alpha in hvcC.
		base.Units, top = e.all, layers[0].stream
	}
	if hasBase {
		boxes = appendBox(boxes, "hvcC", base.AppendBase)
	}
	if top.Layer.ID > 0 {
		boxes = box.AppendRaw(boxes, "lhvC", upper.AppendLayers(nil, top))
	}
	dolby, boxed := hevc.DolbyFromBox(&e.stream)
	if described, ok := hevc.DolbyFromDescriptor(&e.stream); ok && !boxed {
		name, body := described.Box()
		dolby, boxes = described, box.AppendRaw(boxes, name, body)
	}
	return appendVisualEntry(dst, t.entryName(hasBase, dolby), "HEVC Coding", t.video.entryStream(e), t.track.appendBitRate(boxes))
}

// entryStream returns the stream of an entry. If the video has come without the layers that
// its VPS declares, that lacks the boxes which have a player look for a second view.
func (v *hevcVideo) entryStream(e *nalEntry) *sdk.Stream {
	s := e.stream
	if vps := hevc.FindVPS(e.base); len(v.layers) == 1 && vps != nil && len(vps.Layers) > 1 {
		s.Extensions = hevc.WithoutViewBoxes(s.Extensions)
	}
	return &s
}

func hasOnlyAuxiliaries(config []byte) bool {
	v := hevc.FindVPS(config)
	return v != nil && v.Dimensions == 1<<hevc.DimensionAuxiliary
}

// entryName chooses the type of the entries. Of each pair, the second allows parameter
// sets in the samples.
func (t *hevcTrack) entryName(hasBase bool, dolby hevc.Dolby) string {
	names := [2]string{"hvc1", "hev1"}
	switch {
	case !hasBase:
		names = [2]string{"lhv1", "lhe1"}
	case t.own > 0:
		names = [2]string{"hvc2", "hev2"}
	case dolby.NeedsDolbyDecoder():
		names = [2]string{"dvh1", "dvhe"}
	}
	if t.inBand {
		return names[1]
	}
	return names[0]
}

// hasDolbyEnhancement reports whether the movie has Dolby Vision in two tracks. Those come
// as hev1, with their parameter sets in each sync sample, and are left so.
func (m *movie) hasDolbyEnhancement() bool {
	return slices.ContainsFunc(m.tracks, func(t *track) bool {
		dolby, ok := hevc.DolbyFromBox(t.stream)
		return ok && !dolby.HasBase()
	})
}

// appendGroups appends, for layered video, the descriptions of the track's layers, and in
// the lowest track those of the operating points.
func (t *hevcTrack) appendGroups(dst []byte) []byte {
	layers := t.video.layers
	if len(layers) == 1 {
		return dst
	}
	var streams []*sdk.Stream
	var present hevc.LayerSet
	for _, l := range layers {
		streams, present = append(streams, l.stream), present|1<<l.stream.Layer.ID
	}
	if v := hevc.FindVPS(streams[len(streams)-1].Config); t.own == 0 && v != nil && len(v.Layers) > 0 {
		dst = appendDefaultGroup(dst, "oinf", box.AppendOperatingPoints(nil, v, present))
	}
	return appendDefaultGroup(dst, "linf", box.AppendLayerInformation(nil, streams[t.first:t.own], streams[t.own:t.end]))
}

// appendDefaultGroup appends an sgpd box whose one entry holds for all samples.
func appendDefaultGroup(dst []byte, name string, entry []byte) []byte {
	dst, start := box.BeginFull(dst, "sgpd", 2, 0)
	return box.End(append(appendWords(append(dst, name...), uint32(len(entry)), 1, 1), entry...), start)
}
