package demux

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
)

// This file shows package conformance what the demuxer finds.

const (
	vc4Clause = conformance.VC4Clause
	svcClause = conformance.SVCClause
)

// checking reports whether breaches of the carriage rules are wanted.
func (d *demuxer) checking() bool { return d.violate != nil && !d.probing }

func (d *demuxer) judged() *conformance.File {
	return &conformance.File{Movie: d.movie, Violate: d.violate}
}

// violate reports a breach by the current sample of t.
func (t *track) violate(rule, clause, format string, args ...any) {
	if g := t.g; g.d.checking() {
		g.d.judged().Report(sdk.Violation{
			Rule: rule, Clause: clause, Stream: t.streamID(), Offset: t.sample.Offset,
			Time:    sdk.Rescale(max(g.time, 0), int64(g.timescale), sdk.ClockRate),
			Message: fmt.Sprintf("%s, sample %d: ", t.Track, t.sample.Number+1) + fmt.Sprintf(format, args...),
		})
	}
}

func (t *track) judged() conformance.Track {
	return conformance.Track{Track: t.Track, Stream: t.streamID, Violate: t.violate}
}

// checkBoxes has the boxes of all tracks judged, and readies the coders for the judging of
// their samples.
func (d *demuxer) checkBoxes(tracks []*track) {
	file := d.judged()
	var vc4Tracks []*conformance.VC4Track
	for _, t := range tracks {
		if t.format.codec == sdk.VC4 {
			vc4Tracks = append(vc4Tracks, judgedVC4Track(t))
		}
	}
	file.CheckVC4Tracks(vc4Tracks, d.opts)
	for _, g := range d.groups {
		for _, coder := range slices.Backward(g.coders) {
			switch c := coder.(type) {
			case *vc4Coder:
				c.startChecks()
				file.CheckVC4Video(c.judged)
			case *nalCoder:
				if c.codec.checked {
					c.startChecks()
					file.CheckAVCVideo(c.judged)
				}
			}
		}
	}
	for _, t := range tracks {
		if t.holdsStatements() {
			file.CheckMetadataTrack(t.judged(), referred(t, "cdsc", tracks) != nil)
		}
	}
}

func judgedVC4Track(t *track) *conformance.VC4Track {
	judged := &conformance.VC4Track{Track: t.judged()}
	for i := range t.Track.Entries {
		e, err := parseVC4Entry(&t.Track.Entries[i])
		judged.Specifics = append(judged.Specifics, conformance.VC4Entry{Layers: e.layers, Rates: e.rates, Fault: err})
	}
	return judged
}

func (c *vc4Coder) startChecks() {
	c.judged = &conformance.VC4Video{Base: c.g.tracks[0].judged(), Table: c.table, Syntax: c.syntax}
	for _, l := range c.g.layers {
		c.judged.Layers = append(c.judged.Layers, &l.stream)
	}
	for _, t := range c.tracks {
		t.rules = judgedVC4Track(t.track)
		c.judged.Tracks = append(c.judged.Tracks, t.rules)
	}
}

func (c *nalCoder) startChecks() {
	c.judged = &conformance.AVCVideo{Tiers: c.tiers, Layers: map[int]*sdk.Stream{}}
	for id, l := range c.byID {
		c.judged.Layers[id] = &l.stream
	}
	for _, t := range c.tracks {
		t.rules = &conformance.AVCTrack{
			Track: t.judged(), IsParameterSets: t.format.parameterSets, Groups: t.groups, TierOf: t.tierOf,
			TopLayer: func() int { return t.topLayer },
		}
		for _, e := range t.entries {
			t.rules.Records = append(t.rules.Records, conformance.AVCRecords{
				AVC: e.avc, SVC: e.svc, MVC: e.mvc, LengthSize: e.lengthSize, HasSets: len(e.sets) > 0,
			})
		}
		for _, l := range c.g.layers {
			if l.track == t.track {
				t.rules.OwnTop = &l.stream
			}
		}
		c.judged.Tracks = append(c.judged.Tracks, t.rules)
	}
}

// checkSample has the current sample of an H.264 track judged, once it is resolved.
func (t *nalTrack) checkSample() {
	if t.format.parameterSets || t.cutShort {
		return
	}
	s := &t.c.judgedSample
	*s = conformance.AVCSample{Sample: t.sample, Stored: t.data, Units: s.Units[:0], Spans: t.spans, BaseEntry: -1}
	if base := t.c.tracks[0].sample; base != nil {
		s.BaseEntry = base.Entry
	}
	for _, n := range t.units {
		unit := conformance.NALUnit{Data: n.data}
		if n.hasTier {
			unit.Group, unit.Tier = n.group, n.tier
		}
		s.Units = append(s.Units, unit)
	}
	t.c.judged.CheckSample(t.rules, s)
}

func (g *group) isBroken() bool {
	return slices.ContainsFunc(g.layers, func(l *layer) bool { return l.broken })
}

// measure counts the current access unit.
func (g *group) measure() {
	g.totals.Timescale, g.totals.Partial = g.timescale, g.totals.Partial || g.isBroken()
	for i := range g.out {
		out := &g.out[i]
		size := len(out.Data)
		if base := g.tracks[0].sample; i == 0 && base != nil && out.layer.stream.Codec != sdk.VC4 {
			size = int(base.Size) // as stored, with any headers that are no part of Data
		}
		g.totals.Add(&out.layer.stream, &out.Sample, size)
	}
}

// checkTotals has the stated figures judged, once every sample has been measured.
func (g *group) checkTotals() {
	g.totals.Partial = g.totals.Partial || g.isBroken()
	for _, coder := range g.coders {
		switch c := coder.(type) {
		case *vc4Coder:
			g.d.judged().CheckVC4Totals(c.judged, &g.totals)
		case *nalCoder:
			if c.codec.checked {
				g.d.judged().CheckAVCTotals(c.judged, &g.totals)
			}
		}
	}
}
