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
	// maxSeamError is by how much a part's times may miss the end of the part before, and
	// still count as the same recording.
	maxSeamError = 2 * time.Millisecond
)

// streamStart is how a stream of a part begins, in the part's own time and timescale.
type streamStart struct {
	// dts and pts are those of its first sample.
	dts, pts int64
	// earliestPTS is the least presentation time so far. With reordering it may be before pts.
	earliestPTS int64
	// openGOP says that the pictures before pts may refer to a picture before the part.
	openGOP bool
	// complete says that no later sample can be presented before earliestPTS.
	complete bool
}

// placeSeam sets the shift of a part that follows another. If the shift of the part before
// also fits this one, the two are of one recording, and it stays as it is.
func (d *Demuxer) placeSeam() error {
	starts, err := d.readStarts()
	if err != nil {
		return err
	}
	spliced := (d.leastShift(starts) - d.shift).Abs() > maxSeamError
	if spliced {
		d.dropLeadingPictures(starts)
		d.shift = d.leastShift(starts)
	}
	for _, f := range d.partStreams {
		f.shift, f.spliced = editlist.Ticks(d.shift, d.streams[f.track.id].Timescale), spliced
	}
	return nil
}

// readStarts reads ahead until it is known how each video and audio stream begins.
func (d *Demuxer) readStarts() (map[*partStream]*streamStart, error) {
	starts := make(map[*partStream]*streamStart)
	first, size := time.Duration(editlist.Endless), 0
	for d.awaitsStart(starts) && size <= d.opts.Limits.MaxQueueSize {
		var s sdk.Sample
		if err := d.readPart(&s); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		d.readAhead, size = append(d.readAhead, s.Clone()), size+len(s.Data)
		f := d.partStreams[s.Stream]
		if f.stream.Kind.IsSparse() {
			continue
		}
		start := starts[f]
		if start == nil {
			opens := d.codecs.Find(f.stream.Codec).OpensGOP
			start = &streamStart{dts: s.DTS, pts: s.PTS, earliestPTS: s.PTS, openGOP: s.Flags.Has(sdk.Recovery) || opens != nil && opens(s.Data)}
			starts[f] = start
		}
		start.earliestPTS = min(start.earliestPTS, s.PTS)
		start.complete = s.DTS >= start.earliestPTS
		now := editlist.Time(s.DTS, f.stream.Timescale)
		if first = min(first, now); now-first > maxSkew {
			break
		}
	}
	return starts, nil
}

// awaitsStart reports whether the start of some video or audio stream is not yet complete.
func (d *Demuxer) awaitsStart(starts map[*partStream]*streamStart) bool {
	for _, f := range d.partStreams {
		if start := starts[f]; isContinuous(&f.stream) && (start == nil || !start.complete) {
			return true
		}
	}
	return false
}

// leastShift returns the least shift at which every stream of the part follows its track's
// samples so far, both in presentation and in decoding.
func (d *Demuxer) leastShift(starts map[*partStream]*streamStart) time.Duration {
	shift, last := time.Duration(-editlist.Endless), time.Duration(0)
	for f, start := range starts {
		if t, scale := f.track, d.streams[f.track.id].Timescale; t.begun {
			shift = max(shift,
				editlist.Time(t.end, scale)-editlist.Time(start.earliestPTS, f.stream.Timescale),
				editlist.Time(t.lastDTS+t.lastDuration, scale)-editlist.Time(start.dts, f.stream.Timescale))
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

// dropLeadingPictures leaves out the pictures that an open GOP shows before its key frame.
// They would be predicted from a picture of another recording.
func (d *Demuxer) dropLeadingPictures(starts map[*partStream]*streamStart) {
	for _, s := range d.parts[d.current].streams {
		base := d.partStreams[s.ID]
		start := starts[base]
		if start == nil || !start.openGOP || start.earliestPTS == start.pts || s.IsEnhancement() {
			continue
		}
		d.opts.Warn.Notef(sdk.In(d.parts[d.current].Name+": "+s.String()),
			"left out the pictures that are shown before the first key frame, as the picture that they refer to is missing")
		for _, f := range d.partStreams {
			if f.stream.BaseID() != s.ID {
				continue
			}
			if f.dropUntil = start.pts; starts[f] != nil {
				starts[f].earliestPTS = max(starts[f].earliestPTS, start.pts)
			}
		}
	}
}
