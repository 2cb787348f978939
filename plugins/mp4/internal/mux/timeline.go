package mux

import (
	"math"

	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/plugins/mp4/internal/iso"
	"github.com/vc4kit/vc4kit/sdk"
)

// timeline maps stream time to media time, and that to movie time. All tracks of a video
// share one: their samples are matched by decoding time (RP 2058-4 §6, ISO/IEC 14496-15 §B.3.1).
//
// The pictures before the first key frame cannot be decoded, nor those of an open GOP that
// are shown before it. They are stored, but the presentation starts after them.
type timeline struct {
	// timescale is the ticks a second of stream time and of media time.
	timescale uint32
	// inputEdits are the stream's own, in stream time.
	inputEdits []sdk.Edit

	// started says that one of its tracks has a sample.
	started bool
	// hasKeyFrame says that a sample has come which is not known to need earlier ones.
	hasKeyFrame bool
	// openGOP is [sample.openGOP] of the first such sample.
	openGOP bool
	// firstDTS is that of the first sample.
	firstDTS int64
	// earliestPTS is the least of the samples that can be decoded.
	earliestPTS int64
	// latestPTS is the greatest of all samples.
	latestPTS int64
	// statedEnd is the greatest sum of a PTS and the duration that its sample states.
	statedEnd int64
	// lastDuration is the best guess at how long the last sample lasts, in ticks of timescale.
	lastDuration int64

	// zeroDTS is the stream time of media time 0. It is set by placeTracks.
	zeroDTS int64
	// editList is what elst holds, or empty for no such box. It is set by placeTracks.
	editList []edit
}

// edit is an entry of an edit list (ISO/IEC 14496-12 §8.6.6).
type edit struct {
	// duration is in the movie's ticks. In the last edit, 0 means to the end.
	duration int64
	// mediaTime is where it starts, or emptyEdit.
	mediaTime int64
	// rate is the speed, as a 16.16 number.
	rate int32
}

const emptyEdit = -1

func newTimeline(s *sdk.Stream) *timeline {
	return &timeline{timescale: s.Timescale, inputEdits: s.Edits}
}

// addSample widens the timeline to s, which is taken to last for duration.
func (l *timeline) addSample(s *sample, duration int64) {
	if !l.started {
		l.started, l.firstDTS, l.earliestPTS, l.latestPTS, l.statedEnd = true, s.dts, s.pts, s.pts, s.pts
	}
	switch {
	case !l.hasKeyFrame && !s.predicted:
		l.hasKeyFrame, l.openGOP, l.earliestPTS = true, s.openGOP, s.pts
	case !l.openGOP:
		l.earliestPTS = min(l.earliestPTS, s.pts)
	}
	l.latestPTS, l.lastDuration = max(l.latestPTS, s.pts), duration
	l.statedEnd = max(l.statedEnd, s.pts+min(s.duration, math.MaxInt32))
}

// durationFrom returns the time from a PTS to the end of the presentation, in the given timescale.
func (l *timeline) durationFrom(from int64, timescale uint32) int64 {
	return sdk.Rescale(max(l.latestPTS+l.lastDuration, l.statedEnd, from)-from, int64(l.timescale), int64(timescale))
}

// fineTimescale is the least timescale whose ticks are too short to upset lip sync.
const fineTimescale = 10_000

// placeTracks puts the tracks on the movie's timeline: it chooses the movie's timescale and
// time 0, each track's media time 0 and edit list, and the tracks that are enabled.
func (m *movie) placeTracks() {
	// No coarser than any track's, so that an edit gives back the very tick.
	m.timescale = 1
	for _, t := range m.tracks {
		m.timescale = max(m.timescale, t.timeline.timescale)
	}
	if m.timescale < fineTimescale {
		m.timescale *= (fineTimescale + m.timescale - 1) / m.timescale
	}
	origin := m.origin()
	m.setStart(origin)
	m.chooseAlternates()
	for _, t := range m.tracks {
		if t.timeline.editList = nil; m.fragmented {
			t.timeline.placeFragmented(origin, m.timescale)
		} else {
			t.timeline.placeFlat(origin, m.timescale)
		}
	}
}

// origin returns the stream time of movie time 0, in the movie's ticks. It is the earliest
// PTS of any track, or 0 if the input has edit lists, which count from there.
func (m *movie) origin() int64 {
	origin := int64(math.MaxInt64)
	for _, t := range m.tracks {
		if len(t.timeline.inputEdits) > 0 {
			return 0
		}
		if t.timeline.started {
			origin = min(origin, t.timeline.toMovie(t.timeline.earliestPTS, m.timescale))
		}
	}
	if origin == math.MaxInt64 {
		return 0
	}
	return origin
}

// toMovie rescales a time or duration to the movie's timescale, which is given.
func (l *timeline) toMovie(t int64, timescale uint32) int64 {
	return sdk.Rescale(t, int64(l.timescale), int64(timescale))
}

// placeFlat places the tracks of a flat file, whose media time starts with the first
// sample. origin is from [movie.origin], and timescale is the movie's.
func (l *timeline) placeFlat(origin int64, timescale uint32) {
	l.zeroDTS = l.firstDTS
	if len(l.inputEdits) > 0 {
		l.keepEdits(timescale)
	} else {
		l.showFromOrigin(origin, timescale)
	}
	if n := len(l.editList); n > 0 && l.editList[n-1].duration == 0 && l.editList[n-1].mediaTime != emptyEdit {
		l.editList[n-1].duration = l.durationFrom(l.zeroDTS+l.editList[n-1].mediaTime, timescale)
	}
}

// placeFragmented is placeFlat for a fragmented file. There a late start goes in the
// decoding times, which more players honour than an empty edit.
func (l *timeline) placeFragmented(origin int64, timescale uint32) {
	start := sdk.Rescale(origin, int64(timescale), int64(l.timescale))
	if l.zeroDTS = l.firstDTS; !l.started {
		l.zeroDTS = start - int64(l.timescale) // It may yet begin a little before the others.
	}
	switch exact := l.timescale >= fineTimescale || l.toMovie(start, timescale) == origin; {
	case len(l.inputEdits) > 0:
		l.keepEdits(timescale)
	case !exact && l.started:
		l.showFromOrigin(origin, timescale)
	case l.zeroDTS < start:
		l.editList = []edit{{mediaTime: start - l.zeroDTS, rate: iso.FixedOne}}
	default:
		l.zeroDTS = start
	}
}

// showFromOrigin makes the edit list that shows each sample at its PTS less origin, if
// one is needed. A track that starts after origin gets an empty edit first.
func (l *timeline) showFromOrigin(origin int64, timescale uint32) {
	start := max(l.earliestPTS, l.zeroDTS, sdk.Rescale(origin, int64(timescale), int64(l.timescale)))
	if delay := l.toMovie(start, timescale) - origin; delay > 0 {
		l.editList = append(l.editList, edit{duration: delay, mediaTime: emptyEdit, rate: iso.FixedOne})
	} else if start == l.zeroDTS {
		return
	}
	l.editList = append(l.editList, edit{mediaTime: start - l.zeroDTS, rate: iso.FixedOne})
}

// keepEdits makes the edit list from the input's. The part of an edit that lies before
// the first sample has no media time, and becomes empty.
func (l *timeline) keepEdits(timescale uint32) {
	for _, e := range l.inputEdits {
		entry := edit{duration: l.toMovie(e.Duration, timescale), mediaTime: e.Start - l.zeroDTS, rate: iso.FixedOne}
		if !e.Speed.IsZero() {
			entry.rate = int32(min(sdk.Rescale(e.Speed.Num, e.Speed.Den, iso.FixedOne), math.MaxInt32))
		}
		missing := l.toMovie(-entry.mediaTime, timescale)
		switch {
		case e.Empty, e.Duration > 0 && missing >= entry.duration:
			entry.mediaTime, entry.rate = emptyEdit, iso.FixedOne
		case missing > 0:
			l.editList = append(l.editList, edit{duration: missing, mediaTime: emptyEdit, rate: iso.FixedOne})
			entry.duration, entry.mediaTime = max(entry.duration-missing, 0), 0
		}
		l.editList = append(l.editList, entry)
	}
}

func (l *timeline) appendEdits(dst []byte) []byte {
	if len(l.editList) == 0 {
		return dst
	}
	list := &mp4.Elst{EntryCount: uint32(len(l.editList))}
	var largest int64
	for _, e := range l.editList {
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
