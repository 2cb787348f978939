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
	// started says that a VOP or frame has been added.
	started bool
	// origin is the decoding time of the first, in ticks on the caller's timeline.
	origin int64
	// now is the decoding time of the current VOP or frame, in ticks since origin.
	now int64
	// offset is where that is in the input.
	offset int64

	layers []*layerState
	// sceneVBV stands for the VBVs of all layers together, at the level's bit rate.
	sceneVBV  bucket
	decoder   decoder
	synthetic synthetic
	// tallies has one for each rule and stream that has had a violation.
	tallies   []*findings.Tally
	unchecked []sdk.Unchecked
}

// layerState is what a checker keeps of one layer.
type layerState struct {
	Layer
	// present says that the layer is in the scene.
	present bool
	vbv     bucket
	// gauge records the fullness of vbv.
	gauge findings.Gauge
	// lastComposition is the last VOP's composition time, in ticks on the caller's timeline.
	lastComposition int64
	// referenceMacroblocks is the size of the last VOP that others may be predicted from.
	referenceMacroblocks int64
}

// rule is how the violations of one limit are reported. what is the start of the message, and
// the rest are the fields of [sdk.Violation].
type rule struct{ model, buffer, name, clause, unit, what string }

func newChecker(l level.Level, opts sdk.ModelOptions) *checker {
	return &checker{level: l, opts: opts}
}

func (c *checker) failed() bool { return len(c.tallies) > 0 || c.decoder.overflowed() }

// moveTo makes a VOP or frame the current one, by its decoding time and its offset in the input.
func (c *checker) moveTo(time, offset int64) {
	if !c.started {
		c.started, c.origin = true, time
	}
	c.now, c.offset = max(time-c.origin, 0), offset
}

// checkLimit reports a violation of r if value is above most.
func (c *checker) checkLimit(r *rule, stream int, value, most int64) {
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

// forbid reports a violation of r if broken is true.
func (c *checker) forbid(r *rule, stream int, broken bool) {
	if broken {
		c.checkLimit(r, stream, 1, 0)
	}
}

// noteUnchecked records that a check was not made, as it needs what only a decoder knows.
func (c *checker) noteUnchecked(model, check string, stream int) {
	u := sdk.Unchecked{
		Model: model, Stream: stream, Check: check,
		Reason: "it needs figures that only a decoder knows", Remedy: "give them to mpeg4v.Scene in VOP.Decoded",
	}
	if !slices.Contains(c.unchecked, u) {
		c.unchecked = append(c.unchecked, u)
	}
}

func (c *checker) newGauge(model, buffer, clause, unit string, stream int, size int64) findings.Gauge {
	g := findings.NewGauge(sdk.Violation{Model: model, Buffer: buffer, Stream: stream, Clause: clause, Unit: unit}, &c.opts)
	g.Resize(size)
	return g
}

// addVOP checks the next VOP in decoding order against the level's limits and the three models.
func (c *checker) addVOP(v *timedVOP) {
	c.moveTo(v.decodingTime, v.Offset)
	if c.level.Video.VCVRate <= 0 {
		c.forbid(&objectTypeRule, v.Layer, true)
		return
	}
	i := slices.IndexFunc(c.layers, func(l *layerState) bool { return l.ID == v.Layer })
	if i < 0 {
		i, c.layers = len(c.layers), append(c.layers, &layerState{gauge: c.newGauge("VBV", "VBV", vbvClause, "bits", v.Layer, 0)})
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
	l.lastComposition, l.present = v.Time, !v.Last
}

// removeLayer takes a layer out of the scene after its last VOP.
func (c *checker) removeLayer(id int) {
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
