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
	lead := d.groups[0]
	for _, kind := range []sdk.Kind{sdk.KindAudio, sdk.KindVideo} {
		if i := slices.IndexFunc(d.groups, func(g *group) bool { return g.tracks[0].format.kind == kind }); i >= 0 {
			lead = d.groups[i]
		}
	}
	const second = int64(time.Second)
	d.ready = nil
	pts, err := lead.seek(sdk.Rescale(int64(t), second, int64(lead.timescale)))
	for _, g := range d.groups {
		if g != lead && err == nil {
			_, err = g.seek(sdk.Rescale(pts, int64(lead.timescale), int64(g.timescale)))
		}
	}
	d.err = err
	return time.Duration(sdk.Rescale(pts, int64(lead.timescale), second)), err
}

// seek moves g to its last sync sample that is presented at or before pts, or
// else to its first, and returns when that is presented.
func (g *group) seek(pts int64) (int64, error) {
	g.rewind()
	time, found, err := g.findSync(pts)
	if err != nil {
		return 0, err
	}
	g.rewind()
	for _, l := range g.layers {
		l.broken, l.resend = true, l.changed
	}
	for _, t := range g.tracks {
		// A parameter set stream is read from its start: any set may be in force.
		for !t.format.parameterSets {
			s, err := t.Head()
			if err != nil {
				return 0, err
			}
			if s == nil || t.toGroup(s.DTS)+t.skew >= time {
				break
			}
			t.Advance()
		}
	}
	return found, nil
}

// findSync returns the media time and the PTS of the sample for seek.
func (g *group) findSync(pts int64) (time, found int64, err error) {
	base := g.tracks[0]
	time, found = never, base.survey.Start+g.shift
	for {
		s, err := base.Head()
		if s == nil || (time != never && s.DTS-base.DTSShift+g.shift > pts) {
			return time, found, err
		}
		if s.Sync && s.Size > 0 && (time == never || s.PTS+g.shift <= pts) {
			time, found = s.DTS, s.PTS+g.shift
		}
		base.Advance()
	}
}
