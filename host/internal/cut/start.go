package cut

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// point is an access unit at which a video's lowest layer has a random access sample.
type point struct {
	valid    bool
	dts, pts int64
	// gradual says that the pictures are right only some time later (intra refresh).
	gradual bool
}

// search is the state of the search for a video's start.
type search struct {
	// start is the best point so far. Until there is one, all samples are held.
	start point
	// latest is the last point at which all layers can start. Unless that is gradual, it is
	// the start.
	latest point
	// candidate is the access unit that is being read, and accessible has its layers'
	// RandomAccess flags so far.
	candidate  point
	accessible map[*track]bool
}

// findStart reads to the start of the range, and leaves in ready what has been read of it.
func (c *cutter) findStart() error {
	goal, first := time.Duration(editlist.Endless), time.Duration(editlist.Endless)
	for _, t := range c.tracks {
		if t.isPresented() {
			goal = min(goal, t.time(t.from-c.preroll(t)))
			first = min(first, t.time(t.stream.Start))
		}
	}
	seeks := c.opts.Seeker != nil && goal-first > time.Second && goal < editlist.Endless
	for back := time.Second; ; back *= 4 {
		at := first
		if seeks {
			var err error
			if at, err = c.opts.Seeker.SeekTime(goal); err != nil {
				return err
			}
			c.reset()
		}
		if err := c.readToStart(); err != nil {
			return err
		}
		// The seek goes by the lowest layer of one video. Another may need an earlier start.
		if !seeks || goal < first || at > goal || !slices.ContainsFunc(c.videos, (*video).lacksStart) {
			return c.settle()
		}
		goal = at - back
	}
}

func (v *video) lacksStart() bool {
	base := v.layers[0]
	return !v.start.valid && base.isPresented() && base.stream.Start < base.from
}

// preroll is how long before the range t must start, whatever the videos do.
func (c *cutter) preroll(t *track) int64 {
	if t.stream.Kind != sdk.KindAudio || !c.opts.Edits {
		return 0
	}
	return editlist.Ticks(audioPreroll, t.stream.Timescale)
}

// readToStart holds samples in ready until the start of every stream is known. If they
// outgrow the limit, the starts that are known by then stand, which are only earlier.
func (c *cutter) readToStart() error {
	var s sdk.Sample
	for pruneAt := 0; !c.hasReachedStart(); {
		if err := c.Demuxer.ReadSample(&s); errors.Is(err, io.EOF) {
			c.ended = true
			break
		} else if err != nil {
			return err
		}
		t, err := c.trackOf(&s)
		if err != nil {
			return err
		}
		moved := t.stream.Kind == sdk.KindVideo && t.video != nil && t.video.follow(t, &s)
		c.ready, c.heldSize = append(c.ready, s.Clone()), c.heldSize+len(s.Data)
		if full := c.heldSize > c.opts.Limits.MaxQueueSize; moved || full || len(c.ready) > pruneAt {
			if c.prune(); c.heldSize > c.opts.Limits.MaxQueueSize {
				break
			}
			pruneAt = 2 * len(c.ready)
		}
	}
	for _, v := range c.videos {
		v.judgeCandidate()
	}
	return nil
}

// hasReachedStart reports whether every video is past the start or silent, and some
// stream has a sample in the range.
func (c *cutter) hasReachedStart() bool {
	for _, v := range c.videos {
		if base := v.layers[0]; base.isPresented() && base.reached <= base.from && c.clock < base.time(base.from)+maxSkew {
			return false
		}
	}
	return slices.ContainsFunc(c.tracks, (*track).reachesRange)
}

func (t *track) reachesRange() bool { return t.isPresented() && !t.over && t.end > t.from }

// isOver reports whether the input has ended before the range.
func (c *cutter) isOver() bool {
	return c.ended && !slices.ContainsFunc(c.tracks, (*track).reachesRange)
}

// follow takes in a sample of a layer, and reports whether the start has moved on.
func (v *video) follow(t *track, s *sdk.Sample) (moved bool) {
	if s.DTS != v.candidate.dts {
		moved = v.judgeCandidate()
	}
	access := s.Flags.Has(sdk.RandomAccess)
	if t == v.layers[0] && access && s.PTS <= t.from && !s.Flags.Has(sdk.SecondField) {
		gradual := s.Flags.Has(sdk.Recovery) && (s.Picture == sdk.PictureP || s.Picture == sdk.PictureB)
		v.candidate = point{valid: true, dts: s.DTS, pts: s.PTS, gradual: gradual}
		v.accessible = make(map[*track]bool)
	}
	if v.candidate.valid {
		v.accessible[t] = access
	}
	return moved
}

// judgeCandidate moves the start on if all layers can start at the candidate.
func (v *video) judgeCandidate() (moved bool) {
	p := v.candidate
	if v.candidate.valid = false; !p.valid {
		return false
	}
	for _, t := range v.layers {
		access, present := v.accessible[t]
		if !access && (present || t.stream.Start <= p.pts && !t.endsBy(p.pts)) {
			return false
		}
	}
	if v.start = p; p.gradual {
		v.start = v.latest // Its refresh is complete when the next one begins.
	}
	v.latest = p
	return true
}

// endsBy reports whether the input says that the stream is over at a time.
func (t *track) endsBy(pts int64) bool {
	return t.stream.Duration > 0 && t.stream.Start+t.stream.Duration <= pts && t.end <= pts
}

// prune drops the held samples that come before the starts.
func (c *cutter) prune() {
	c.floor = editlist.Endless
	for _, v := range c.videos {
		c.floor = min(c.floor, c.startOf(v))
	}
	for _, t := range c.tracks {
		c.setFloor(t)
	}
	kept := c.ready[:0]
	for _, s := range c.ready {
		if t := c.byID[s.Stream]; t.isEarly(&s) {
			t.leaveOut(&s)
		} else {
			kept = append(kept, s)
		}
	}
	clear(c.ready[len(kept):])
	c.ready, c.heldSize = kept, sizeOf(kept)
}

// startOf returns when v starts on the output's timeline, or Endless if it has no start.
// The sound of a long pause is no part of its lead-in.
func (c *cutter) startOf(v *video) time.Duration {
	base := v.layers[0]
	if !base.isPresented() || base.reached == -editlist.Endless {
		return editlist.Endless
	}
	pts := base.stream.Start
	if v.start.valid {
		pts = v.start.pts
	}
	start := base.time(pts + v.delay + base.shift)
	if v.delay == 0 && c.clock > base.time(base.end)+maxSkew {
		return max(start, -maxSkew)
	}
	return start
}

func (c *cutter) setFloor(t *track) {
	switch {
	case c.floor == -editlist.Endless:
		t.floor = -editlist.Endless
	case t.trimmed, t.stream.Codec == timecode:
		t.floor = t.from
	default:
		t.floor = min(t.from-c.preroll(t), editlist.Ticks(c.floor, t.stream.Timescale)-t.shift)
	}
}

// isEarly reports whether s comes before the start of its stream.
func (t *track) isEarly(s *sdk.Sample) bool {
	switch v := t.video; {
	case !t.isPresented():
		return true
	case v != nil:
		return v.start.valid && s.DTS < v.start.dts
	}
	return s.PTS+max(s.Duration, 1) <= t.floor
}

// settle fixes the starts, and takes the held samples as if they came now.
func (c *cutter) settle() error {
	if c.isOver() {
		return sdk.Errorf(sdk.ErrInvalid, "the start, %.3f s, is not before the end of the input, %.3f s", c.opts.Start.Seconds(), c.length().Seconds())
	}
	for _, v := range c.videos {
		if c.ended || c.hasReachedStart() {
			c.findStill(v)
		}
	}
	c.prune()
	held := c.ready
	c.ready, c.heldSize = nil, 0
	for i := range held {
		if s := &held[i]; c.admit(c.byID[s.Stream], s) {
			c.ready = append(c.ready, *s)
		}
	}
	c.tellStart()
	return nil
}

// length returns how long the input is presented, as far as it says or has been read.
func (c *cutter) length() (length time.Duration) {
	for _, t := range c.tracks {
		var edited int64
		end := t.end
		if !c.ended && t.stream.Duration > 0 {
			end = max(end, t.stream.Start+t.stream.Duration)
		}
		for _, e := range t.stream.Edits {
			edited += e.Duration
		}
		if n := len(t.stream.Edits); n > 0 && t.stream.Edits[n-1].Duration > 0 {
			length = max(length, t.time(edited))
		} else {
			length = max(length, t.time(end)-c.opts.Origin)
		}
	}
	return length
}

// tellStart says where an output starts that presents all of its samples.
func (c *cutter) tellStart() {
	if c.opts.Edits {
		return
	}
	early, reason := c.floor, "where the video can start"
	if early == editlist.Endless && len(c.ready) > 0 {
		t := c.byID[c.ready[0].Stream]
		early, reason = t.time(c.ready[0].PTS+t.shift), "with a whole frame"
	}
	if early <= -time.Millisecond/2 {
		c.opts.Warn.Notef(sdk.In(""), "the output starts at %.3f s of the input, %s, and not at %.3f s: its format has no edit list to hide the rest",
			max(c.opts.Start+early, 0).Seconds(), reason, c.opts.Start.Seconds())
	}
}

// describe returns the stream of t as it is delivered.
func (c *cutter) describe(t *track) sdk.Stream {
	s := t.stream
	if s.Unreadable != "" {
		return s
	}
	config := t.config
	s.Start, s.Duration, s.AvgBitrate, s.Edits = max(s.Start, min(t.from, t.to))+t.shift, 0, 0, nil
	if i := slices.IndexFunc(c.ready, func(held sdk.Sample) bool { return held.Stream == s.ID }); i >= 0 {
		if s.Start = t.video.postponed(c.ready[i].PTS) + t.shift; len(c.ready[i].Config) > 0 {
			config = c.ready[i].Config
		}
	}
	if len(config) > 0 && !bytes.Equal(config, s.Config) {
		s.Config = config
		if changed := s; codecs.Of(c.opts.Options).Find(s.Codec).Describe(&changed) == nil {
			s = changed
		}
	}
	// Any output may have to say that it cannot follow the input's own cuts.
	if spans := slices.DeleteFunc(slices.Clone(t.edits), func(e sdk.Edit) bool { return e.Empty }); c.opts.Edits || len(spans) > 1 {
		s.Edits = editlist.Shift(t.edits, t.shift)
	}
	return s
}
