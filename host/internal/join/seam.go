package join

import (
	"errors"
	"io"
	"time"

	"github.com/vc4kit/vc4kit/host/internal/editlist"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxSkew is how far into a part the first sample of a stream is waited for.
	maxSkew = 10 * time.Second
	// rounding is by how much a part may miss the one before, and still continue its times.
	rounding = 2 * time.Millisecond
)

// opening is how a stream of a part begins, in its own times.
type opening struct {
	// dts and pts are of its first sample, and earliest is the first presentation time.
	dts, pts, earliest int64
	// open says that the pictures before pts may refer to a picture of the part before.
	open bool
	// known says that no later sample can be presented before earliest.
	known bool
}

// placeSeam sets the shift of a part that follows another.
func (d *Demuxer) placeSeam() error {
	openings, err := d.readOpenings()
	if err != nil {
		return err
	}
	spliced := (d.leastShift(openings) - d.shift).Abs() > rounding
	if spliced {
		d.hideLeadingPictures(openings)
		d.shift = d.leastShift(openings)
	}
	for _, f := range d.feeds {
		f.shift, f.spliced = editlist.Ticks(d.shift, d.streams[f.track.id].Timescale), spliced
	}
	return nil
}

// readOpenings reads ahead until it is known how each video and audio stream begins.
func (d *Demuxer) readOpenings() (map[*feed]*opening, error) {
	openings := make(map[*feed]*opening)
	first, size := time.Duration(editlist.Endless), 0
	for d.awaitsOpening(openings) && size <= d.opts.Limits.MaxQueueSize {
		var s sdk.Sample
		if err := d.readPart(&s); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		d.ahead, size = append(d.ahead, s.Clone()), size+len(s.Data)
		f := d.feeds[s.Stream]
		if f.stream.Kind.IsSparse() {
			continue
		}
		o := openings[f]
		if o == nil {
			opens := d.codecs.Find(f.stream.Codec).OpensGOP
			o = &opening{dts: s.DTS, pts: s.PTS, earliest: s.PTS, open: s.Flags.Has(sdk.Recovery) || opens != nil && opens(s.Data)}
			openings[f] = o
		}
		o.earliest = min(o.earliest, s.PTS)
		o.known = s.DTS >= o.earliest
		now := editlist.Time(s.DTS, f.stream.Timescale)
		if first = min(first, now); now-first > maxSkew {
			break
		}
	}
	return openings, nil
}

func (d *Demuxer) awaitsOpening(openings map[*feed]*opening) bool {
	for _, f := range d.feeds {
		if o := openings[f]; isContinuous(&f.stream) && (o == nil || !o.known) {
			return true
		}
	}
	return false
}

// leastShift returns the least shift at which every stream follows what it has played, in
// presentation and in decoding.
func (d *Demuxer) leastShift(openings map[*feed]*opening) time.Duration {
	shift, last := time.Duration(-editlist.Endless), time.Duration(0)
	for f, o := range openings {
		if t, scale := f.track, d.streams[f.track.id].Timescale; t.begun {
			shift = max(shift,
				editlist.Time(t.end, scale)-editlist.Time(o.earliest, f.stream.Timescale),
				editlist.Time(t.lastDTS+t.lastDuration, scale)-editlist.Time(o.dts, f.stream.Timescale))
		}
	}
	if shift > -editlist.Endless {
		return shift
	}
	// No picture or sound goes on, so the part starts when all else is over.
	for _, t := range d.tracks {
		last = max(last, editlist.Time(t.end, d.streams[t.id].Timescale))
	}
	return last - editlist.Origin(d.parts[d.current].streams)
}

// hideLeadingPictures leaves out the pictures that an open GOP shows before its key frame.
// They would be predicted from a picture of another recording.
func (d *Demuxer) hideLeadingPictures(openings map[*feed]*opening) {
	for _, s := range d.parts[d.current].streams {
		base := d.feeds[s.ID]
		o := openings[base]
		if o == nil || !o.open || o.earliest == o.pts || s.IsEnhancement() {
			continue
		}
		d.opts.Warn.Notef(sdk.In(d.parts[d.current].Name+": "+s.String()),
			"left out the pictures that are shown before the first key frame, as the picture that they refer to is missing")
		for _, f := range d.feeds {
			if f.stream.BaseID() != s.ID {
				continue
			}
			if f.hiddenUntil = o.pts; openings[f] != nil {
				openings[f].earliest = max(openings[f].earliest, o.pts)
			}
		}
	}
}
