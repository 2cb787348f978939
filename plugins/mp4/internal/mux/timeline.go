package mux

import (
	"math"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// timeline maps the times of samples to media time, and that to the movie's
// time. All tracks of a video share one: their samples are matched by decoding
// time (RP 2058-4 §6, ISO/IEC 14496-15 §B.3.1).
type timeline struct {
	timescale uint32
	// edits are the input's own.
	edits []sdk.Edit

	started bool
	// The pictures before the first key frame cannot be decoded, nor those of an open
	// GOP that are shown before it. They are stored, but the presentation starts
	// after them. keyed says that the key frame has come, and openGOP what it said.
	keyed, openGOP bool
	// first is the first DTS; earliest and latest are presentation times.
	first, earliest, latest int64
	// end is when the samples that state their length are over.
	end, lastDuration int64

	// zero is the DTS at media time 0. It and list are set by place.
	zero int64
	list []edit
}

// edit is an entry of an edit list. Its duration is in the movie's timescale.
type edit struct {
	duration, mediaTime int64
	rate                int32
}

const emptyEdit = -1

func newTimeline(s *sdk.Stream) *timeline { return &timeline{timescale: s.Timescale, edits: s.Edits} }

func (l *timeline) extend(s *sample, duration int64) {
	if !l.started {
		l.started, l.first, l.earliest, l.latest, l.end = true, s.dts, s.pts, s.pts, s.pts
	}
	switch {
	case !l.keyed && !s.predicted:
		l.keyed, l.openGOP, l.earliest = true, s.openGOP, s.pts
	case !l.openGOP:
		l.earliest = min(l.earliest, s.pts)
	}
	l.latest, l.lastDuration = max(l.latest, s.pts), duration
	l.end = max(l.end, s.pts+min(s.duration, math.MaxInt32))
}

// remainder is the time from a PTS to the end, in the given timescale.
func (l *timeline) remainder(from int64, timescale uint32) int64 {
	return sdk.Rescale(max(l.latest+l.lastDuration, l.end, from)-from, int64(l.timescale), int64(timescale))
}

// fineTimescale is one whose ticks are too short to upset lip sync.
const fineTimescale = 10_000

// place fixes the movie's timescale and origin, and every edit list.
func (m *movie) place() {
	// No coarser than any track's, so that an edit gives back the very tick.
	m.timescale = 1
	for _, t := range m.tracks {
		m.timescale = max(m.timescale, t.line.timescale)
	}
	if m.timescale < fineTimescale {
		m.timescale *= (fineTimescale + m.timescale - 1) / m.timescale
	}
	origin := m.origin()
	m.setStart(origin)
	m.chooseAlternates()
	for _, t := range m.tracks {
		if t.line.list = nil; m.fragmented {
			t.line.placeOpen(origin, m.timescale)
		} else {
			t.line.placeWhole(origin, m.timescale)
		}
	}
}

// origin returns the sample time that is the movie's time 0, in its timescale.
func (m *movie) origin() int64 {
	origin := int64(math.MaxInt64)
	for _, t := range m.tracks {
		if len(t.line.edits) > 0 {
			return 0
		}
		if t.line.started {
			origin = min(origin, t.line.toMovie(t.line.earliest, m.timescale))
		}
	}
	if origin == math.MaxInt64 {
		return 0
	}
	return origin
}

func (l *timeline) toMovie(t int64, timescale uint32) int64 {
	return sdk.Rescale(t, int64(l.timescale), int64(timescale))
}

// placeWhole places a track whose media time starts with its first sample.
func (l *timeline) placeWhole(origin int64, timescale uint32) {
	l.zero = l.first
	if len(l.edits) > 0 {
		l.keepEdits(timescale)
	} else {
		l.present(origin, timescale)
	}
	if n := len(l.list); n > 0 && l.list[n-1].duration == 0 && l.list[n-1].mediaTime != emptyEdit {
		l.list[n-1].duration = l.remainder(l.zero+l.list[n-1].mediaTime, timescale)
	}
}

// placeOpen places a track of fragments. A late start goes in their decoding
// times, which more players honour than an empty edit.
func (l *timeline) placeOpen(origin int64, timescale uint32) {
	start := sdk.Rescale(origin, int64(timescale), int64(l.timescale))
	if l.zero = l.first; !l.started {
		l.zero = start - int64(l.timescale) // It may yet begin a little before the others.
	}
	switch exact := l.timescale >= fineTimescale || l.toMovie(start, timescale) == origin; {
	case len(l.edits) > 0:
		l.keepEdits(timescale)
	case !exact && l.started:
		l.present(origin, timescale)
	case l.zero < start:
		l.list = []edit{{mediaTime: start - l.zero, rate: iso.FixedOne}}
	default:
		l.zero = start
	}
}

// present shows everything from the origin on, at its own time.
func (l *timeline) present(origin int64, timescale uint32) {
	start := max(l.earliest, l.zero, sdk.Rescale(origin, int64(timescale), int64(l.timescale)))
	if delay := l.toMovie(start, timescale) - origin; delay > 0 {
		l.list = append(l.list, edit{duration: delay, mediaTime: emptyEdit, rate: iso.FixedOne})
	} else if start == l.zero {
		return
	}
	l.list = append(l.list, edit{mediaTime: start - l.zero, rate: iso.FixedOne})
}

// keepEdits writes the input's edits again. The part of a span that lies before
// the first sample has no media time, and becomes empty.
func (l *timeline) keepEdits(timescale uint32) {
	for _, e := range l.edits {
		span := edit{duration: l.toMovie(e.Duration, timescale), mediaTime: e.Start - l.zero, rate: iso.FixedOne}
		if !e.Speed.IsZero() {
			span.rate = int32(min(sdk.Rescale(e.Speed.Num, e.Speed.Den, iso.FixedOne), math.MaxInt32))
		}
		missing := l.toMovie(-span.mediaTime, timescale)
		switch {
		case e.Empty, e.Duration > 0 && missing >= span.duration:
			span.mediaTime, span.rate = emptyEdit, iso.FixedOne
		case missing > 0:
			l.list = append(l.list, edit{duration: missing, mediaTime: emptyEdit, rate: iso.FixedOne})
			span.duration, span.mediaTime = max(span.duration-missing, 0), 0
		}
		l.list = append(l.list, span)
	}
}

func (l *timeline) appendEdits(dst []byte) []byte {
	if len(l.list) == 0 {
		return dst
	}
	list := &mp4.Elst{EntryCount: uint32(len(l.list))}
	var largest int64
	for _, e := range l.list {
		largest = max(largest, e.duration, e.mediaTime)
		list.Entries = append(list.Entries, mp4.ElstEntry{
			SegmentDurationV0: uint32(e.duration), MediaTimeV0: int32(e.mediaTime),
			SegmentDurationV1: uint64(e.duration), MediaTimeV1: e.mediaTime,
			MediaRateInteger: int16(e.rate >> 16), MediaRateFraction: int16(e.rate),
		})
	}
	list.FullBox = versionFor(largest)
	dst, start := box.Begin(dst, "edts")
	return box.End(box.Append(dst, list), start)
}
