package demux

import (
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/conformance"
	"github.com/vc4kit/vc4kit/sdk"
)

// While a file is verified, this file shows package conformance what the demuxer finds: the
// boxes at the start, each sample once it is resolved, and the totals at the end.

const (
	vc4Clause = conformance.VC4Clause
	svcClause = conformance.SVCClause
)

// checking reports whether the carriage rules are checked now: in a file that is verified,
// and not while it is probed.
func (d *demuxer) checking() bool { return d.violate != nil && !d.probing }

func (d *demuxer) conformanceFile() *conformance.File {
	return &conformance.File{Movie: d.movie, Violate: d.violate}
}

// violate reports a breach by the current sample of t.
func (t *track) violate(rule, clause, format string, args ...any) {
	if g := t.group; g.demux.checking() {
		g.demux.conformanceFile().Report(sdk.Violation{
			Rule: rule, Clause: clause, Stream: t.topStreamID(), Offset: t.sample.Offset,
			Time:    sdk.Rescale(max(g.time, 0), int64(g.timescale), sdk.ClockRate),
			Message: fmt.Sprintf("%s, sample %d: ", t.Track, t.sample.Number+1) + fmt.Sprintf(format, args...),
		})
	}
}

func (t *track) forConformance() conformance.Track {
	return conformance.Track{Track: t.Track, Stream: t.topStreamID, Violate: t.violate}
}

// checkBoxes checks the boxes of all tracks, and prepares the builders to check their samples.
func (d *demuxer) checkBoxes(tracks []*track) {
	file := d.conformanceFile()
	var vc4Tracks []*conformance.VC4Track
	for _, t := range tracks {
		if t.format.codec == sdk.VC4 {
			vc4Tracks = append(vc4Tracks, vc4TrackForConformance(t))
		}
	}
	file.CheckVC4Tracks(vc4Tracks, d.opts)
	for _, g := range d.groups {
		for _, builder := range slices.Backward(g.builders) {
			switch c := builder.(type) {
			case *vc4Builder:
				c.startChecks()
				file.CheckVC4Video(c.checkedVideo)
			case *nalBuilder:
				if c.codec.hasConformanceChecks {
					c.startChecks()
					file.CheckAVCVideo(c.checkedVideo)
				}
			}
		}
	}
	for _, t := range tracks {
		if t.holdsStatements() {
			file.CheckMetadataTrack(t.forConformance(), referencedTrack(t, "cdsc", tracks) != nil)
		}
	}
}

func vc4TrackForConformance(t *track) *conformance.VC4Track {
	checked := &conformance.VC4Track{Track: t.forConformance()}
	for i := range t.Track.Entries {
		e, err := parseVC4Entry(&t.Track.Entries[i])
		checked.VC4Entries = append(checked.VC4Entries, conformance.VC4Entry{Layers: e.layers, Rates: e.rates, Fault: err})
	}
	return checked
}

func (c *vc4Builder) startChecks() {
	c.checkedVideo = &conformance.VC4Video{Base: c.group.tracks[0].forConformance(), Table: c.layerTable, Syntax: c.syntax}
	for _, l := range c.group.layers {
		c.checkedVideo.Layers = append(c.checkedVideo.Layers, &l.stream)
	}
	for _, t := range c.tracks {
		t.checked = vc4TrackForConformance(t.track)
		c.checkedVideo.Tracks = append(c.checkedVideo.Tracks, t.checked)
	}
}

func (c *nalBuilder) startChecks() {
	c.checkedVideo = &conformance.AVCVideo{Tiers: c.tiers, Layers: map[int]*sdk.Stream{}}
	for id, l := range c.layers {
		c.checkedVideo.Layers[id] = &l.stream
	}
	for _, t := range c.tracks {
		t.checked = &conformance.AVCTrack{
			Track: t.forConformance(), IsParameterSets: t.format.isParameterSets, Groups: t.scalableGroups, TierOf: t.tierOf,
			HighestLayerID: func() int { return t.topLayer },
		}
		for _, e := range t.entries {
			t.checked.Records = append(t.checked.Records, conformance.AVCRecords{
				AVC: e.avc, SVC: e.svc, MVC: e.mvc, LengthSize: e.lengthSize, HasParameterSets: len(e.parameterSets) > 0,
			})
		}
		for _, l := range c.group.layers {
			if l.track == t.track {
				t.checked.HighestLayer = &l.stream
			}
		}
		c.checkedVideo.Tracks = append(c.checkedVideo.Tracks, t.checked)
	}
}

// checkSample checks the current sample of an H.264 track, once it is resolved.
func (t *nalTrack) checkSample() {
	if t.format.isParameterSets || t.cutShort {
		return
	}
	s := &t.builder.checkedSample
	*s = conformance.AVCSample{Sample: t.sample, Stored: t.data, Units: s.Units[:0], Spans: t.spans, BaseEntry: -1}
	if base := t.builder.tracks[0].sample; base != nil {
		s.BaseEntry = base.Entry
	}
	for _, n := range t.units {
		unit := conformance.NALUnit{Data: n.data}
		if n.hasTier {
			unit.Group, unit.Tier = n.scalableGroup, n.tier
		}
		s.Units = append(s.Units, unit)
	}
	t.builder.checkedVideo.CheckSample(t.checked, s)
}

func (g *trackGroup) hasDiscontinuity() bool {
	return slices.ContainsFunc(g.layers, func(l *layer) bool { return l.discontinuity })
}

// measure adds the current access unit to g.totals.
func (g *trackGroup) measure() {
	g.totals.Timescale, g.totals.Partial = g.timescale, g.totals.Partial || g.hasDiscontinuity()
	for i := range g.out {
		out := &g.out[i]
		size := len(out.Data)
		if base := g.tracks[0].sample; i == 0 && base != nil && out.layer.stream.Codec != sdk.VC4 {
			size = int(base.Size) // as stored, with any headers that are no part of Data
		}
		g.totals.Add(&out.layer.stream, &out.Sample, size)
	}
}

// checkTotals compares the figures that the boxes state with g.totals.
func (g *trackGroup) checkTotals() {
	g.totals.Partial = g.totals.Partial || g.hasDiscontinuity()
	for _, builder := range g.builders {
		switch c := builder.(type) {
		case *vc4Builder:
			g.demux.conformanceFile().CheckVC4Totals(c.checkedVideo, &g.totals)
		case *nalBuilder:
			if c.codec.hasConformanceChecks {
				g.demux.conformanceFile().CheckAVCTotals(c.checkedVideo, &g.totals)
			}
		}
	}
}
