package hevc

import (
	"cmp"

	"github.com/vc4kit/vc4kit/internal/codec/nal"
	"github.com/vc4kit/vc4kit/sdk"
)

// sequenceOf returns the sequence that a configuration has for a layer.
func sequenceOf(config []byte, layer int) (*sequence, error) {
	sets := new(parameterSets)
	for len(config) > 0 {
		unit, rest, err := nal.Cut(config)
		if h := ParseHeader(unit); h.Role().IsSet() && h.Layer < MaxLayers {
			err = sets.declare(h, unit)
		}
		if config = rest; err != nil {
			return nil, err
		}
	}
	if seq := sets.first(uint8(layer) % MaxLayers); seq != nil {
		return seq, nil
	}
	return nil, sdk.Errorf(sdk.ErrMalformed, "the HEVC configuration has no SPS for layer %d", layer)
}

// Describe fills in the profile, level, buffering and picture facts that s.Config
// states for the layer, and leaves the rest of s as it is.
func Describe(s *sdk.Stream) error {
	seq, err := sequenceOf(s.Config, s.Layer.ID)
	if err == nil {
		seq.describe(s)
	}
	return err
}

func (q *sequence) describe(s *sdk.Stream) {
	s.Profile, s.Level, s.Buffering = q.level.Profile(), q.level.Level(), q.buffering
	s.Buffering.LevelRate, s.Buffering.LevelSize = q.level.limits()
	v, rate := &s.Video, q.video.FrameRate
	if v.Width, v.Height, v.Fields = q.Width, q.Height, sdk.Progressive; q.fieldSequence {
		v.Fields, rate = sdk.SeparatedFields, sdk.NewRatio(rate.Num, 2*rate.Den)
	}
	v.FrameRate = cmp.Or(rate, v.FrameRate)
	v.PixelAspect = cmp.Or(q.video.PixelAspect, v.PixelAspect)
	v.Color = cmp.Or(q.video.Color, v.Color)
}

func (p *parser) Describe(id int, s *sdk.Stream) bool {
	if id < 0 || id >= MaxLayers || p.layers[id].sequence == nil {
		return false
	}
	l := &p.layers[id]
	l.sequence.describeLayer(s, l.config)
	s.Layer.MaxTemporal = max(s.Layer.MaxTemporal, int(l.maxTemporal))
	return true
}

func (q *sequence) describeLayer(s *sdk.Stream, config []byte) {
	q.describe(s)
	s.Kind, s.Codec, s.Config = sdk.KindVideo, sdk.HEVC, config
	l := &s.Layer
	l.ID, l.Ref, l.Scalability, l.MaxTemporal = int(q.layer), 0, sdk.ScalabilityBase, q.maxTemporal
	if q.layer > 0 {
		ref, how := q.vps.scalability(q.vps.Layer(q.layer))
		s.Codec, l.Ref, l.Scalability = sdk.HEVCLayer, int(ref), how
	}
}

// LevelOf returns the profile and level of a stream, and whether its configuration can be read.
func LevelOf(s *sdk.Stream) (ProfileLevel, bool) {
	seq, err := sequenceOf(s.Config, s.Layer.ID)
	if err != nil {
		return ProfileLevel{}, false
	}
	return seq.level, true
}

// IsNested reports whether the configuration of a stream promises temporal nesting:
// that nothing after a picture refers to one of a higher temporal id before it.
func IsNested(config []byte, layer int) bool {
	seq, err := sequenceOf(config, layer)
	return err == nil && seq.nested
}
