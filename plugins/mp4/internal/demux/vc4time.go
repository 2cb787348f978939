package demux

import (
	"math"
	"math/big"

	"github.com/vc4kit/vc4kit/sdk"
)

// The track of a separate layer, such as VC-4, has a timescale and an edit list of its own. This file puts its
// samples on the timeline of the base, which is that of the group.

// refineTimescale makes the group's timescale fine enough for the samples of its
// separate layers. Its shift and edits must be in the timescale of the base.
func (g *group) refineTimescale() {
	coarse := int64(g.timescale)
	fine := coarse
	for _, t := range g.tracks[1:] {
		own := int64(t.Track.Timescale)
		if !t.format.definition.IsSeparateLayer() || t.survey.Interval > 0 && t.survey.Interval*fine%own == 0 {
			continue
		}
		if both := fine / new(big.Int).GCD(nil, nil, big.NewInt(fine), big.NewInt(own)).Int64(); both <= math.MaxInt32/own {
			fine = both * own
		}
	}
	if fine == coarse {
		return
	}
	g.timescale = uint32(fine)
	base := g.tracks[0]
	g.shift = base.toGroup(g.shift)
	for i := range g.edits {
		e := &g.edits[i]
		e.Start, e.Duration = base.toGroup(e.Start), base.toGroup(e.Duration)
	}
}

// placeVC4 applies the edit list of a separate layer's track, where it differs from the base's.
//
// RP 2058-4 §6 aligns the tracks by decoding time, so an edit list as a rule only
// makes up for other composition offsets. But a track's decoding times start at 0:
// a layer that starts late has a longer empty edit, which moves those too.
func (g *group) placeVC4(t *track) {
	base, m := g.tracks[0], g.d.movie
	own, _ := m.ApplyEdits(t.Track, t.survey.Start, t.survey.End)
	later := t.toGroup(own) - g.shift
	// lessOffset is the part of that which makes up for composition offsets.
	lessOffset := base.toGroup(base.survey.FirstCompositionOffset) - t.toGroup(t.survey.FirstCompositionOffset)
	rounding := sdk.Rescale(1, int64(m.Timescale), int64(g.timescale))
	switch late := later - lessOffset; {
	case late > rounding && emptyStart(t) > emptyStart(base)+rounding:
		if step := base.toGroup(base.survey.Interval); step > 0 {
			if whole := (late + step/2) / step * step; max(whole-late, late-whole) <= rounding {
				late = whole
			}
		}
		t.skew, t.delay = late, lessOffset
	case max(late, -late) <= rounding || lessOffset == 0:
		t.delay = lessOffset
	default:
		t.delay = later
	}
	if later == 0 {
		t.skew, t.delay = 0, 0
	}
	t.DTSShift = max(t.DTSShift-sdk.Rescale(t.delay, int64(g.timescale), int64(t.Track.Timescale)), 0)
}

// emptyStart returns how long the empty edits last that open a track, in the
// group's timescale.
func emptyStart(t *track) (length int64) {
	for _, e := range t.Track.Edits {
		if !e.Empty {
			break
		}
		length = min(length+t.toGroup(e.Duration), math.MaxInt64/8)
	}
	return length
}

// timeIn returns a decoding time of t as a media time of another track.
func (t *track) timeIn(other *track, time int64) int64 {
	scale := int64(other.Track.Timescale)
	time = sdk.Rescale(time, int64(t.Track.Timescale), scale)
	if t.format.definition.IsSeparateLayer() {
		time += sdk.Rescale(t.skew-other.skew, int64(t.g.timescale), scale)
	}
	return time
}
