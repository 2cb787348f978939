package cut

import (
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

// admit reports whether s is to be delivered at once. Otherwise it has been dropped, held
// back as a trailing picture, or queued behind the trailing pictures that it may refer to.
func (c *cutter) admit(t *track, s *sdk.Sample) bool {
	v := t.video
	switch {
	case t.isEarly(s):
		t.drop(s)
		return false
	case v == nil:
		return s.DTS < t.to
	}
	// Neither an access unit nor a pair of fields is split at the end of the range.
	completesAdmitted := s.DTS == v.admittedDTS || len(v.trailing) == 0 && s.Flags.Has(sdk.SecondField)
	isTrailing := s.PTS >= t.to && !completesAdmitted
	switch {
	case isTrailing && s.DTS >= t.to:
		return false // No later picture can be presented within the range.
	case !isTrailing && len(v.trailing) == 0:
		v.admittedDTS = s.DTS
		return true
	}
	v.trailing, c.heldBytes = append(v.trailing, s.Clone()), c.heldBytes+len(s.Data)
	if !isTrailing || c.heldBytes > c.opts.Limits.MaxQueueSize {
		c.queue, c.heldBytes = append(c.queue, v.trailing...), c.heldBytes-sizeOf(v.trailing)
		v.trailing, v.admittedDTS = nil, s.DTS
	}
	return false
}

// isEarly reports whether s comes before the first sample of its stream that is needed.
func (t *track) isEarly(s *sdk.Sample) bool {
	switch v := t.video; {
	case !t.isPresented():
		return true
	case v != nil:
		return v.start.valid && s.DTS < v.start.dts
	}
	return s.PTS+max(s.Duration, 1) <= t.dropUntil
}

func sizeOf(samples []sdk.Sample) (size int) {
	for i := range samples {
		size += len(samples[i].Data)
	}
	return size
}

// isPastEnd reports whether no sample of the range can still come.
func (c *cutter) isPastEnd() bool {
	last := time.Duration(-editlist.Endless)
	var wait time.Duration
	for _, t := range c.tracks {
		switch {
		case !t.isPresented() || t.lastDTS >= t.to:
			continue
		case t.to == editlist.Endless:
			return false
		case t.stream.Kind.IsSparse():
			wait = max(wait, sparseSkew)
		default:
			wait = maxSkew
		}
		last = max(last, t.time(t.to))
	}
	return wait == 0 || c.latestDTS >= last+wait
}

// drop keeps the configuration of a sample that is not delivered.
func (t *track) drop(s *sdk.Sample) {
	if len(s.Config) > 0 {
		t.droppedConfig = slices.Clone(s.Config)
	}
}

// deliver moves s to output time. The track's first sample also gets the configuration in
// force, and is shortened to the range if it is text or a timecode.
func (t *track) deliver(s *sdk.Sample) {
	if t.video != nil && t.video.delay > 0 {
		t.video.postpone(s)
	}
	if !t.delivered {
		t.delivered, s.Flags = true, s.Flags&^sdk.Discontinuity
		if len(s.Config) == 0 {
			s.Config = t.droppedConfig
		}
		t.advanceTimecode(s)
		if early := t.from - s.PTS; t.trimsFirst && early > 0 && early < s.Duration {
			s.DTS, s.PTS, s.Duration = s.DTS+early, t.from, s.Duration-early
		}
	}
	s.DTS, s.PTS = s.DTS+t.shift, s.PTS+t.shift
	if s.Splice.Seamless {
		s.Splice.NextDTS += t.shift
	}
}
