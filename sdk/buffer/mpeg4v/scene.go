package mpeg4v

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/mpeg4/level"
)

const (
	// maxQueued bounds the queues that odd input could grow, such as that of the VOPs which
	// wait for a layer that has stopped.
	maxQueued = 4096
	// maxTicks bounds times, either side of zero, so that no sum overflows.
	maxTicks = 1 << 59
	// maxAmount bounds counts of bits, macroblocks and nodes, so that no product overflows.
	maxAmount = 1 << 34
)

// Scene verifies the visual objects that are decoded together.
type Scene struct {
	// level is the one that the scene claims.
	level level.Level
	// declared checks that level. It is nil if the scene claims only a profile.
	declared *checker
	// trials has a checker for each level of the profile, lowest first.
	trials     []*checker
	layers     []*layerQueue
	maxStreams int
	finished   bool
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
	if v := l.VBV; l.ID < 0 || min(v.BitRate, v.BufferSize, v.Occupancy) < 0 || max(v.BitRate>>5, v.BufferSize, v.Occupancy) > maxAmount {
		return sdk.Errorf(sdk.ErrInvalid, "layer %d has an ID or VBV parameters (%+v) out of range", l.ID, v)
	}
	if q := s.layerQueue(l.ID); q != nil {
		q.layer = l
		return nil
	}
	if len(s.layers) == s.maxStreams {
		return sdk.Errorf(sdk.ErrLimit, "the scene has more layers than MaxStreams (%d)", s.maxStreams)
	}
	s.layers = append(s.layers, &layerQueue{layer: l})
	return nil
}

// endLayer says that the layer's last VOP has been added. If the layer comes back, it
// starts afresh.
func (s *Scene) endLayer(id int) {
	q := s.layerQueue(id)
	if q == nil {
		return
	}
	q.ended, q.count = true, 0
	if n := q.vops.Len(); n > 0 {
		q.vops.At(n - 1).Last = true
	} else {
		s.eachChecker(func(c *checker) { c.removeLayer(id) })
	}
	s.drain(false)
}

func (s *Scene) layerQueue(id int) *layerQueue {
	if i := slices.IndexFunc(s.layers, func(q *layerQueue) bool { return q.layer.ID == id }); i >= 0 {
		return s.layers[i]
	}
	return nil
}

// AddVOP takes a layer's next VOP in decoding order. The layers need only be
// roughly in step with each other.
func (s *Scene) AddVOP(v VOP) error {
	q, d := s.layerQueue(v.Layer), v.Decoded
	switch {
	case s.finished:
		return errFinished
	case q == nil:
		return sdk.At(v.Offset, "").Errorf(sdk.ErrInvalid, "a VOP is of layer %d, which has not been set", v.Layer)
	case v.Time < -maxTicks || v.Time > maxTicks || min(v.Bits, v.Macroblocks, d.Boundary) < 0 ||
		max(v.Bits, v.Macroblocks) > maxAmount || d.Boundary > v.Macroblocks:
		return sdk.At(v.Offset, "").Errorf(sdk.ErrInvalid, "a VOP has figures out of range: %+v", v)
	}
	q.push(v)
	s.drain(false)
	return nil
}

// drain hands the queued VOPs to the checkers, by decoding time. Unless force is set, it stops
// where some layer may still bring an earlier one.
func (s *Scene) drain(force bool) {
	for {
		var next *layerQueue
		waiting, blocked := 0, false
		for _, q := range s.layers {
			waiting += q.vops.Len()
			blocked = blocked || !q.ended && (q.vops.Len() == 0 || q.reordered() && q.count < 3)
			if q.vops.Len() > 0 && (next == nil || q.vops.At(0).decodingTime < next.vops.At(0).decodingTime) {
				next = q
			}
		}
		if next == nil || blocked && !force && waiting <= maxQueued {
			return
		}
		s.eachChecker(func(c *checker) { c.addVOP(next.vops.At(0)) })
		next.vops.Pop()
	}
}

// eachChecker visits the scene's own checker, and the trials that have not failed.
func (s *Scene) eachChecker(visit func(*checker)) {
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
	case f.Time < -maxTicks || f.Time > maxTicks || f.Kind > DelaunayMesh ||
		min(f.Bits, int64(f.Nodes), int64(f.Object)) < 0 || max(f.Bits, int64(f.Nodes)) > maxAmount:
		return sdk.At(f.Offset, "").Errorf(sdk.ErrInvalid, "a frame has figures out of range: %+v", f)
	}
	s.eachChecker(func(c *checker) { c.addFrame(&f) })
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
			Model: "level", Stream: s.reportedStream(), Check: "VBV, VCV and VMV",
			Reason: "the video names no known profile and level",
			Remedy: "code it with a visual object sequence header that does, or give the level to mpeg4v.NewScene",
		}}
	}
	result.Report.Notes = append(result.Report.Notes, s.note(&result))
	return result
}

// reportedStream returns the stream under which findings about the whole scene are reported.
func (s *Scene) reportedStream() int {
	if len(s.layers) == 0 {
		return sdk.SystemStream
	}
	return s.layers[0].layer.ID
}

// note words which level the scene meets.
func (s *Scene) note(r *Result) string {
	text := "MPEG-4 Visual"
	if id := s.reportedStream(); id != sdk.SystemStream {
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
