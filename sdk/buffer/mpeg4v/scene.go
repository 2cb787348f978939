package mpeg4v

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

const (
	// patience is how many VOPs wait for a layer that has fallen silent.
	patience = 4096
	// farthest bounds times, and greatest other figures, so that no product overflows.
	farthest, greatest = 1 << 59, 1 << 34
)

// Scene verifies the visual objects that are decoded together.
type Scene struct {
	level level.Level
	// declared judges the scene's own level, if it has one, and trials each level
	// of the profile.
	declared   *checker
	trials     []*checker
	sources    []*source
	maxStreams int
	finished   bool
}

// source puts the VOPs of one layer on the decoding timeline.
type source struct {
	layer Layer
	queue queue.Ring[timedVOP]
	count int
	ended bool
	// anchor is the composition time of the last VOP that is no B-VOP.
	anchor int64
}

type timedVOP struct {
	VOP
	layer  Layer
	decode int64
}

// Result is what a [Scene] found.
type Result struct {
	// Report is about the scene's own level.
	Report sdk.Report
	// Lowest is the lowest level of the profile whose checks were all made and met.
	// Possible is the lowest at which none failed. Either is the zero Level if there
	// is no such level.
	Lowest, Possible level.Level
}

// NewScene returns a verifier for a scene that claims a level. Given a Level that
// has nothing but a Profile, it only looks for the lowest level.
func NewScene(l level.Level, opts sdk.ModelOptions) *Scene {
	s := &Scene{level: l, maxStreams: opts.Limits.OrDefault().MaxStreams}
	if l.Name != "" {
		s.declared = newChecker(l, opts)
	}
	for _, trial := range level.Of(l.Profile) {
		s.trials = append(s.trials, newChecker(trial, sdk.ModelOptions{}))
	}
	return s
}

var errFinished = sdk.Errorf(sdk.ErrInvalid, "the buffer model has finished")

// SetLayer describes a layer before its first VOP, or anew from its next VOP on.
// The VOPs of the other layers wait for those of l from now on.
func (s *Scene) SetLayer(l Layer) error {
	if s.finished {
		return errFinished
	}
	if v := l.VBV; l.ID < 0 || min(v.BitRate, v.BufferSize, v.Occupancy) < 0 || max(v.BitRate>>5, v.BufferSize, v.Occupancy) > greatest {
		return sdk.Errorf(sdk.ErrInvalid, "layer %d has an ID or VBV parameters (%+v) out of range", l.ID, v)
	}
	if from := s.source(l.ID); from != nil {
		from.layer = l
		return nil
	}
	if len(s.sources) == s.maxStreams {
		return sdk.Errorf(sdk.ErrLimit, "the scene has more layers than MaxStreams (%d)", s.maxStreams)
	}
	s.sources = append(s.sources, &source{layer: l})
	return nil
}

// endLayer says that the layer's last VOP has been added. If it returns, it starts
// afresh.
func (s *Scene) endLayer(id int) {
	from := s.source(id)
	if from == nil {
		return
	}
	from.ended, from.count = true, 0
	if n := from.queue.Len(); n > 0 {
		from.queue.At(n - 1).Last = true
	} else {
		s.each(func(c *checker) { c.remove(id) })
	}
	s.drain(false)
}

func (s *Scene) source(id int) *source {
	if i := slices.IndexFunc(s.sources, func(from *source) bool { return from.layer.ID == id }); i >= 0 {
		return s.sources[i]
	}
	return nil
}

// AddVOP takes a layer's next VOP in decoding order. The layers need only be
// roughly in step with each other.
func (s *Scene) AddVOP(v VOP) error {
	from, d := s.source(v.Layer), v.Decoded
	switch {
	case s.finished:
		return errFinished
	case from == nil:
		return sdk.At(v.Offset, "").Errorf(sdk.ErrInvalid, "a VOP is of layer %d, which has not been set", v.Layer)
	case v.Time < -farthest || v.Time > farthest || min(v.Bits, v.Macroblocks, d.Boundary) < 0 ||
		max(v.Bits, v.Macroblocks) > greatest || d.Boundary > v.Macroblocks:
		return sdk.At(v.Offset, "").Errorf(sdk.ErrInvalid, "a VOP has figures out of range: %+v", v)
	}
	from.push(v)
	s.drain(false)
	return nil
}

// push gives v its decoding time (ISO/IEC 14496-2 §D.2).
func (f *source) push(v VOP) {
	timed := timedVOP{VOP: v, layer: f.layer, decode: v.Time}
	if v.Type != mpeg4.BVOP {
		if f.reordered() && f.count > 0 {
			timed.decode = f.anchor
		}
		f.anchor = v.Time
	}
	f.queue.Push(timed)
	f.count++
	f.ended = v.Last
	// The first VOP has none before it, and is decoded one period before the second.
	if n := f.queue.Len(); f.reordered() && n == f.count && (n == 2 || n == 3) {
		second := f.queue.At(1).decode
		period := timed.decode - second
		if n == 2 {
			period = v.Time - f.queue.At(0).Time
		}
		f.queue.At(0).decode = second - min(max(period, -period), farthest)
	}
}

func (f *source) reordered() bool { return f.layer.Reordered && !f.layer.Enhancement }

// drain judges the VOPs by decoding time, as far as no earlier one can still come.
func (s *Scene) drain(all bool) {
	for {
		var next *source
		waiting, blocked := 0, false
		for _, f := range s.sources {
			waiting += f.queue.Len()
			blocked = blocked || !f.ended && (f.queue.Len() == 0 || f.reordered() && f.count < 3)
			if f.queue.Len() > 0 && (next == nil || f.queue.At(0).decode < next.queue.At(0).decode) {
				next = f
			}
		}
		if next == nil || blocked && !all && waiting <= patience {
			return
		}
		s.each(func(c *checker) { c.addVOP(next.queue.At(0)) })
		next.queue.Pop()
	}
}

// each visits the scene's own checker, and the trials that have not failed.
func (s *Scene) each(visit func(*checker)) {
	if s.declared != nil {
		visit(s.declared)
	}
	for _, c := range s.trials {
		if !c.failed() {
			visit(c)
		}
	}
}

// AddFrame takes the next frame of any face or mesh object, by rising time.
func (s *Scene) AddFrame(f Frame) error {
	switch {
	case s.finished:
		return errFinished
	case f.Object >= s.maxStreams:
		return sdk.At(f.Offset, "").Errorf(sdk.ErrLimit, "object %d is past MaxStreams (%d)", f.Object, s.maxStreams)
	case f.Time < -farthest || f.Time > farthest || f.Kind > DelaunayMesh ||
		min(f.Bits, int64(f.Nodes), int64(f.Object)) < 0 || max(f.Bits, int64(f.Nodes)) > greatest:
		return sdk.At(f.Offset, "").Errorf(sdk.ErrInvalid, "a frame has figures out of range: %+v", f)
	}
	s.each(func(c *checker) { c.addFrame(&f) })
	return nil
}

// Finish runs the models to their end. The scene takes nothing after it.
func (s *Scene) Finish() Result {
	s.drain(true)
	s.finished = true
	var result Result
	for _, c := range slices.Backward(s.trials) {
		switch report := c.finish(); report.Verdict() {
		case sdk.Conforms:
			result.Lowest, result.Possible = c.level, c.level
		case sdk.Incomplete:
			result.Possible = c.level
		}
	}
	if s.declared != nil {
		result.Report = s.declared.finish()
	} else {
		result.Report.Unchecked = []sdk.Unchecked{{
			Model: "level", Stream: s.subject(), Check: "VBV, VCV and VMV",
			Reason: "the video names no known profile and level",
			Remedy: "code it with a visual object sequence header that does, or give the level to mpeg4v.NewScene",
		}}
	}
	result.Report.Notes = append(result.Report.Notes, s.note(&result))
	return result
}

// subject is the stream that stands for the scene.
func (s *Scene) subject() int {
	if len(s.sources) == 0 {
		return sdk.SystemStream
	}
	return s.sources[0].layer.ID
}

func (s *Scene) note(r *Result) string {
	text := "MPEG-4 Visual"
	if id := s.subject(); id != sdk.SystemStream {
		text += fmt.Sprint(", stream ", id)
	}
	if s.declared != nil {
		text += ", marked " + s.level.String()
	}
	switch {
	case r.Possible.Name == "":
		return fmt.Sprintf("%s: it meets no level of the %s profile.", text, s.level.Profile)
	case r.Lowest.Name == "":
		return fmt.Sprintf("%s: the lowest level that it may meet is %v, but not every check could be made.", text, r.Possible)
	case r.Lowest != r.Possible:
		return fmt.Sprintf("%s: the lowest level that it meets is %v (or %v, where not every check could be made).", text, r.Lowest, r.Possible)
	}
	return fmt.Sprintf("%s: the lowest level that it meets is %v.", text, r.Lowest)
}
