package cut

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

// accessPoint is an access unit at which a video's lowest layer has a random access sample.
type accessPoint struct {
	// valid is false in the zero value, which stands for no such access unit.
	valid bool
	// dts and pts are its input times.
	dts, pts int64
	// gradual says that the pictures are right only some time later (intra refresh).
	gradual bool
}

// startSearch is the state of the search for the access unit at which a video starts.
type startSearch struct {
	// start is the best so far. Until it is valid, all of the video's samples are held.
	start accessPoint
	// latestPoint is the last at which all layers can start. It is also start, unless it is
	// gradual: then start is the one before it.
	latestPoint accessPoint
	// candidate is valid while the layers of an access point are being read.
	candidate accessPoint
	// randomAccess has the RandomAccess flag of each layer that candidate has had so far.
	randomAccess map[*track]bool
}

// findStart reads to the start of the range, and queues the samples read that are needed.
// If it can, it seeks first. Where that lands too late for some video, it seeks again, each
// time four times as far back.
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
			return c.finishSearch()
		}
		goal = at - back
	}
}

// lacksStart reports whether v has pictures before the range, but no start was found among them.
func (v *video) lacksStart() bool {
	base := v.layers[0]
	return !v.start.valid && base.isPresented() && base.stream.Start < base.from
}

// preroll returns by how many of its ticks t must start before the range, wherever the
// videos start.
func (c *cutter) preroll(t *track) int64 {
	if t.stream.Kind != sdk.KindAudio || !c.opts.Edits {
		return 0
	}
	return editlist.Ticks(audioPreroll, t.stream.Timescale)
}

// readToStart holds samples in the queue until the start of every stream is known. If they
// outgrow the limit, it stops with the starts found so far, which are merely earlier than
// they need be.
func (c *cutter) readToStart() error {
	var s sdk.Sample
	for pruneAt := 0; !c.hasReachedStart(); {
		if err := c.Demuxer.ReadSample(&s); errors.Is(err, io.EOF) {
			c.ended = true
			break
		} else if err != nil {
			return err
		}
		t, err := c.noteSample(&s)
		if err != nil {
			return err
		}
		moved := t.stream.Kind == sdk.KindVideo && t.video != nil && t.video.searchSample(t, &s)
		c.queue, c.heldBytes = append(c.queue, s.Clone()), c.heldBytes+len(s.Data)
		if full := c.heldBytes > c.opts.Limits.MaxQueueSize; moved || full || len(c.queue) > pruneAt {
			if c.dropEarlySamples(); c.heldBytes > c.opts.Limits.MaxQueueSize {
				break
			}
			pruneAt = 2 * len(c.queue)
		}
	}
	for _, v := range c.videos {
		v.checkCandidate()
	}
	return nil
}

// hasReachedStart reports whether every video has been read past the start of the range or
// has paused, and some stream has had a sample in the range.
func (c *cutter) hasReachedStart() bool {
	for _, v := range c.videos {
		if base := v.layers[0]; base.isPresented() && base.lastDTS <= base.from && c.latestDTS < base.time(base.from)+maxSkew {
			return false
		}
	}
	return slices.ContainsFunc(c.tracks, (*track).reachesRange)
}

// endedBeforeRange reports whether the input has ended before the range.
func (c *cutter) endedBeforeRange() bool {
	return c.ended && !slices.ContainsFunc(c.tracks, (*track).reachesRange)
}

// searchSample takes a sample of the layer t, and reports whether v.start has moved on.
func (v *video) searchSample(t *track, s *sdk.Sample) (moved bool) {
	if s.DTS != v.candidate.dts {
		moved = v.checkCandidate()
	}
	access := s.Flags.Has(sdk.RandomAccess)
	if t == v.layers[0] && access && s.PTS <= t.from && !s.Flags.Has(sdk.SecondField) {
		gradual := s.Flags.Has(sdk.Recovery) && (s.Picture == sdk.PictureP || s.Picture == sdk.PictureB)
		v.candidate = accessPoint{valid: true, dts: s.DTS, pts: s.PTS, gradual: gradual}
		v.randomAccess = make(map[*track]bool)
	}
	if v.candidate.valid {
		v.randomAccess[t] = access
	}
	return moved
}

// checkCandidate is called when the candidate's access unit is complete. It moves the start
// on if every layer either has a random access sample there, or does not exist at that time.
func (v *video) checkCandidate() (moved bool) {
	p := v.candidate
	if v.candidate.valid = false; !p.valid {
		return false
	}
	for _, t := range v.layers {
		access, present := v.randomAccess[t]
		if !access && (present || t.stream.Start <= p.pts && !t.endsBy(p.pts)) {
			return false
		}
	}
	if v.start = p; p.gradual {
		v.start = v.latestPoint // Its refresh is complete when the next one begins.
	}
	v.latestPoint = p
	return true
}

// dropEarlySamples works out each track's start from the videos' starts so far, and drops
// the queued samples before it.
func (c *cutter) dropEarlySamples() {
	c.leadInStart = editlist.Endless
	for _, v := range c.videos {
		c.leadInStart = min(c.leadInStart, c.startOf(v))
	}
	for _, t := range c.tracks {
		c.setDropUntil(t)
	}
	kept := c.queue[:0]
	for _, s := range c.queue {
		if t := c.byID[s.Stream]; t.isEarly(&s) {
			t.drop(&s)
		} else {
			kept = append(kept, s)
		}
	}
	clear(c.queue[len(kept):])
	c.queue, c.heldBytes = kept, sizeOf(kept)
}

// startOf returns when v starts, in output time, or editlist.Endless if it has no start. If
// the video has paused for long, the result is at most maxSkew before the range, so that
// the lead-in does not hold the audio of the whole pause.
func (c *cutter) startOf(v *video) time.Duration {
	base := v.layers[0]
	if !base.isPresented() || base.lastDTS == -editlist.Endless {
		return editlist.Endless
	}
	pts := base.stream.Start
	if v.start.valid {
		pts = v.start.pts
	}
	start := base.time(pts + v.delay + base.shift)
	if v.delay == 0 && c.latestDTS > base.time(base.lastEnd)+maxSkew {
		return max(start, -maxSkew)
	}
	return start
}

// setDropUntil makes t start with the earliest video, or before it if t needs a preroll.
// Text and timecodes start with the range.
func (c *cutter) setDropUntil(t *track) {
	switch {
	case c.leadInStart == -editlist.Endless:
		t.dropUntil = -editlist.Endless
	case t.trimsFirst, t.stream.Codec == timecode:
		t.dropUntil = t.from
	default:
		t.dropUntil = min(t.from-c.preroll(t), editlist.Ticks(c.leadInStart, t.stream.Timescale)-t.shift)
	}
}

// finishSearch makes the starts final, and passes the held samples through admit as if they
// had just been read.
func (c *cutter) finishSearch() error {
	if c.endedBeforeRange() {
		return sdk.Errorf(sdk.ErrInvalid, "the start, %.3f s, is not before the end of the input, %.3f s", c.opts.Start.Seconds(), c.length().Seconds())
	}
	for _, v := range c.videos {
		if c.ended || c.hasReachedStart() {
			c.findStill(v)
		}
	}
	c.dropEarlySamples()
	held := c.queue
	c.queue, c.heldBytes = nil, 0
	for i := range held {
		s := &held[i]
		if v := c.byID[s.Stream].video; c.opts.Edits && v != nil && v.isRefreshingAt(s.DTS) {
			s.Flags &^= sdk.RandomAccess | sdk.Recovery
		}
		if c.admit(c.byID[s.Stream], s) {
			c.queue = append(c.queue, *s)
		}
	}
	c.warnOfEarlyStart()
	return nil
}

// isRefreshingAt reports whether dts is that of a recovery point between the start of v and
// the range. It must not be a sync sample, since a player starts at the last one before an edit.
func (v *video) isRefreshingAt(dts int64) bool {
	return v.start.valid && dts == v.latestPoint.dts && dts != v.start.dts
}

// length returns how long the input is presented, as far as it says or has been read.
func (c *cutter) length() (length time.Duration) {
	for _, t := range c.tracks {
		var edited int64
		end := t.lastEnd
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
	return max(length-c.opts.Blank, 0)
}

// warnOfEarlyStart says where the output really starts, if it has no edit list to hide
// the lead-in.
func (c *cutter) warnOfEarlyStart() {
	if c.opts.Edits {
		return
	}
	early, reason := c.leadInStart, "where the video can start"
	if early == editlist.Endless && len(c.queue) > 0 {
		t := c.byID[c.queue[0].Stream]
		early, reason = t.time(c.queue[0].PTS+t.shift), "with a whole frame"
	}
	if early <= -time.Millisecond/2 {
		c.opts.Warn.Notef(sdk.In(""), "the output starts at %.3f s of the input, %s, and not at %.3f s: its format has no edit list to hide the rest",
			max(c.opts.Start+early, 0).Seconds(), reason, c.opts.Start.Seconds())
	}
}
