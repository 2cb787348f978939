package mpeg4

import (
	"bytes"
	"cmp"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/internal/framing"
)

// NewFramer returns a Framer that gives a unit for each VOP, with the time that
// it codes. It skips the VOPs before the first video object layer header.
//
// A packed B-VOP becomes a unit of its own. The placeholder after it has no time
// of its own, and stays at the end of that unit, where decoders pass over it.
func NewFramer(opts sdk.Options) codec.Framer { return framing.NewFramer(&syntax{}, opts) }

// syntax implements [framing.Syntax].
type syntax struct {
	parser Parser
	// config is the configuration headers in force, or nil before the first.
	config []byte
	// layer is what config says.
	layer  layer
	ranker framing.Ranker
	// inB says that the last VOP that Role saw is a B-VOP.
	inB bool
	// sawB says that any was.
	sawB bool
}

// Role implements [framing.Syntax].
func (x *syntax) Role(head framing.Segment, hasPicture bool) framing.Role {
	switch code := head.Code(); {
	case isConfig(code), code == codeGroup:
		return framing.Header
	case !isVOP(code):
		return framing.Body
	}
	r := bitio.NewReader(head.Body())
	s := x.parser.layer.readTimeFields(&r)
	// After a B-VOP the reference has been parsed, so the time base knows it.
	if hasPicture && x.inB && x.parser.timeBase.isPlaceholder(s) {
		return framing.Body
	}
	x.inB = s.vopType == BVOP
	x.sawB = x.sawB || x.inB
	return framing.Picture
}

// Parse implements [framing.Syntax].
func (x *syntax) Parse(u *codec.Unit, _ []int) error {
	config, segment, err := x.parser.readHeaders(u.Data)
	if config != nil && !x.layer.sameAs(x.parser.layer) {
		x.config, x.layer = bytes.Clone(config), x.parser.layer
	}
	if x.config == nil || segment == nil {
		u.Data = nil
		return err
	}
	v, vopErr := x.parser.readVOP(segment.Body())
	u.Config, u.Picture = x.config, pictureTypes[v.Type]
	if v.Type == IVOP && v.Coded {
		u.Flags |= sdk.RandomAccess
	}
	if vopErr == nil {
		u.Time, u.Timescale = v.Time, uint32(x.layer.TimeResolution)
	}
	x.ranker.Rank(u, x.lowDelay())
	return cmp.Or(err, vopErr)
}

// lowDelay reports whether the stream is free of B-VOPs. Some encoders call a
// stream with B-VOPs a Simple object, so that counts only with a Simple profile.
func (x *syntax) lowDelay() bool {
	const lastSimpleLevel = 0x09
	l := &x.layer
	simple := l.objectType == typeSimple && l.ProfileLevel != 0 && l.ProfileLevel <= lastSimpleLevel
	return (l.LowDelay || simple) && !x.sawB && !x.parser.timeBase.packed
}

// Describe implements [framing.Syntax].
func (x *syntax) Describe(layer int, s *sdk.Stream) bool {
	if layer != 0 || x.config == nil {
		return false
	}
	s.Config = x.config
	x.layer.describe(s)
	return true
}
