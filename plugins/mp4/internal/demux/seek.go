package demux

import (
	"errors"
	"slices"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

// SeekTime implements [sdk.Seeker]. It walks the tables and the fragments'
// headers from the start, and reads no media data.
func (d *demuxer) SeekTime(t time.Duration) (time.Duration, error) {
	switch {
	case !d.in.Seekable():
		return 0, sdk.Errorf(sdk.ErrUnsupported, "the input cannot seek")
	case errors.Is(d.err, errClosed):
		return 0, d.err
	case len(d.groups) == 0:
		return 0, nil
	}
	defer d.movie.MuteWarnings()()
	// The first video, or else the first audio, lands on a sync sample. The rest follow it.
	primary := d.groups[0]
	for _, kind := range []sdk.Kind{sdk.KindAudio, sdk.KindVideo} {
		if i := slices.IndexFunc(d.groups, func(g *trackGroup) bool { return g.tracks[0].format.kind == kind }); i >= 0 {
			primary = d.groups[i]
		}
	}
	const second = int64(time.Second)
	d.ready = nil
	pts, err := primary.seek(sdk.Rescale(int64(t), second, int64(primary.timescale)))
	for _, g := range d.groups {
		if g != primary && err == nil {
			_, err = g.seek(sdk.Rescale(pts, int64(primary.timescale), int64(g.timescale)))
		}
	}
	d.err = err
	return time.Duration(sdk.Rescale(pts, int64(primary.timescale), second)), err
}

// seek moves g to its last sync sample that is presented at or before pts, or
// else to its first, and returns when that is presented.
func (g *trackGroup) seek(pts int64) (int64, error) {
	g.rewind()
	time, found, err := g.findSync(pts)
	if err != nil {
		return 0, err
	}
	g.rewind()
	g.hasSought = true
	for _, l := range g.layers {
		l.discontinuity, l.resendConfig = true, l.configChanged
	}
	for _, t := range g.tracks {
		// A parameter set stream is read from its start: any set may be in force.
		for !t.format.isParameterSets {
			s, err := t.Head()
			if err != nil {
				return 0, err
			}
			if s == nil || t.toGroupTicks(s.DTS)+t.dtsOffset >= time {
				break
			}
			t.Advance()
		}
	}
	return found, nil
}

// findSync finds the base track's sample for seek. time is its DTS as a group time, and
// found its PTS as a stream time.
func (g *trackGroup) findSync(pts int64) (time, found int64, err error) {
	base := g.tracks[0]
	time, found = minTime, base.toGroupTicks(base.survey.Start)+g.editShift
	for {
		s, err := base.Head()
		if s == nil || (time != minTime && base.toGroupTicks(s.DTS-base.DTSShift)+g.editShift > pts) {
			return time, found, err
		}
		if shown := base.toGroupTicks(s.PTS) + g.editShift; s.Sync && s.Size > 0 && (time == minTime || shown <= pts) {
			time, found = base.toGroupTicks(s.DTS), shown
		}
		base.Advance()
	}
}
