package mux

import (
	"bytes"

	"github.com/vc4kit/vc4kit/internal/codec/hevc"
	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// hevcVideo packs HEVC video with its layers, if it has any.
type hevcVideo struct {
	movie    *movie
	timeline *timeline
	layers   []*hevcLayer
	tracks   []*hevcTrack
	gatherer *gatherer
	out      sample
}

// hevcLayer is one layer of a hevcVideo.
type hevcLayer struct {
	stream *sdk.Stream
	// config is its parameter sets in force.
	config []byte
	// version counts the changes of config.
	version int

	// sample is its part of the current access unit, or nil.
	sample *sdk.Sample
	// offset is where that starts in the sample of the layer's own track, in bytes.
	offset int
	// storedSize is how many bytes it takes there.
	storedSize int
}

// hevcTrack is a track that holds some of a video's layers. Its three numbers are indexes
// into video.layers.
type hevcTrack struct {
	video *hevcVideo
	track *track
	// first is the lowest layer that it holds.
	first int
	// own is the lowest that it stores itself. It holds those below by extractors.
	own int
	// end is the index after its highest.
	end int
	setTracker
}

func connectHEVC(m *movie, in *input) error {
	in.hevc = &hevcVideo{movie: m, timeline: newTimeline(&in.stream)}
	in.hevc.gatherer = m.newGatherer(in.hevc.pack)
	in.hevc.addLayer(in)
	return nil
}

func connectHEVCLayer(_ *movie, base, in *input) error {
	if base.hevc == nil || base.vc4 != nil {
		return refuseLayer(base)
	}
	if top := base.hevc.layers[len(base.hevc.layers)-1].stream.Layer.ID; in.stream.Layer.ID <= top {
		return sdk.Errorf(sdk.ErrUnsupported, "the layer comes after layer %d; the lowest must be first", top)
	}
	base.hevc.addLayer(in)
	return nil
}

func (v *hevcVideo) addLayer(in *input) {
	index, layout := len(v.layers), v.movie.opts.Tracks
	v.layers = append(v.layers, &hevcLayer{stream: &in.stream, config: in.stream.Config, version: 1})
	if index == 0 || layout == sdk.TracksPerLayer || layout == sdk.TracksExtractors {
		t := &hevcTrack{video: v, first: index, own: index}
		t.setTracker = setTracker{owner: t, syntax: hevc.Syntax}
		t.track = v.movie.newTrack(&in.stream, v.timeline, t)
		t.track.enhancement, t.track.appendLayerGroups = index > 0, t.appendGroups
		v.tracks = append(v.tracks, t)
		if index > 0 && layout == sdk.TracksExtractors { // Each can be played in place of the others.
			base := v.tracks[0].track
			t.first, base.layerGroup, t.track.layerGroup = 0, base.id, base.id
		}
	}
	own := v.tracks[len(v.tracks)-1]
	own.end = index + 1
	in.pack, in.track = v.gatherer.addLayer(), own.track
}

// pack writes the access unit that has been gathered.
func (v *hevcVideo) pack() error {
	for i, l := range v.layers {
		if l.sample = v.gatherer.samples[i]; l.sample != nil && len(l.sample.Config) > 0 && !bytes.Equal(l.sample.Config, l.config) {
			l.config = bytes.Clone(l.sample.Config)
			l.version++
		}
	}
	for _, t := range v.tracks {
		if first := lowest(v.gatherer.samples[t.first:t.end]); first != nil {
			if err := t.pack(first); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *hevcTrack) layers() []*hevcLayer { return t.video.layers[t.first:t.end] }

// pack writes the track's sample of the access unit whose lowest layer is first. That
// layer decides on sync samples, since the others can join in later.
func (t *hevcTrack) pack(first *sdk.Sample) (err error) {
	v, out := t.video, &t.video.out
	out.reset(first)
	out.sync = first == t.layers()[0].sample && first.Flags.Has(sdk.RandomAccess)
	out.openGOP = out.sync && first.Flags.Has(sdk.Recovery)
	out.predicted = !out.sync && (first.Picture == sdk.PictureP || first.Picture == sdk.PictureB)
	sets := t.setsForSample(out.sync, out.sync && !out.openGOP)
	if out.sync && v.movie.hasDolbyEnhancement() {
		sets = t.sets
	}
	if err := t.putSets(sets); err != nil {
		return err
	}
	out.entry = t.current
	for i := t.first; i < t.end && err == nil; i++ {
		err = t.putLayer(i)
	}
	// The units that end an access unit, which putLayer has cut from the lower layers, go last.
	for _, l := range v.layers[t.own : t.end-1] {
		if l.sample != nil && err == nil {
			_, tail := hevc.Syntax.CutTail(l.sample.Data)
			err = t.put(tail)
		}
	}
	if err != nil {
		return err
	}
	return v.movie.add(t.track, out)
}

func (t *hevcTrack) putSets(sets []byte) error {
	if len(sets) > 0 && !t.inBand {
		t.noteInBand(true)
	}
	return t.put(sets)
}

func (t *hevcTrack) putLayer(index int) error {
	l, out := t.video.layers[index], &t.video.out
	if l.sample == nil {
		return nil
	}
	if t.idsClash {
		if err := t.putSets(l.config); err != nil {
			return err
		}
	}
	data, lengthSize := l.sample.Data, t.video.movie.opts.NALLengthSize
	switch {
	case index >= t.own:
		if index < t.end-1 {
			data, _ = hevc.Syntax.CutTail(data)
		}
		l.offset = out.size
		err := t.put(data)
		l.storedSize = out.size - l.offset
		return err
	case int64(max(l.offset, l.storedSize)) > box.MaxLength(lengthSize): // An extractor's fields are too short.
		return t.put(data)
	}
	e := box.Extractor{TrackRefIndex: uint8(index + 1), DataOffset: uint32(l.offset), DataLength: uint32(l.storedSize)}
	out.putNew(e.AppendHEVC(out.scratch, hevc.FirstSlice(data), lengthSize))
	return nil
}

// put appends NAL units with the lengths that the file has.
func (t *hevcTrack) put(data []byte) error {
	out, lengthSize := &t.video.out, t.video.movie.opts.NALLengthSize
	if len(data) == 0 {
		return nil
	}
	if lengthSize == nal.LengthSize {
		out.put(data)
		return nil
	}
	extended, err := appendUnits(out.scratch, data, lengthSize)
	out.putNew(extended)
	return err
}

// references names the base for the video's layers and its operating points, and the
// tracks that extractors point into.
func (t *hevcTrack) references() []reference {
	if t.own == 0 {
		return nil
	}
	var lower []*track
	for _, other := range t.video.tracks[t.first:t.own] {
		lower = append(lower, other.track)
	}
	base := []*track{t.video.tracks[0].track}
	return []reference{{"sbas", base}, {"oref", base}, {"scal", lower}}
}
