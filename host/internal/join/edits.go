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
	// maxEditError is by how much an edit may miss a picture's time through rounding.
	maxEditError = 10 * time.Millisecond
)

// streamEdits is how one part presents one stream.
type streamEdits struct {
	// id is that of the output's stream.
	id int
	// edits are in the output's sample times and timescale.
	edits []sdk.Edit
}

// hidesSamples reports whether the edits of s leave out pictures, or more sound than priming.
func hidesSamples(s sdk.Stream) bool {
	spans := slices.DeleteFunc(slices.Clone(s.Edits), func(e sdk.Edit) bool { return e.Empty })
	if len(spans) == 0 || !isContinuous(&s) {
		return false
	}
	slack := editlist.Ticks(maxEditError, s.Timescale)
	if s.Kind == sdk.KindAudio {
		slack = editlist.Ticks(maxPriming, s.Timescale)
	}
	from, to := editlist.Bounds(spans)
	return len(spans) > 1 || !spans[0].Speed.IsZero() || from > s.Start+slack || to < s.Start+s.Duration-slack
}

// planEdits gives the output's streams their edits. If some part hides samples, a dry run
// finds where each part lies in the output. Otherwise, or if a part cannot be read twice,
// only the edits at the start of the first part are kept, the last of them made endless.
func (d *Demuxer) planEdits() error {
	hiding := slices.IndexFunc(d.parts, func(p part) bool { return slices.ContainsFunc(p.streams, hidesSamples) })
	if hiding >= 0 && !slices.ContainsFunc(d.parts, func(p part) bool { return p.Once }) {
		played, err := d.dryRun()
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

// rescaled returns a copy of edits, converted from one timescale to another.
func rescaled(edits []sdk.Edit, from, to uint32) []sdk.Edit {
	edits = slices.Clone(edits)
	for i := range edits {
		e := &edits[i]
		e.Start, e.Duration = sdk.Rescale(e.Start, int64(from), int64(to)), sdk.Rescale(e.Duration, int64(from), int64(to))
	}
	return edits
}

// dryRun reads all parts with a second Demuxer, and returns the edits of each.
func (d *Demuxer) dryRun() ([][]streamEdits, error) {
	dry := &Demuxer{opts: d.opts, codecs: d.codecs, quiet: true, parts: slices.Clone(d.parts), streams: slices.Clone(d.streams)}
	dry.opts.Warn = nil
	for _, s := range d.streams {
		dry.tracks = append(dry.tracks, &track{id: s.ID})
	}
	var s sdk.Sample
	err := dry.beginPart()
	for err == nil {
		err = dry.ReadSample(&s)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return dry.finishedEdits, errors.Join(err, dry.Close())
}

// currentEdits returns the edits of the current part, once it has been read. Each is limited
// to the samples that the part has delivered, so that it shows none of a neighbour's.
func (d *Demuxer) currentEdits() (played []streamEdits) {
	origin := editlist.Origin(d.parts[d.current].streams)
	for _, f := range d.partStreams {
		if !f.begun {
			continue
		}
		first := d.toTrackTicks(f, max(f.stream.Start, f.dropUntil)) + f.shift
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
		played = append(played, streamEdits{f.track.id, edits})
	}
	return played
}

func lengthOf(edits []sdk.Edit) (length int64) {
	for _, e := range edits {
		length += e.Duration
	}
	return length
}

// setEdits gives each output stream the parts' edits, one after another. Empty edits fill in
// where needed, so that a part starts at the same time in all streams.
func (d *Demuxer) setEdits(parts [][]streamEdits) {
	var start time.Duration
	for _, played := range parts {
		played = slices.DeleteFunc(played, func(p streamEdits) bool { return p.id >= len(d.streams) })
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

// partLength returns how long a part is presented: as long as its longest video, unless its
// audio outlasts that by more than an encoder's padding.
func (d *Demuxer) partLength(played []streamEdits) time.Duration {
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
