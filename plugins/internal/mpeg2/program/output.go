package program

import (
	"bytes"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
)

// unlisted is the ID of an output that Streams does not show yet.
const unlisted = -1

// layerOutput is one layer of a track, on its way to being a stream.
type layerOutput struct {
	track *Track
	// index is its place in Program.outputs.
	index int
	// layer is the id of the layer.
	layer int
	// id is that of its stream, or unlisted.
	id     int
	stream sdk.Stream
	// firstReading is what Open has seen of it.
	firstReading probeResult
	// assembler is the one that stream was described by.
	assembler *elementary.Assembler

	// config is the latest configuration.
	config []byte
	// deliveredConfig is the last that the caller saw.
	deliveredConfig []byte
	// configChanged says that there has been more than one.
	configChanged bool

	// contributors are the other tracks' outputs of the same SVC layer.
	contributors []*layerOutput
	// toldUnobserved says that the observer knows that this contributor's packets pass it by.
	toldUnobserved bool
	// joinedConfig has their parameter sets too. It is nil when out of date.
	joinedConfig []byte
	// gradual says that decoding started at a picture that is no IDR picture.
	gradual bool

	// open says that decoding has started, so samples are delivered.
	open bool
	// startsAnywhere says that the stream marks no points to start decoding at.
	startsAnywhere bool
	// marksAccess says that an opaque stream has had a random access point.
	marksAccess bool
	// dropped counts the samples left out before decoding could start.
	dropped int
	// droppedAt is the offset of the first of them.
	droppedAt int64
	// seeking says that the samples before seekTarget are left out in silence.
	seeking bool
	// seekTarget is a repaired time, in the stream's timescale.
	seekTarget int64

	// dts is that of the last sample delivered, in the stream's timescale.
	dts int64
	// accessDTS is that of the last random access point, kept only while checking.
	accessDTS int64
}

// outputOf returns the output of a layer, which is new if the layer is.
func (t *Track) outputOf(layer int) *layerOutput {
	at := 0
	for ; at < len(t.outputs) && t.outputs[at].layer <= layer; at++ {
		if t.outputs[at].layer == layer {
			return t.outputs[at]
		}
	}
	o := &layerOutput{track: t, index: len(t.p.outputs), layer: layer, id: unlisted}
	o.rewind()
	t.outputs = slices.Insert(t.outputs, at, o)
	t.p.outputs = append(t.p.outputs, o)
	return o
}

// rewind makes the output wait for a point to start decoding at.
func (o *layerOutput) rewind() {
	o.open, o.seeking, o.dropped = false, false, 0
	o.dts, o.accessDTS = math.MinInt64, math.MinInt64
}

// lowest returns the lowest layer seen of the video that o is part of.
func (o *layerOutput) lowest() *layerOutput {
	if v := o.track.video; v != nil {
		for _, t := range v.tracks {
			if len(t.outputs) > 0 {
				return t.outputs[0]
			}
		}
	}
	return o.track.outputs[0]
}

// startsDecoding reports whether s is a picture that decoders start at. They
// also do at an intra picture that the stream does not mark for it.
func startsDecoding(s *sdk.Sample) bool {
	return s.Flags.Has(sdk.RandomAccess) || s.Picture == sdk.PictureI && !s.Flags.Has(sdk.SecondField)
}

// opens reports whether the stream can start with s.
func (o *layerOutput) opens(s *sdk.Sample) bool {
	switch base := o.lowest(); {
	case o.track.codec.IsOpaque() && !o.seeking:
		return true // What cannot be read is not judged.
	case o.stream.Kind != sdk.KindVideo:
		return !o.seeking || s.PTS+max(s.Duration, 1) > o.seekTarget
	case o.seeking && s.DTS < o.seekTarget:
		return false
	case base == o:
		return o.startsAnywhere || startsDecoding(s)
	case o.isSVC():
		return o.startsAbove(base, s)
	case base.open:
		// An upper layer joins its base at once. Only VC-4 waits, for its sequence header.
		return o.stream.Codec != sdk.VC4 || len(o.config) > 0 || o.startsAnywhere
	default:
		// It may start before its base only if that has sent nothing yet.
		return base.dropped == 0 && s.Flags.Has(sdk.RandomAccess)
	}
}

func (o *layerOutput) keepConfig(s *sdk.Sample) {
	if len(s.Config) > 0 && !bytes.Equal(s.Config, o.config) {
		o.configChanged = o.configChanged || o.config != nil
		o.config, o.joinedConfig = bytes.Clone(s.Config), nil
	}
}

// admit readies s for the caller, or reports false if it is to be dropped.
func (p *Program) admit(o *layerOutput, s *sdk.Sample) bool {
	if o.track.assembler == nil {
		return false // The codec was refused while s waited, and the track is unreadable.
	}
	o.keepConfig(s)
	if !o.open && !p.tryOpen(o, s) {
		return false
	}
	s.Config = nil
	if config := o.wholeConfig(); !bytes.Equal(config, o.deliveredConfig) {
		s.Config, o.deliveredConfig = config, config
	}
	if earliest := o.earliestDTS(); s.DTS < earliest {
		p.Warn.Notef(sdk.At(s.Offset, o.track.Name()), "moved a decoding time on by %d ticks so that time does not run backwards", earliest-s.DTS)
		s.DTS = earliest
	}
	s.PTS = max(s.PTS, s.DTS)
	o.dts = s.DTS
	p.compareLayers(o, s)
	if p.Checking {
		p.checkAccessPoints(o, s)
	}
	return true
}

// earliestDTS returns the lowest decoding time that keeps the next sample after the last of
// its own stream, and after those of its video's other layers.
func (o *layerOutput) earliestDTS() int64 {
	earliest := o.dts + 1
	if o.track.video == nil {
		return earliest
	}
	for _, t := range o.track.video.tracks {
		for _, other := range t.outputs {
			if other.stream.Layer.ID > o.stream.Layer.ID {
				earliest = max(earliest, other.dts+1)
			} else {
				earliest = max(earliest, other.dts)
			}
		}
	}
	return earliest
}

// tryOpen opens o if decoding can start at s, and reports whether it did.
func (p *Program) tryOpen(o *layerOutput, s *sdk.Sample) bool {
	if !o.opens(s) {
		if o.dropped++; o.dropped == 1 {
			o.droppedAt = s.Offset
		}
		return false
	}
	o.reportDropped()
	if o.id == unlisted {
		o.describeWith(o.wholeConfig())
		o.stream.Start = s.PTS
		p.list(o)
		p.observeLate(o)
	}
	if o.seeking {
		s.Flags |= sdk.Discontinuity
		if o.configChanged {
			o.deliveredConfig = nil
		}
	}
	if o.stream.Kind == sdk.KindVideo && o.lowest() == o && !o.startsAnywhere && !s.Flags.Has(sdk.RandomAccess) && !o.track.codec.IsOpaque() {
		s.Flags |= sdk.RandomAccess
		if hasNALUnits(o.stream.Codec) && !o.isSVC() {
			s.Flags |= sdk.Recovery
		}
	}
	o.open, o.seeking = true, false
	o.gradual = s.Flags&(sdk.RandomAccess|sdk.Recovery) != sdk.RandomAccess
	return p.err == nil
}

func (o *layerOutput) reportDropped() {
	if o.dropped > 0 && !o.seeking {
		o.track.p.Warn.Notef(sdk.At(o.droppedAt, o.track.Name()),
			"dropped %d pictures before the first point at which decoding can start", o.dropped)
	}
	o.dropped = 0
}
