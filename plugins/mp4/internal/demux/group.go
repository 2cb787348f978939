package demux

import (
	"math"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// minTime is before every real time, with room to add to it and subtract from it.
const minTime = math.MinInt64 / 2

// trackGroup is the tracks of one video, or one track of any other kind.
type trackGroup struct {
	demux *demuxer
	// tracks has the base track first.
	tracks []*track
	// builders run in this order for each access unit.
	builders []layerBuilder
	// layers has the base layer first.
	layers []*layer
	// hasNewLayers says that some layer has no stream yet.
	hasNewLayers bool
	// hasSought says that a seek may have passed over samples.
	hasSought bool

	groupTimeline

	// nextTime is the group time at which the next access unit is decoded, if peeked.
	nextTime int64
	peeked   bool
	// time is the group time at which the current access unit is decoded.
	time int64
	// dts is the same as a stream time.
	dts int64
	// out is the samples of the current access unit.
	out []output

	reorderer reorderer
	// totals measures the layers while the file is verified.
	totals conformance.Totals
}

// groupTimeline turns group times into stream times. Its times are in ticks of timescale.
type groupTimeline struct {
	// timescale is the base track's, or a multiple of it if a separate layer needs that.
	timescale uint32
	// editShift is added to every time. It comes from the base track's edit list.
	editShift int64
	// dtsShift is taken off decoding times, so that none is after its presentation time.
	dtsShift int64
	// edits is the base track's edit list in stream times, or nil if editShift says it all.
	edits []sdk.Edit
}

// peek finds the time of the next access unit, and reports whether there is one.
func (g *trackGroup) peek() (bool, error) {
	if g.peeked {
		return true, nil
	}
	for _, t := range g.tracks {
		if err := t.peek(); err != nil {
			return false, err
		}
		if t.head != nil && (!g.peeked || t.headTime < g.nextTime) {
			g.nextTime, g.peeked = t.headTime, true
		}
		if t.DTSShift > 0 {
			g.dtsShift = max(g.dtsShift, t.toGroupTicks(t.DTSShift))
		}
	}
	return g.peeked, nil
}

// nextDTS returns the stream time at which the peeked access unit is decoded.
func (g *trackGroup) nextDTS() int64 { return max(g.nextTime+g.editShift-g.dtsShift, g.dts+1) }

// read takes the access unit that peek has found, and fills g.out.
func (g *trackGroup) read() error {
	// On a pipe, a track that had to wait may bring a sample whose access unit has passed.
	late := g.nextTime <= g.time
	g.time, g.dts, g.out, g.peeked = g.nextTime, g.nextDTS(), g.out[:0], false
	for _, t := range g.tracks {
		t.sample, t.data = nil, nil
		if t.head == nil || t.headTime != g.time {
			continue
		}
		if late && !g.demux.in.Seekable() && len(g.tracks) > 1 {
			return t.Place(t.head).Errorf(sdk.ErrUnsupported,
				"the tracks of a video lie too many fragments apart for an input that cannot seek")
		}
		if err := t.take(); err != nil {
			return err
		}
	}
	for _, c := range g.builders {
		if err := c.build(); err != nil {
			return err
		}
	}
	if g.demux.checking() {
		g.measure()
	}
	return g.reorder()
}

// emit adds a layer's unit to the current access unit, with the PTS and duration of t's
// current sample. The caller may adjust the result until the next call.
func (g *trackGroup) emit(l *layer, u *codec.Unit, t *track) *sdk.Sample {
	g.out = append(g.out, output{layer: l, Sample: sdk.Sample{
		DTS: g.dts, PTS: t.toGroupTicks(t.sample.PTS) + t.dtsOffset + g.editShift, Duration: t.toGroupTicks(t.sample.Duration),
		Flags: u.Flags, Picture: u.Picture, Offset: t.sample.Offset, Data: u.Data, Parts: u.Parts, Config: u.Config,
	}})
	g.reorderer.setPosition(u, t.format.carriage.hasPictureOrder)
	if g.demux.probing {
		l.probedSamples++
	}
	return &g.out[len(g.out)-1].Sample
}

// rewind goes back to the first access unit.
func (g *trackGroup) rewind() {
	g.time, g.dts, g.peeked = minTime, minTime, false
	g.reorderer.restart()
	for _, t := range g.tracks {
		t.Rewind()
		t.head, t.sample, t.data, t.headTime = nil, nil, nil, minTime
	}
	for _, c := range g.builders {
		c.restart()
	}
	for _, l := range g.layers {
		l.lastDTS, l.discontinuity = minTime, false
	}
}

// finish gives the warnings and makes the checks that must wait for the end of the file.
func (g *trackGroup) finish() {
	for _, c := range g.builders {
		if holder, ok := c.(interface{ finish() }); ok {
			holder.finish()
		}
	}
	if g.demux.checking() {
		g.checkTotals()
	}
	for _, t := range g.tracks {
		if t.damagedSamples > maxDamageWarnings {
			g.demux.opts.Warn.Damagef(sdk.In(t.Track.String()), "%d more samples were damaged", t.damagedSamples-maxDamageWarnings)
		}
		t.damagedSamples = 0
	}
}

// trackByID returns the group's track with the given id, or nil.
func (g *trackGroup) trackByID(id uint32) *track {
	for _, t := range g.tracks {
		if t.Track.ID == id {
			return t
		}
	}
	return nil
}
