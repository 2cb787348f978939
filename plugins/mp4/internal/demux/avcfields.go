package demux

import (
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/avc"
)

// emitFields calls emit. In plain H.264 a sample may be a whole frame of two field pictures.
// Each field is an access unit, so such a sample becomes two, which share its duration.
func (c *nalBuilder) emitFields(units []codec.Unit, t *nalTrack, flags sdk.Flags) {
	var second codec.Unit
	fields, isH264 := c.splitter.(*avc.Splitter)
	paired := isH264 && len(units) == 1 && len(c.group.tracks) == 1 && !c.layered && t.sample.Duration > 1
	if paired {
		second, paired = fields.CutSecondField(&units[0])
	}
	if c.emit(units, t, flags); !paired {
		return
	}
	l, first := c.layers[second.Layer], &c.group.out[len(c.group.out)-1]
	l.hasFieldSamples = false
	// The last sample before a gap is longer than its two fields.
	field, rate := first.Duration/2, l.stream.Video.FrameRate
	if nominal := sdk.Rescale(rate.Den, 2*rate.Num, int64(c.group.timescale)); nominal > 0 && field > nominal+nominal/2 {
		field = nominal
	}
	first.Duration = field
	second.Order, second.Reorder = units[0].Order, units[0].Reorder
	s := c.group.emit(l, &second, t.track)
	s.DTS, s.PTS, s.Duration, s.Flags = s.DTS+field, s.PTS+field, s.Duration-field, s.Flags|flags
}
