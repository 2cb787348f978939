package program

import (
	"bytes"
	"math"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/elementary"
	"github.com/vc4kit/vc4kit/sdk"
)

// unlisted is the ID of an outlet that Streams does not show yet.
const unlisted = -1

// outlet is one layer of a track, on its way to being a stream.
type outlet struct {
	track            *Track
	index, layer, id int
	stream           sdk.Stream
	survey           survey
	assembler        *elementary.Assembler // that stream was described by

	// config is the latest configuration, and told the last that the caller saw.
	config, told []byte
	varies       bool // the configuration has changed at some time

	// contributors are the other tracks' outlets of the same SVC layer.
	contributors []*outlet
	// toldUnobserved says that the observer knows that this contributor's packets pass it by.
	toldUnobserved bool
	// joinedConfig has their parameter sets too. It is nil when out of date.
	joinedConfig []byte
	// gradual says that decoding started at a picture that is no IDR picture.
	gradual bool

	// open says that decoding has started; anywhere, that the stream marks no
	// points for that.
	open, anywhere bool
	// marksAccess says that an opaque stream has had a random access point.
	marksAccess bool
	dropped     int
	droppedAt   int64
	// sought says that the samples before the time from are left out in silence.
	sought bool
	from   int64

	dts, accessDTS int64 // of the last sample, and the last random access point
}

// outlet returns the outlet of a layer, which is new if the layer is.
func (t *Track) outlet(layer int) *outlet {
	at := 0
	for ; at < len(t.outlets) && t.outlets[at].layer <= layer; at++ {
		if t.outlets[at].layer == layer {
			return t.outlets[at]
		}
	}
	o := &outlet{track: t, index: len(t.p.outlets), layer: layer, id: unlisted}
	o.rewind()
	t.outlets = slices.Insert(t.outlets, at, o)
	t.p.outlets = append(t.p.outlets, o)
	return o
}

// rewind makes the outlet wait for a point to start decoding at.
func (o *outlet) rewind() {
	o.open, o.sought, o.dropped = false, false, 0
	o.dts, o.accessDTS = math.MinInt64, math.MinInt64
}

// lowest returns the lowest layer seen of the video that o is part of.
func (o *outlet) lowest() *outlet {
	if v := o.track.video; v != nil {
		for _, t := range v.tracks {
			if len(t.outlets) > 0 {
				return t.outlets[0]
			}
		}
	}
	return o.track.outlets[0]
}

// startsDecoding reports whether s is a picture that decoders start at. They
// also do at an intra picture that the stream does not mark for it.
func startsDecoding(s *sdk.Sample) bool {
	return s.Flags.Has(sdk.RandomAccess) || s.Picture == sdk.PictureI && !s.Flags.Has(sdk.SecondField)
}

// opens reports whether the stream can start with s.
func (o *outlet) opens(s *sdk.Sample) bool {
	switch base := o.lowest(); {
	case o.track.codec.IsOpaque() && !o.sought:
		return true // What cannot be read is not judged.
	case o.stream.Kind != sdk.KindVideo:
		return !o.sought || s.PTS+max(s.Duration, 1) > o.from
	case o.sought && s.DTS < o.from:
		return false
	case base == o:
		return o.anywhere || startsDecoding(s)
	case o.isSVC():
		return o.startsAbove(base, s)
	case base.open:
		return o.stream.Codec != sdk.VC4 || len(o.config) > 0 || o.anywhere
	default:
		return base.dropped == 0 && s.Flags.Has(sdk.RandomAccess)
	}
}

func (o *outlet) keepConfig(s *sdk.Sample) {
	if len(s.Config) > 0 && !bytes.Equal(s.Config, o.config) {
		o.varies = o.varies || o.config != nil
		o.config, o.joinedConfig = bytes.Clone(s.Config), nil
	}
}

// admit readies s for the caller, or reports false if it is to be dropped.
func (p *Program) admit(o *outlet, s *sdk.Sample) bool {
	if o.track.assembler == nil {
		return false // The codec was refused while s waited, and the track is unreadable.
	}
	o.keepConfig(s)
	if !o.open && !p.start(o, s) {
		return false
	}
	s.Config = nil
	if config := o.wholeConfig(); !bytes.Equal(config, o.told) {
		s.Config, o.told = config, config
	}
	if earliest := o.earliestDTS(); s.DTS < earliest {
		p.Warn.Notef(sdk.At(s.Offset, o.track.Name()), "moved a decoding time on by %d ticks so that time does not run backwards", earliest-s.DTS)
		s.DTS = earliest
	}
	s.PTS = max(s.PTS, s.DTS)
	o.dts = s.DTS
	p.weighSample(o, s)
	if p.Checking {
		p.checkAccessPoints(o, s)
	}
	return true
}

// earliestDTS returns the lowest decoding time that keeps the next sample after the last of
// its own stream, and after those of its video's other layers.
func (o *outlet) earliestDTS() int64 {
	earliest := o.dts + 1
	if o.track.video == nil {
		return earliest
	}
	for _, t := range o.track.video.tracks {
		for _, other := range t.outlets {
			if other.stream.Layer.ID > o.stream.Layer.ID {
				earliest = max(earliest, other.dts+1)
			} else {
				earliest = max(earliest, other.dts)
			}
		}
	}
	return earliest
}

// start opens o if decoding can start at s.
func (p *Program) start(o *outlet, s *sdk.Sample) bool {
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
	if o.sought {
		s.Flags |= sdk.Discontinuity
		if o.varies {
			o.told = nil
		}
	}
	if o.stream.Kind == sdk.KindVideo && o.lowest() == o && !o.anywhere && !s.Flags.Has(sdk.RandomAccess) && !o.track.codec.IsOpaque() {
		s.Flags |= sdk.RandomAccess
		if hasNALUnits(o.stream.Codec) && !o.isSVC() {
			s.Flags |= sdk.Recovery
		}
	}
	o.open, o.sought = true, false
	o.gradual = s.Flags&(sdk.RandomAccess|sdk.Recovery) != sdk.RandomAccess
	return p.err == nil
}

func (o *outlet) reportDropped() {
	if o.dropped > 0 && !o.sought {
		o.track.p.Warn.Notef(sdk.At(o.droppedAt, o.track.Name()),
			"dropped %d pictures before the first point at which decoding can start", o.dropped)
	}
	o.dropped = 0
}
