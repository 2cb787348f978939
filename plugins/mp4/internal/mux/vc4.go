package mux

import (
	"bytes"
	"slices"

	vc4syntax "github.com/vc4kit/vc4kit/internal/codec/vc4"
	"github.com/vc4kit/vc4kit/internal/media/bitrate"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

// vc4Video packs the VC-4 layers of a video (RP 2058-4 §8.2).
type vc4Video struct {
	movie *movie
	base  *input
	// layers and tracks both have the lowest first, and leave out the base.
	layers   []*vc4Layer
	tracks   []*vc4Track
	gatherer *gatherer
	// out is the memory for the sample of each track in turn.
	out sample
	// cadence finds the frame rate of the base.
	cadence bitrate.Cadence
	// baseDTS is that of the base's last sample.
	baseDTS int64
}

// beginUnit takes note of a sample of the base. That opens an access unit, and may
// open a fragment, so the layers of the access unit before are written first.
func (v *vc4Video) beginUnit(s *sdk.Sample) error {
	err := v.gatherer.flush()
	v.cadence.Add(s)
	v.baseDTS = s.DTS
	return err
}

// vc4Layer is one layer of a vc4Video.
type vc4Layer struct {
	stream   *sdk.Stream
	labeler  *vc4syntax.Labeler
	meter    *bitrate.Meter
	cadence  bitrate.Cadence
	ownTrack *vc4Track
	// needs is the layers that it builds on, lowest first.
	needs []*vc4Layer
	// unlabelled says that it has quality layers, and nothing has told them apart.
	unlabelled bool
	// loneFields says that its samples are single fields.
	loneFields bool

	// sample is its part of the current access unit, or nil. The head of a sample is any
	// sequence header and the user data after it, and the rest is its body.
	sample *sdk.Sample
	// parts divides sample.
	parts []sdk.Part
	// headParts is how many of parts are the head.
	headParts int
	// headSize is their bytes.
	headSize int
	// bodyAt is where the body starts in the sample of ownTrack, in bytes.
	bodyAt int
}

func (m *movie) connectVC4(base, in *input) error {
	s, v := &in.stream, base.vc4
	if v == nil {
		if m.vc4 != nil {
			return sdk.Errorf(sdk.ErrUnsupported, "an MP4 file holds one video with VC-4 layers (RP 2058-4 §6)")
		}
		v = &vc4Video{movie: m, base: base, baseDTS: base.track.lastDTS}
	}
	layer := &vc4Layer{stream: s, labeler: vc4syntax.NewLabeler(*s, m.opts.Options), meter: bitrate.NewMeter(s.Timescale)}
	if err := v.findLowerLayers(layer); err != nil {
		return err
	}
	if base.vc4 == nil {
		base.vc4, m.vc4, v.gatherer = v, v, m.newGatherer(v.pack)
		v.gatherer.independent = m.opts.Tracks == sdk.TracksDefault || m.opts.Tracks == sdk.TracksPerLayer
	}
	v.complete(layer)
	v.assignTrack(layer)
	v.layers = append(v.layers, layer)
	in.pack, in.track = v.gatherer.addLayer(), layer.ownTrack.track
	return nil
}

// findLowerLayers checks a new layer, and finds those that it builds on.
func (v *vc4Video) findLowerLayers(layer *vc4Layer) error {
	s, top := layer.stream, 0
	for _, lower := range v.layers {
		if top = lower.stream.Layer.ID; top == s.Layer.Ref {
			layer.needs = append(slices.Clone(lower.needs), lower)
		}
	}
	switch {
	case s.Layer.ID < 1 || s.Layer.ID > vc4syntax.MaxLayerID:
		return sdk.Errorf(sdk.ErrInvalid, "the layer id is not from 1 to %d", vc4syntax.MaxLayerID)
	case s.Layer.ID <= top:
		return sdk.Errorf(sdk.ErrUnsupported, "the layer comes after layer %d; the lowest must be first", top)
	case s.Layer.Ref != 0 && layer.needs == nil:
		return sdk.Errorf(sdk.ErrUnsupported, "MP4 cannot hold the layer without layer %d, which it builds on", s.Layer.Ref)
	case s.Profile < 0 || s.Profile > box.MaxFactProfile:
		return sdk.Errorf(sdk.ErrUnsupported, "profile %d is not from 0 to %d", s.Profile, box.MaxFactProfile)
	case s.Level < 0 || s.Level > box.MaxVC4Level:
		return sdk.Errorf(sdk.ErrUnsupported, "level %d is not from 0 to %d", s.Level, box.MaxVC4Level)
	case len(s.Config) > box.MaxSequenceHeaderSize:
		return sdk.Errorf(sdk.ErrUnsupported, "the sequence header has %d bytes; vsbx holds %d", len(s.Config), box.MaxSequenceHeaderSize)
	}
	return nil
}

// complete fills in what the layer inherits, and warns of what the boxes will lack.
func (v *vc4Video) complete(layer *vc4Layer) {
	s, ref := layer.stream, &v.base.stream
	if n := len(layer.needs); n > 0 {
		ref = layer.needs[n-1].stream
	}
	if s.Layer.Scalability == sdk.ScalabilitySNR && s.Video.Width == 0 && s.Video.Height == 0 {
		s.Video.Width, s.Video.Height = ref.Video.Width, ref.Video.Height
	}
	warn, at := v.movie.opts.Warn, sdk.In(s.String())
	if s.Video.Width == 0 || s.Video.Height == 0 {
		warn.Notef(at, "the picture size is not known, and is written as 0; give it with --layers")
	}
	if s.Profile == 0 {
		warn.Notef(at, "the profile is not known, and is written as the reserved value 0 (RP 2058-4 §8.2.5.3.3); give it with --layers")
	}
	switch s.Layer.Scalability {
	case sdk.ScalabilityUnknown:
		warn.Notef(at, "the kind of scalability is not known, and is written as SNR; give it with --layers")
	case sdk.ScalabilityTemporal:
		warn.Notef(at, "RP 2058-4 Table 1 has no temporal scalability: it is written as SNR, and only vc4kit reads it back")
	}
	if s.Profile > box.MaxVC4Profile {
		warn.Notef(at, "profile %d does not fit vsbx, which holds up to %d (RP 2058-4 §8.2.5.3.3): it is written there as 0, and only vc4kit reads it back",
			s.Profile, box.MaxVC4Profile)
	}
}

// assignTrack gives a new layer its track.
func (v *vc4Video) assignTrack(layer *vc4Layer) {
	layout := v.movie.opts.Tracks
	if layout != sdk.TracksSingle || len(v.tracks) == 0 {
		t := &vc4Track{video: v}
		t.track = v.movie.newTrack(layer.stream, v.base.track.timeline, t)
		t.track.enhancement = true
		if layout == sdk.TracksExtractors {
			t.layers = slices.Clone(layer.needs)
		}
		v.tracks = append(v.tracks, t)
	}
	t := v.tracks[len(v.tracks)-1]
	t.layers, t.track.stream, layer.ownTrack = append(t.layers, layer), layer.stream, t
}

// pack writes the access unit that has been gathered.
func (v *vc4Video) pack() error {
	for i, layer := range v.layers {
		if layer.sample = v.gatherer.samples[i]; layer.sample != nil {
			if err := layer.prepare(); err != nil {
				return err
			}
			lacksLabels := len(layer.sample.Parts) == 0 && v.movie.opts.HeaderParser == nil
			layer.unlabelled = layer.unlabelled || lacksLabels && layer.stream.Layer.MaxQuality > 0
		}
	}
	for _, t := range v.tracks {
		if t.build(&v.out) {
			if err := v.movie.add(t.track, &v.out); err != nil {
				return err
			}
		}
	}
	return nil
}

// prepare measures and labels the layer's sample.
func (l *vc4Layer) prepare() (err error) {
	s := l.sample
	l.meter.Add(s.DTS, s.Duration, len(s.Data))
	l.cadence.Add(s)
	l.loneFields = l.loneFields || l.stream.Video.Fields == sdk.SeparatedFields && !s.Flags.Has(sdk.FieldPair)
	if l.parts, err = l.labeler.Label(l.parts[:0], s); err != nil {
		return err
	}
	if err := checkParts(l.parts, len(s.Data)); err != nil {
		return err
	}
	// A quality id is defined only in a layer that lyri gives quality refinement.
	for _, part := range l.parts {
		l.stream.Layer.MaxQuality = max(l.stream.Layer.MaxQuality, int(part.Quality))
	}
	l.headParts, l.headSize = 0, 0
	if len(l.parts) == 0 || l.parts[0].Kind != sdk.PartSequenceHeader {
		return nil
	}
	for _, part := range l.parts {
		if part.Kind == sdk.PartPicture {
			break
		}
		l.headParts, l.headSize = l.headParts+1, l.headSize+part.Size
	}
	// The one sample entry has the first header; later ones are in their samples.
	if header := s.Data[:l.parts[0].Size]; len(l.stream.Config) == 0 && len(header) <= box.MaxSequenceHeaderSize {
		l.stream.Config = bytes.Clone(header)
	}
	return nil
}

func checkParts(parts []sdk.Part, size int) error {
	left := size
	for _, part := range parts {
		if part.Size < 0 || part.Size > left {
			left = -1
			break
		}
		left -= part.Size
	}
	if left != 0 {
		return sdk.Errorf(sdk.ErrInvalid, "the parts of a sample do not add up to its %d bytes", size)
	}
	return nil
}

// measured returns s with the rates that meter has found.
func measured(s *sdk.Stream, meter *bitrate.Meter) *sdk.Stream {
	m := *s
	if meter.Count() > 0 {
		m.AvgBitrate, m.MaxBitrate = meter.Average(), meter.Max()
	}
	return &m
}

// layerInfo gives the frame rate of the samples, and none if that varies (§7.2.3).
func layerInfo(s *sdk.Stream, meter *bitrate.Meter, cadence *bitrate.Cadence, trackIDs []uint32) box.LayerInfo {
	s = measured(s, meter)
	if cadence.Varies() {
		s.Video.FrameRate = sdk.Ratio{}
	} else if rate := cadence.Rate(s.Timescale); !rate.IsZero() {
		s.Video.FrameRate = rate
	}
	return box.NewLayerInfo(s, trackIDs)
}

// appendLayerTable appends the ltbl box. A layer's own track is the first in its list.
func (v *vc4Video) appendLayerTable(dst []byte) []byte {
	base := v.base.track
	table := []box.LayerInfo{layerInfo(base.stream, base.meter, &v.cadence, []uint32{base.id})}
	for _, layer := range v.layers {
		var ids []uint32
		for _, t := range v.tracks {
			if slices.Contains(t.layers, layer) {
				ids = append(ids, t.track.id)
			}
		}
		info := layerInfo(layer.stream, layer.meter, &layer.cadence, ids)
		if layer.loneFields && info.FrameRate != box.UnknownFrameRate && layer.meter.Count() > 1 {
			info.FrameRate = (info.FrameRate + 1) / 2 // The cadence has counted fields.
		}
		table = append(table, info)
	}
	return box.AppendLayerTable(dst, table)
}
