// Package editlist works out what is presented when.
//
// An edit list maps two timelines. Presentation time counts from the start of what a player
// shows. Sample time is that of the samples' PTS. Each edit fills the next Duration of
// presentation time with the samples from its Start on, or with nothing if it is Empty. A last
// edit with a Duration of zero lasts until the stream ends. Times of type int64 are in ticks
// of the stream's timescale.
package editlist

import (
	"math"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// Endless is the end of a range that has no end. It is small enough for times to be added
// to it without overflow.
const Endless = math.MaxInt64 / 4

// Ticks converts a time to a timescale.
func Ticks(t time.Duration, timescale uint32) int64 {
	return min(sdk.Rescale(int64(t), int64(time.Second), int64(timescale)), Endless)
}

// Time converts ticks of a timescale to a time, of at most Endless either way.
func Time(ticks int64, timescale uint32) time.Duration {
	return time.Duration(min(max(sdk.Rescale(ticks, int64(timescale), int64(time.Second)), -Endless), Endless))
}

// Origin returns the sample time at which an input's presentation starts: that of its first
// video or audio sample or, failing that, of any. For an input with edits it is zero, since
// the edits already say what is shown first.
func Origin(streams []sdk.Stream) time.Duration {
	origin, sparse := time.Duration(Endless), time.Duration(Endless)
	for _, s := range streams {
		switch {
		case s.Unreadable != "":
		case len(s.Edits) > 0:
			return 0
		case s.Kind.IsSparse():
			sparse = min(sparse, Time(s.Start, s.Timescale))
		default:
			origin = min(origin, Time(s.Start, s.Timescale))
		}
	}
	switch {
	case origin != Endless:
		return origin
	case sparse != Endless:
		return sparse
	}
	return 0
}

// Blank returns the presentation time of an input's first picture or sound. It is zero unless
// all of its video and audio start with empty edits.
func Blank(streams []sdk.Stream) time.Duration {
	blank := time.Duration(Endless)
	for _, s := range streams {
		if s.Unreadable != "" || s.Kind.IsSparse() {
			continue
		}
		var empty int64
		for i := 0; i < len(s.Edits) && s.Edits[i].Empty; i++ {
			empty = min(empty+s.Edits[i].Duration, Endless)
		}
		blank = min(blank, Time(empty, s.Timescale))
	}
	if blank == Endless {
		return 0
	}
	return blank
}

// Of returns the edits of s. Without any of its own it is presented from the origin on.
func Of(s *sdk.Stream, origin time.Duration) []sdk.Edit {
	if len(s.Edits) > 0 {
		return s.Edits
	}
	return []sdk.Edit{{Start: Ticks(origin, s.Timescale)}}
}

// advance returns how far the sample time moves in a length of e's presentation.
func advance(e sdk.Edit, length int64) int64 {
	if e.Speed.IsZero() {
		return length
	}
	return min(sdk.Rescale(length, e.Speed.Den, e.Speed.Num), Endless)
}

// Slice returns the edits that cover the presentation times from start to end, which may be Endless.
func Slice(edits []sdk.Edit, start, end int64) (part []sdk.Edit) {
	var at int64
	for i, e := range edits {
		next := min(at+e.Duration, Endless)
		if e.Duration == 0 && i == len(edits)-1 && !e.Empty {
			next = Endless
		}
		if from, to := max(at, start), min(next, end); from < to {
			if e.Duration = to - from; to == Endless {
				e.Duration = 0
			}
			if !e.Empty {
				e.Start += advance(e, from-at)
			}
			part = append(part, e)
		}
		at = next
	}
	return part
}

// Bounds returns the least range of sample times that holds all that edits present. If they
// present nothing, from is Endless and to is -Endless.
func Bounds(edits []sdk.Edit) (from, to int64) {
	from, to = Endless, -Endless
	for i, e := range edits {
		switch {
		case e.Empty:
		case e.Duration == 0 && i == len(edits)-1:
			return min(from, e.Start), Endless
		default:
			from, to = min(from, e.Start), max(to, e.Start+max(advance(e, e.Duration), 1))
		}
	}
	return from, to
}

// Lead returns what to add to sample times so that, in the first edit that is not empty, they
// equal presentation times, as [sdk.Stream.Edits] asks.
func Lead(edits []sdk.Edit) (shift int64) {
	for _, e := range edits {
		if !e.Empty {
			return shift - e.Start
		}
		shift += e.Duration
	}
	return 0
}

// Shift returns the edits for samples whose times have had shift added.
func Shift(edits []sdk.Edit, shift int64) []sdk.Edit {
	edits = slices.Clone(edits)
	for i := range edits {
		if !edits[i].Empty {
			edits[i].Start += shift
		}
	}
	return edits
}
