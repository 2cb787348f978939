package join

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxPriming is the most that an audio encoder adds at either end. That much is played
	// at a seam, rather than giving the output an edit list that few players follow.
	maxPriming = 100 * time.Millisecond
	// maxRounding is by how much an edit may miss a picture's time.
	maxRounding = 10 * time.Millisecond
)

// playedStream is how a part presents one of its streams, in the times of the output's samples.
type playedStream struct {
	id    int
	edits []sdk.Edit
}

// hidesSamples reports whether the edits of s leave out pictures, or more sound than priming.
func hidesSamples(s sdk.Stream) bool {
	spans := slices.DeleteFunc(slices.Clone(s.Edits), func(e sdk.Edit) bool { return e.Empty })
	if len(spans) == 0 || !isContinuous(&s) {
		return false
	}
	slack := editlist.Ticks(maxRounding, s.Timescale)
	if s.Kind == sdk.KindAudio {
		slack = editlist.Ticks(maxPriming, s.Timescale)
	}
	from, to := editlist.Bounds(spans)
	return len(spans) > 1 || !spans[0].Speed.IsZero() || from > s.Start+slack || to < s.Start+s.Duration-slack
}

// planEdits gives the streams their edits. Those of the first part's start can always be
// kept. Where later samples are hidden, their times are learnt by playing all parts once.
func (d *Demuxer) planEdits() error {
	hiding := slices.IndexFunc(d.parts, func(p part) bool { return slices.ContainsFunc(p.streams, hidesSamples) })
	if hiding >= 0 && !slices.ContainsFunc(d.parts, func(p part) bool { return p.Once }) {
		played, err := d.rehearse()
		d.setEdits(played)
		return err
	}
	if hiding >= 0 {
		d.opts.Warn.Notef(sdk.In(d.parts[hiding].Name), "its edit list hides samples; those at a seam are played, as not every input can be read twice")
	}
	for i, s := range d.parts[0].streams {
		if first := slices.IndexFunc(s.Edits, func(e sdk.Edit) bool { return !e.Empty }); first >= 0 {
			d.streams[i].Edits = rescaled(s.Edits[:first+1], s.Timescale, d.streams[i].Timescale)
			d.streams[i].Edits[first].Duration = 0
		}
	}
	return nil
}

func rescaled(edits []sdk.Edit, from, to uint32) []sdk.Edit {
	edits = slices.Clone(edits)
	for i := range edits {
		e := &edits[i]
		e.Start, e.Duration = sdk.Rescale(e.Start, int64(from), int64(to)), sdk.Rescale(e.Duration, int64(from), int64(to))
	}
	return edits
}

func (d *Demuxer) rehearse() ([][]playedStream, error) {
	twin := &Demuxer{opts: d.opts, codecs: d.codecs, quiet: true, parts: slices.Clone(d.parts), streams: slices.Clone(d.streams)}
	twin.opts.Warn = nil
	for _, s := range d.streams {
		twin.tracks = append(twin.tracks, &track{id: s.ID})
	}
	var s sdk.Sample
	err := twin.begin()
	for err == nil {
		err = twin.ReadSample(&s)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return twin.played, errors.Join(err, twin.Close())
}

// playedStreams returns the edits of the current part, which is over. They reach neither
// before nor past its own samples.
func (d *Demuxer) playedStreams() (played []playedStream) {
	origin := editlist.Origin(d.parts[d.current].streams)
	for _, f := range d.feeds {
		if !f.begun {
			continue
		}
		first := d.ticks(f, max(f.stream.Start, f.hiddenUntil)) + f.shift
		own := rescaled(editlist.Of(&f.stream, origin), f.stream.Timescale, d.streams[f.track.id].Timescale)
		var edits []sdk.Edit
		for _, e := range editlist.Shift(own, f.shift) {
			if !e.Empty && e.Speed.IsZero() {
				if e.Duration == 0 || e.Start+e.Duration > f.track.end {
					e.Duration = f.track.end - e.Start
				}
				if missing := min(first-e.Start, e.Duration); missing > 0 {
					edits = append(edits, sdk.Edit{Empty: true, Duration: missing})
					e.Start, e.Duration = e.Start+missing, e.Duration-missing
				}
			}
			if e.Duration > 0 {
				edits = append(edits, e)
			}
		}
		played = append(played, playedStream{f.track.id, edits})
	}
	return played
}

func lengthOf(edits []sdk.Edit) (length int64) {
	for _, e := range edits {
		length += e.Duration
	}
	return length
}

// setEdits strings the parts' edits together. In all streams a part starts at the same time.
func (d *Demuxer) setEdits(parts [][]playedStream) {
	var start time.Duration
	for _, played := range parts {
		played = slices.DeleteFunc(played, func(p playedStream) bool { return p.id >= len(d.streams) })
		end := start + d.partLength(played)
		for _, p := range played {
			s := &d.streams[p.id]
			at := lengthOf(s.Edits)
			if gap := editlist.Ticks(start, s.Timescale) - at; gap > editlist.Ticks(time.Millisecond, s.Timescale) {
				s.Edits, at = append(s.Edits, sdk.Edit{Empty: true, Duration: gap}), at+gap
			}
			s.Edits = append(s.Edits, editlist.Slice(p.edits, 0, editlist.Ticks(end, s.Timescale)-at)...)
		}
		start = end
	}
}

// partLength is that of its longest video, unless its sound goes on for more than padding.
func (d *Demuxer) partLength(played []playedStream) time.Duration {
	var video, all time.Duration
	for _, p := range played {
		s := &d.streams[p.id]
		length := editlist.Time(lengthOf(p.edits), s.Timescale)
		if s.Kind == sdk.KindVideo {
			video = max(video, length)
		}
		if isContinuous(s) {
			all = max(all, length)
		}
	}
	if video > 0 && all-video <= maxPriming {
		return video
	}
	return all
}
