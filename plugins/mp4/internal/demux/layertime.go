package demux

import (
	"math"
	"math/big"

	"github.com/vc4kit/vc4kit/sdk"
)

// The track of a separate layer, such as VC-4, has a timescale and an edit list of its own.
// This file puts its samples on the timeline of the base, which is that of the group.

// refineTimescale raises the group's timescale to a common multiple of the base's and those
// of the separate layers whose sample times it cannot express, if that fits in 31 bits. It
// rescales editShift and edits to match.
func (g *trackGroup) refineTimescale() {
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
	g.editShift = base.toGroupTicks(g.editShift)
	for i := range g.edits {
		e := &g.edits[i]
		e.Start, e.Duration = base.toGroupTicks(e.Start), base.toGroupTicks(e.Duration)
	}
}

// placeSeparateLayer sets the dtsOffset and ptsOffset of a separate layer's track, from how
// its edit list differs from the base's. All times here are in the group's ticks.
//
// RP 2058-4 §6 aligns the tracks by decoding time, so an edit list as a rule only makes up
// for other composition offsets, and moves presentation times alone. But a track's decoding
// times start at 0: a layer that starts late has a longer empty edit, which moves those too.
func (g *trackGroup) placeSeparateLayer(t *track) {
	base, m := g.tracks[0], g.demux.movie
	ownShift, _ := m.ApplyEdits(t.Track, t.survey.Start, t.survey.End)
	// extraShift is how much further its edit list moves the layer than the base's moves the base.
	extraShift := t.toGroupTicks(ownShift) - g.editShift
	// compensation is the part of that which makes up for the composition offsets.
	compensation := base.toGroupTicks(base.survey.FirstCompositionOffset) - t.toGroupTicks(t.survey.FirstCompositionOffset)
	// Edits are only as exact as a tick of the movie.
	rounding := sdk.Rescale(1, int64(m.Timescale), int64(g.timescale))
	switch delay := extraShift - compensation; {
	case extraShift == 0: // The two edit lists agree, so both offsets stay 0.
	case delay > rounding && leadingEmptyDuration(t) > leadingEmptyDuration(base)+rounding:
		// The layer starts late, most likely by a whole number of the base's samples.
		if interval := base.toGroupTicks(base.survey.Interval); interval > 0 {
			if whole := (delay + interval/2) / interval * interval; max(whole-delay, delay-whole) <= rounding {
				delay = whole
			}
		}
		t.dtsOffset, t.ptsOffset = delay, compensation
	case max(delay, -delay) <= rounding || compensation == 0:
		// The rest of the shift is rounding, or there are no composition offsets for it to make up for.
		t.ptsOffset = compensation
	default: // The first samples do not explain the shift, so the edit list is believed.
		t.ptsOffset = extraShift
	}
	t.DTSShift = max(t.DTSShift-sdk.Rescale(t.ptsOffset, int64(g.timescale), int64(t.Track.Timescale)), 0)
}

// leadingEmptyDuration returns how long the empty edits last that open a track, in the
// group's timescale.
func leadingEmptyDuration(t *track) (length int64) {
	for _, e := range t.Track.Edits {
		if !e.Empty {
			break
		}
		length = min(length+t.toGroupTicks(e.Duration), math.MaxInt64/8)
	}
	return length
}

// timeIn converts a decoding time from the media time of t to that of another track.
func (t *track) timeIn(other *track, time int64) int64 {
	scale := int64(other.Track.Timescale)
	time = sdk.Rescale(time, int64(t.Track.Timescale), scale)
	if t.format.definition.IsSeparateLayer() {
		time += sdk.Rescale(t.dtsOffset-other.dtsOffset, int64(t.group.timescale), scale)
	}
	return time
}
