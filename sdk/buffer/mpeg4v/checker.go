package mpeg4v

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/findings"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

// checker judges a scene at one level.
type checker struct {
	level level.Level
	opts  sdk.ModelOptions

	// origin is the first decoding time, from which findings count. now and offset
	// are those of the VOP or frame at hand.
	started             bool
	origin, now, offset int64

	layers    []*layerState
	total     bucket
	decoder   decoder
	synthetic synthetic

	tallies   []*findings.Tally
	unchecked []sdk.Unchecked
}

// layerState is what a checker keeps of one layer.
type layerState struct {
	Layer
	present bool
	vbv     bucket
	gauge   findings.Gauge
	// composed is the last VOP's composition time, and reference the macroblocks of
	// the last one that others may be predicted from.
	composed, reference int64
}

// rule names a limit, for its findings.
type rule struct{ model, buffer, name, clause, unit, what string }

func newChecker(l level.Level, opts sdk.ModelOptions) *checker {
	return &checker{level: l, opts: opts}
}

func (c *checker) failed() bool { return len(c.tallies) > 0 || c.decoder.overflowed() }

// at moves on to a VOP or frame.
func (c *checker) at(time, offset int64) {
	if !c.started {
		c.started, c.origin = true, time
	}
	c.now, c.offset = max(time-c.origin, 0), offset
}

// limit reports a breach of r if value is above most.
func (c *checker) limit(r *rule, stream int, value, most int64) {
	if value <= most {
		return
	}
	i := slices.IndexFunc(c.tallies, func(t *findings.Tally) bool {
		return t.Stream == stream && t.Rule == r.name && t.Model == r.model
	})
	if i < 0 {
		message := fmt.Sprintf("%s (%v)", r.what, c.level)
		if most > 0 {
			message = fmt.Sprintf("%s is %d, and the limit is %d (%v)", r.what, value, most, c.level)
		}
		i, c.tallies = len(c.tallies), append(c.tallies, &findings.Tally{Notify: c.opts.Violate, Violation: sdk.Violation{
			Model: r.model, Rule: r.name, Clause: r.clause, Buffer: r.buffer, Stream: stream, Unit: r.unit, Message: message,
		}})
	}
	if r.unit == "" {
		value = most // A rule that forbids something has no amount.
	}
	c.tallies[i].Add(c.now, c.offset, value-most)
}

// forbid reports a breach of r if it is broken.
func (c *checker) forbid(r *rule, stream int, broken bool) {
	if broken {
		c.limit(r, stream, 1, 0)
	}
}

// lack records that a check needs what only a decoder knows.
func (c *checker) lack(model, check string, stream int) {
	u := sdk.Unchecked{
		Model: model, Stream: stream, Check: check,
		Reason: "it needs figures that only a decoder knows", Remedy: "give them to mpeg4v.Scene in VOP.Decoded",
	}
	if !slices.Contains(c.unchecked, u) {
		c.unchecked = append(c.unchecked, u)
	}
}

func (c *checker) gauge(model, buffer, clause, unit string, stream int, size int64) findings.Gauge {
	g := findings.NewGauge(sdk.Violation{Model: model, Buffer: buffer, Stream: stream, Clause: clause, Unit: unit}, &c.opts)
	g.Resize(size)
	return g
}

func (c *checker) addVOP(v *timedVOP) {
	c.at(v.decode, v.Offset)
	if c.level.Video.VCVRate <= 0 {
		c.forbid(&objectTypeRule, v.Layer, true)
		return
	}
	i := slices.IndexFunc(c.layers, func(l *layerState) bool { return l.ID == v.Layer })
	if i < 0 {
		i, c.layers = len(c.layers), append(c.layers, &layerState{gauge: c.gauge("VBV", "VBV", vbvClause, "bits", v.Layer, 0)})
		if i == 0 {
			c.startDecoder(v.Layer)
		}
	}
	l := c.layers[i]
	if !l.present || l.Layer != v.layer {
		c.configure(l, v)
		c.checkScene(l)
	}
	c.checkVOP(l, v)
	c.removeBits(l, v)
	c.decode(l, v)
	l.composed, l.present = v.Time, !v.Last
}

// remove takes a layer out of the scene after its last VOP.
func (c *checker) remove(id int) {
	for _, l := range c.layers {
		l.present = l.present && l.ID != id
	}
}

func (c *checker) finish() sdk.Report {
	r := sdk.Report{Unchecked: c.unchecked}
	for _, t := range c.tallies {
		t.Report(&r)
	}
	if len(c.layers) == 0 {
		return r
	}
	for _, l := range c.layers {
		l.gauge.Report(&r)
	}
	c.finishDecoder(&r)
	r.Notes = []string{scheduleNote}
	return r
}

const scheduleNote = "VBV: no delivery schedule is assumed. The buffer fills at the peak rate and pauses while it is full, " +
	"so only underflow and a VOP that is too large are violations."
