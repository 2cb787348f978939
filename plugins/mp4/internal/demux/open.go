package demux

import (
	"errors"
	"slices"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/movie"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

// layerPatience is how many fragments apart the tracks of a video may lie on a
// pipe, beyond what any two tracks may.
const layerPatience = 16

// open sorts the tracks into groups and describes their streams, in the order
// of the file.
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
		case t.g == nil:
			err = d.addStream(describeUnreadable(t))
		case t == t.g.tracks[0]:
			err = d.openGroup(t.g)
		}
		if err != nil {
			return err
		}
	}
	d.linkMetadata(tracks)
	d.linkReferences(tracks)
	if d.violate != nil {
		d.checkBoxes(tracks)
	}
	if err := d.attachStatements(priorityMethod); err != nil {
		return err
	}
	if err := d.readAbout(); err != nil {
		return err
	}
	d.noteLeftOut(tracks)
	return nil
}

// openTrack gives a track that can be read its reader. Any other gets a reader
// that only knows the track.
func (d *demuxer) openTrack(mt *movie.Track, table codec.Table) (*track, error) {
	t := &track{Reader: &movie.Reader{Track: mt}, format: formatOf(d.movie, mt, table), due: never}
	if t.format.unreadable != "" {
		return t, nil
	}
	if err := tryEntries(t); err != nil {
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
	if t.format.kind == sdk.KindAudio && t.format.signalling == nil && t.survey.FirstSize == 1 && t.survey.Interval == 1 {
		t.format.unreadable = "its table counts PCM samples, not frames"
	}
	if t.survey.Complete && t.survey.Count == 0 {
		t.format.unreadable = "it has no samples"
		// The survey keeps quiet about damage, which may be why there are none.
		_, err = r.Head()
	}
	return t, err
}

// tryEntries parses the configurations that a track cannot do without.
func tryEntries(t *track) error {
	if t.format.rules.tryEntry == nil {
		return nil
	}
	for i := range t.Track.Entries {
		if err := t.format.rules.tryEntry(&t.Track.Entries[i]); err != nil {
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

// formGroups puts each readable track in the group of the base that it builds on.
func (d *demuxer) formGroups(tracks []*track) {
	readable := slices.DeleteFunc(slices.Clone(tracks), func(t *track) bool { return t.format.unreadable != "" })
	for _, t := range readable {
		if base, _ := t.format.rules.base(t, readable); base == t || t.standsAlone(tracks) {
			g := &group{d: d, timescale: t.Track.Timescale}
			g.add(t)
			d.groups = append(d.groups, g)
		}
	}
	// The tracks of the base's own bitstream come first in a group.
	for _, apart := range []bool{false, true} {
		for _, t := range readable {
			if t.g == nil && apart == (t.format.parameterSets || t.format.definition.IsSeparateLayer()) {
				t.join(t.format.rules.base(t, readable))
			}
		}
	}
	for _, t := range tracks {
		if t.g == nil {
			d.movie.RemoveReader(t.Reader)
		}
	}
}

func (g *group) add(t *track) { t.g, g.tracks = g, append(g.tracks, t) }

func (t *track) join(base *track, otherwise string) {
	if base == nil || base.g == nil {
		t.format.unreadable = otherwise
		return
	}
	base.g.add(t)
}

// referred returns the first of tracks that t refers to in the given way.
func referred(t *track, kind string, tracks []*track) *track {
	for _, id := range t.Track.References(kind) {
		if i := slices.IndexFunc(tracks, func(o *track) bool { return o.Track.ID == id && o != t }); i >= 0 {
			return tracks[i]
		}
	}
	return nil
}

func (d *demuxer) openGroup(g *group) error {
	base := g.tracks[0]
	start, end := base.survey.Start, base.survey.End
	for _, t := range g.tracks[1:] {
		if t.survey.Count > 0 && !t.format.parameterSets {
			end = max(end, t.toGroup(t.survey.End))
		}
	}
	g.shift, g.edits = d.movie.ApplyEdits(base.Track, start, end)
	g.refineTimescale()
	for _, t := range g.tracks {
		if t != base && t.format.definition.IsSeparateLayer() {
			g.placeVC4(t)
		}
		if len(g.tracks) > 1 {
			t.MaxFragmentsAhead += layerPatience
		}
		t.linkSources()
	}
	g.addCoders()
	g.order.ruledOut = len(g.tracks) > 1 || base.format.kind != sdk.KindVideo || base.format.signalling != nil
	if err := d.probe(g); err != nil {
		return err
	}
	return d.publish(g)
}

// linkSources finds the tracks that t's extractors can name.
func (t *track) linkSources() {
	for _, id := range t.Track.References(t.format.rules.extractors) {
		source := t.g.member(id)
		if source != nil && source.format != t.format {
			source = nil
		}
		if source != nil {
			source.KeepNeighbours()
		}
		t.sources = append(t.sources, source)
	}
}
