package demux

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// extraFragmentsForLayers is how many more fragments apart the tracks of one video may lie
// on a pipe than any other two tracks.
const extraFragmentsForLayers = 16

// open sorts the tracks into groups and describes their streams, in the order of the file.
// priorityMethod is [sdk.DemuxOptions.PriorityMethod].
func (d *demuxer) open(priorityMethod int) (err error) {
	if d.movie, err = movie.Open(d.in, d.opts); err != nil {
		return err
	}
	table := codecs.Of(d.opts)
	tracks := make([]*track, len(d.movie.Tracks))
	for i, t := range d.movie.Tracks {
		if tracks[i], err = d.openTrack(t, table); err != nil {
			return err
		}
	}
	d.formGroups(tracks)
	for _, t := range tracks {
		switch {
		case t.group == nil:
			err = d.addStream(describeUnreadable(t))
		case t == t.group.tracks[0]:
			err = d.openGroup(t.group)
		}
		if err != nil {
			return err
		}
	}
	d.linkDescribed(tracks)
	d.linkReferences(tracks)
	if d.violate != nil {
		d.checkBoxes(tracks)
	}
	if err := d.attachStatements(priorityMethod); err != nil {
		return err
	}
	if err := d.readMetadata(); err != nil {
		return err
	}
	d.noteLeftOut(tracks)
	return nil
}

// openTrack finds the format of a track and surveys its samples. If the track cannot be
// read, its format says why, and only the Track field of its reader may be used.
func (d *demuxer) openTrack(mt *movie.Track, table codec.Table) (*track, error) {
	t := &track{Reader: &movie.Reader{Track: mt}, format: formatOf(d.movie, mt, table), headTime: minTime}
	if t.format.unreadable != "" {
		return t, nil
	}
	if err := validateEntries(t); err != nil {
		return t, d.leaveOut(t, err)
	}
	r, err := d.movie.NewReader(mt, t.format.signalling)
	if err != nil {
		return t, d.leaveOut(t, err)
	}
	t.Reader = r
	if t.survey, err = r.Survey(); err != nil {
		return nil, err
	}
	// QuickTime's old way with compressed sound: one entry for each PCM sample.
	if t.format.kind == sdk.KindAudio && !t.format.isCarried() && t.survey.FirstSize == 1 && t.survey.Interval == 1 {
		t.format.unreadable = "its table counts PCM samples, not frames"
	}
	if t.survey.Complete && t.survey.Count == 0 {
		t.format.unreadable = "it has no samples"
		// The survey keeps quiet about damage, which may be why there are none.
		_, err = r.Head()
	}
	return t, err
}

// validateEntries returns the first fault in the configurations that t cannot do without.
func validateEntries(t *track) error {
	if t.format.carriage.validateEntry == nil {
		return nil
	}
	for i := range t.Track.Entries {
		if err := t.format.carriage.validateEntry(&t.Track.Entries[i]); err != nil {
			return err
		}
	}
	return nil
}

// leaveOut makes t unreadable if err is damage, and else returns err.
func (d *demuxer) leaveOut(t *track, err error) error {
	fault, ok := errors.AsType[*sdk.Error](err)
	if !ok || !isDamage(err) {
		return err
	}
	t.format.unreadable = fault.Message
	d.opts.Warn.Damagef(fault.Place, "%s is left out: %s", t.Track, fault.Message)
	return nil
}

// formGroups puts each readable track in the group of the base that it builds on. A track
// whose base is missing becomes unreadable.
func (d *demuxer) formGroups(tracks []*track) {
	readable := slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.format.unreadable != "" })
	for _, t := range readable {
		if base, _ := t.format.carriage.findBase(t, readable); base == t || t.hasBaseElsewhere(tracks) {
			g := &trackGroup{demux: d, groupTimeline: groupTimeline{timescale: t.Track.Timescale}}
			g.addTrack(t)
			d.groups = append(d.groups, g)
		}
	}
	// Parameter set streams and separate layers join last: the track that they name may
	// itself have had to join a group.
	for _, joinsLast := range []bool{false, true} {
		for _, t := range readable {
			if t.group == nil && joinsLast == (t.format.isParameterSets || t.format.definition.IsSeparateLayer()) {
				t.joinGroupOf(t.format.carriage.findBase(t, readable))
			}
		}
	}
	for _, t := range tracks {
		if t.group == nil {
			d.movie.RemoveReader(t.Reader)
		}
	}
}

func (g *trackGroup) addTrack(t *track) { t.group, g.tracks = g, append(g.tracks, t) }

// joinGroupOf adds t to the group of base. If there is none, t is unreadable for the given reason.
func (t *track) joinGroupOf(base *track, reason string) {
	if base == nil || base.group == nil {
		t.format.unreadable = reason
		return
	}
	base.group.addTrack(t)
}

// openGroup sets up the group's timeline and builders, probes it, and publishes its streams.
func (d *demuxer) openGroup(g *trackGroup) error {
	base := g.tracks[0]
	start, end := base.survey.Start, base.survey.End
	for _, t := range g.tracks[1:] {
		if t.survey.Count > 0 && !t.format.isParameterSets {
			end = max(end, t.toGroupTicks(t.survey.End))
		}
	}
	g.editShift, g.edits = d.movie.ApplyEdits(base.Track, start, end)
	g.refineTimescale()
	for _, t := range g.tracks {
		if t != base && t.format.definition.IsSeparateLayer() {
			g.placeSeparateLayer(t)
		}
		if len(g.tracks) > 1 {
			t.MaxFragmentsAhead += extraFragmentsForLayers
		}
		t.findExtractorSources()
	}
	g.addBuilders()
	g.reorderer.ruledOut = len(g.tracks) > 1 || base.format.kind != sdk.KindVideo || base.format.isCarried()
	if err := d.probe(g); err != nil {
		return err
	}
	return d.publish(g)
}

// findExtractorSources sets t.extractorSources, and has those tracks keep the samples that
// an extractor can reach.
func (t *track) findExtractorSources() {
	for _, id := range t.Track.References(t.format.carriage.extractorReference) {
		source := t.group.trackByID(id)
		if source != nil && source.format != t.format {
			source = nil
		}
		if source != nil {
			source.KeepNeighbours()
		}
		t.extractorSources = append(t.extractorSources, source)
	}
}
